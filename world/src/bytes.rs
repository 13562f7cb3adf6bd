//! Searching and showing bytes.

use std::fmt::Write;

/// Where `part` first begins in `whole`.
pub fn find(part: &[u8], whole: &[u8]) -> Option<usize> {
    /// Up to this length, trying each place is at worst a small factor slower than keeping a table.
    const SHORT: usize = 32;
    let Some((&first, rest)) = part.split_first() else { return Some(0) };
    let starts = whole.get(..(whole.len() + 1).checked_sub(part.len())?)?;
    if part.len() > SHORT {
        return find_long(part, whole);
    }
    let mut from = 0;
    loop {
        let at = from + find_byte(first, &starts[from..])?;
        if rest.is_empty() || whole[at + 1..].starts_with(rest) {
            return Some(at);
        }
        from = at + 1;
    }
}

/// Eight bytes at a time.
fn find_byte(wanted: u8, bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let (words, tail) = bytes.as_chunks::<8>();
    let in_word = |(index, word): (usize, &[u8; 8])| {
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(wanted));
        let zeros = differences.wrapping_sub(ONES) & !differences & ONES << 7;
        (zeros != 0).then(|| 8 * index + zeros.trailing_zeros() as usize / 8)
    };
    let in_tail = || Some(8 * words.len() + tail.iter().position(|&byte| byte == wanted)?);
    words.iter().enumerate().find_map(in_word).or_else(in_tail)
}

/// By Knuth, Morris and Pratt's method, which takes linear time whatever the input.
fn find_long(part: &[u8], whole: &[u8]) -> Option<usize> {
    let advance = |borders: &[usize], mut matched: usize, byte: u8| {
        while matched > 0 && part[matched] != byte {
            matched = borders[matched - 1];
        }
        matched + usize::from(part[matched] == byte)
    };
    let mut borders = vec![0];
    for &byte in &part[1..] {
        borders.push(advance(&borders, borders[borders.len() - 1], byte));
    }
    let mut matched = 0;
    let last = whole.iter().position(|&byte| {
        matched = advance(&borders, matched, byte);
        matched == part.len()
    });
    last.map(|last| last + 1 - part.len())
}

pub fn show(bytes: &[u8]) -> String {
    let mut text = "<bytes".to_owned();
    bytes.iter().for_each(|byte| _ = write!(text, " {byte:02x}"));
    text + ">"
}

#[cfg(test)]
mod tests {
    use super::find;

    #[test]
    fn finding_agrees_with_trying_every_place() {
        let whole = Vec::from_iter((0..300u32).map(|n| [0, 1, 0x80][(n.trailing_ones() % 3) as usize]));
        for (start, length) in (0..70).flat_map(|start| (0..70).map(move |length| (start, length))) {
            let mut part = whole[start..start + length].to_vec();
            part.iter_mut().rev().take(start % 2).for_each(|last| *last ^= 1);
            for whole in [&whole[start / 2..], &whole[..start]] {
                assert_eq!(find(&part, whole), (0..=whole.len()).find(|&at| whole[at..].starts_with(&part)));
            }
        }
    }
}
