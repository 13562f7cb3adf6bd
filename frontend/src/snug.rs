//! Vectors that start small. Most of a tree's hold one or two items, and `push` would make room for four.

pub trait PushSnugly<T> {
    fn push_snugly(&mut self, item: T);
}

impl<T> PushSnugly<T> for Vec<T> {
    fn push_snugly(&mut self, item: T) {
        if self.len() < 4 {
            self.reserve_exact(1);
        }
        self.push(item);
    }
}
