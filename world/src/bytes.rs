//! Searching and showing bytes.

use std::fmt::Write;

/// The lowest and the highest bit of each byte of a word.
const ONES: u64 = u64::MAX / 255;
const HIGH: u64 = ONES << 7;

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
    let (words, tail) = bytes.as_chunks::<8>();
    let in_word = |(index, word): (usize, &[u8; 8])| {
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(wanted));
        let zeros = differences.wrapping_sub(ONES) & !differences & HIGH;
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

/// Whether a byte is from `low` to `high`, both of which must be bytes.
fn is_within([low, high]: [i64; 2]) -> impl Fn(u8) -> bool + Copy {
    move |byte| byte.wrapping_sub(low as u8) <= (high as u8).wrapping_sub(low as u8)
}

/// How many are in a range.
pub fn count(range: [i64; 2], bytes: &[u8]) -> i64 {
    // A sum that fits in a byte is made many at a time.
    let in_part = |part: &[u8]| i64::from(part.iter().fold(0, |sum: u8, &byte| sum + u8::from(is_within(range)(byte))));
    bytes.chunks(128).map(in_part).sum()
}

/// The index of the first that is outside a range, from there on; or their number.
#[inline]
pub fn skip(range: [i64; 2], bytes: &[u8], from: i64) -> i64 {
    let mut rest = bytes.get(from as usize..).unwrap_or_default();
    // Eight at a time, so that the length of a word seldom takes a branch. The high bits are kept apart, to stop carries.
    let (low, slack) = (ONES * u64::from(range[0] as u8), ONES * u64::from(!range[1].wrapping_sub(range[0]) as u8));
    while let Some((part, after)) = rest.split_first_chunk() {
        let word = u64::from_le_bytes(*part);
        let above_low = ((word | HIGH) - (low & !HIGH)) ^ (word ^ !low) & HIGH;
        let sum = (above_low & !HIGH) + (slack & !HIGH);
        let outside = (above_low & slack | (above_low | slack) & sum) & HIGH;
        if outside != 0 {
            return (bytes.len() - rest.len()) as i64 + i64::from(outside.trailing_zeros() / 8);
        }
        rest = after;
    }
    (bytes.len() - rest.len() + rest.iter().take_while(|&&byte| is_within(range)(byte)).count()) as i64
}

pub fn show(bytes: &[u8]) -> String {
    let mut text = "<bytes".to_owned();
    bytes.iter().for_each(|byte| _ = write!(text, " {byte:02x}"));
    text + ">"
}

#[cfg(test)]
mod tests {
    use super::{count, find, skip};

    #[test]
    fn counting_and_skipping_agree_with_a_plain_loop() {
        let bytes = Vec::from_iter((0..=255).chain([7; 600]).chain([0]));
        for (range @ [low, high], from) in
            [[0, 255], [1, 200], [7, 7], [33, 193]].into_iter().flat_map(|it| (0..900).map(move |from| (it, from)))
        {
            let (within, rest) = (|byte: &&u8| (low..=high).contains(&i64::from(**byte)), bytes.iter().skip(from));
            assert_eq!(count(range, &bytes[from.min(857)..]), rest.clone().filter(within).count() as i64);
            assert_eq!(skip(range, &bytes, from as i64), (from.min(857) + rest.take_while(within).count()) as i64);
        }
    }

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
