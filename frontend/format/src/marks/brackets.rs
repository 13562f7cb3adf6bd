//! Items between brackets. Each is given as its first and last piece.

use super::Marker;
use crate::pieces::Wrap;

impl Marker<'_, '_> {
    /// Both brackets are parted from what they hold, or neither is.
    pub(super) fn enclose(&mut self, opener: usize, closer: usize, must_break: bool) {
        let must_break = must_break || self.begins_line(opener + 1);
        for at in [opener + 1, closer] {
            self.allow(at, Wrap::WithGroup);
            if must_break {
                self.pieces.break_before(at);
            }
        }
    }

    /// Puts a space inside each bracket.
    pub(super) fn pad(&mut self, opener: usize, closer: usize) {
        self.pieces[opener + 1].spaces = 1;
        self.pieces[closer].spaces = 1;
    }

    /// Arms or fields: all on the line of their braces, or each on its own, unless the author has filled lines with them.
    pub(super) fn one_or_each_a_line(&mut self, opener: usize, closer: usize, firsts: &[usize]) {
        if firsts.is_empty() {
            return;
        }
        self.pad(opener, closer);
        let is_broken = self.pieces[opener].line != self.pieces[closer].line;
        let (may_share, mut previous) = (self.begins_line(firsts[0]), opener);
        for &at in firsts.iter().chain([&closer]) {
            self.allow(at, Wrap::WithGroup);
            let shares = may_share && at != closer && self.pieces[previous].line == self.pieces[at].line;
            if is_broken && !shares {
                self.pieces.break_before(at);
            }
            previous = at;
        }
    }

    /// A list or a tuple, which may have several items on a line.
    pub(super) fn items(&mut self, opener: usize, closer: usize, items: &[(usize, usize)]) {
        let Some((_, rest)) = items.split_first() else { return };
        let are_short = items.iter().all(|(first, last)| last - first < 2);
        for &(first, last) in rest {
            self.allow(first, if are_short { Wrap::UnlessFits(last as u32) } else { Wrap::WithGroup });
        }
        let is_broken = rest.iter().any(|&(first, _)| self.begins_line(first));
        if is_broken && !self.begins_line(opener + 1) {
            if self.begins_line(opener) {
                self.pad(opener, closer);
                self.pieces[opener + 1].hangs = true;
            }
        } else {
            self.enclose(opener, closer, false);
        }
    }
}
