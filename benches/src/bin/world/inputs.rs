//! Large inputs, which are the same in every run.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fastrand::Rng;
use metc_benches::root;

const VOCABULARY: usize = 50_000;

/// This project's own pages, over and over.
pub fn prose(size: usize) -> io::Result<String> {
    let pages = ["tutorial", "language", "architecture", "performance"]
        .map(|page| fs::read_to_string(root().join(format!("../docs/{page}.md"))));
    let once = pages.into_iter().collect::<io::Result<String>>()?;
    Ok(once.repeat(size.div_ceil(once.len())))
}

/// Words of 2 to 9 letters, 12 to a line. Their frequencies follow Zipf's law, and one in ten begins in upper case.
pub fn random_words(letters: &str, size: usize) -> String {
    let (mut random, letters, mut text) = (Rng::with_seed(1), Vec::from_iter(letters.chars()), String::new());
    let new_word = |_| (0..random.usize(2..10)).map(|_| letters[random.usize(..letters.len())]).collect::<String>();
    let vocabulary = Vec::from_iter((0..VOCABULARY).map(new_word));
    while text.len() < size {
        for end in [' '; 11].into_iter().chain(['\n']) {
            let start = text.len();
            text += &vocabulary[(VOCABULARY as f64).powf(random.f64()) as usize - 1];
            text.get_mut(start..start + 1)
                .filter(|_| random.u8(..10) == 0)
                .into_iter()
                .for_each(str::make_ascii_uppercase);
            text.push(end);
        }
    }
    text
}

/// Five columns, of which one is quoted in a record in eight. It returns the sum of `amount`.
pub fn write_csv(path: &Path, size: usize) -> io::Result<u64> {
    let (mut random, mut file, mut written, mut total) = (Rng::with_seed(1), BufWriter::new(File::create(path)?), 0, 0);
    writeln!(file, "id,date,item,amount,region")?;
    for id in 1.. {
        let (day, amount) = (random.u8(1..29), random.u64(..100_000));
        let item = if random.u8(..8) == 0 { "\"tea, green\"" } else { "wholemeal scone" };
        let record = format!("{id},2026-01-{day:02},{item},{amount},north\n");
        file.write_all(record.as_bytes())?;
        (written, total) = (written + record.len(), total + amount);
        if written >= size {
            break;
        }
    }
    file.flush().map(|()| total)
}
