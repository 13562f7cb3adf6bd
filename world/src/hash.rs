//! The steps of `hash`. Each mixes something into a state of 63 bits.
//!
//! They multiply and fold, as wyhash and foldhash do. Every factor holds a secret that each process draws at random, so
//! collisions cannot be prepared beforehand. That is no defence against one who can read the hashes.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

static SECRETS: LazyLock<[u64; 3]> = LazyLock::new(|| [0, 1, 2].map(|index| RandomState::new().hash_one(index)));

fn fold(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

pub fn word(state: i64, word: u64) -> i64 {
    let [first, second, third] = *SECRETS;
    fold(fold(word ^ first, state as u64 ^ second), third | 1) as i64 >> 1
}

/// The two zeros are equal.
pub fn float(state: i64, number: f64) -> i64 {
    word(state, (number + 0.0).to_bits())
}

pub fn bytes(state: i64, bytes: &[u8]) -> i64 {
    let ([first, second, _], length) = (*SECRETS, bytes.len());
    let (words, tail) = bytes.as_chunks::<8>();
    let whole = words.iter().fold(length as u64, |sum, word| fold(u64::from_le_bytes(*word) ^ first, sum ^ second));
    // These overlap, but given the length they tell every byte.
    let last = match (tail.first_chunk(), tail.last_chunk(), tail) {
        (Some(&low), Some(&high), _) => u64::from(u32::from_le_bytes(low)) << 32 | u64::from(u32::from_le_bytes(high)),
        (.., []) => 0,
        _ => u32::from_le_bytes([tail[0], tail[tail.len() / 2], tail[tail.len() - 1], 0]).into(),
    };
    word(state, fold(last ^ first, whole ^ second))
}
