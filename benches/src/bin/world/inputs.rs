//! Large inputs, which are the same in every run.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use fastrand::Rng;

const VOCABULARY: usize = 50_000;

#[derive(Default)]
pub struct Text {
    pub lines: usize,
    pub words: usize,
    pub characters: usize,
    pub commonest: String,
    pub most: usize,
}

/// Words of 2 to 9 letters, 12 to a line. Their frequencies follow Zipf's law, and one in ten begins in upper case.
pub fn write_text(path: &Path, letters: &str, size: usize) -> io::Result<Text> {
    let (mut random, letters, mut seen) = (Rng::with_seed(1), Vec::from_iter(letters.chars()), BTreeSet::new());
    let new_word = || (0..random.usize(2..10)).map(|_| letters[random.usize(..letters.len())]).collect::<String>();
    let vocabulary =
        Vec::from_iter(std::iter::repeat_with(new_word).filter(|it| seen.insert(it.clone())).take(VOCABULARY));
    let (mut file, mut written) = (BufWriter::new(File::create(path)?), 0);
    let mut text = Text { commonest: vocabulary[0].clone(), ..Text::default() };
    while written < size || !text.words.is_multiple_of(12) {
        let rank = (VOCABULARY as f64).powf(random.f64()) as usize - 1;
        let mut word = vocabulary[rank].clone();
        word.get_mut(..1).filter(|_| random.u8(..10) == 0).into_iter().for_each(str::make_ascii_uppercase);
        text.words += 1;
        word.push(if text.words.is_multiple_of(12) { '\n' } else { ' ' });
        file.write_all(word.as_bytes())?;
        written += word.len();
        text.characters += word.chars().count();
        text.most += usize::from(rank == 0);
    }
    file.flush()?;
    Ok(Text { lines: text.words / 12, ..text })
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
