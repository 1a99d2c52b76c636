//! The recent part of an endless stream.

use crate::error::{Result, try_with_capacity};

/// Items addressed by their position in the stream.
pub struct Window<T> {
    items: Vec<T>,
    start: i64,
}

impl<T: Copy> Window<T> {
    /// Makes a window for a reader that needs at most `span` items at once.
    pub fn new(span: usize) -> Result<Self> {
        // Twice the span, so that no item is moved more than once.
        Ok(Self { items: try_with_capacity(2 * span)?, start: 0 })
    }

    /// The most items that the reader may need at once.
    pub fn span(&self) -> usize {
        self.items.capacity() / 2
    }

    /// The position of the oldest item.
    pub fn start(&self) -> i64 {
        self.start
    }

    /// The position after the newest item.
    pub fn end(&self) -> i64 {
        self.start + self.items.len() as i64
    }

    /// How many more items fit: at least one. Items before `keep` may be forgotten.
    pub fn make_room(&mut self, keep: i64) -> usize {
        if self.items.len() == self.items.capacity() {
            assert!(self.index(keep) > 0, "the reader needs more than its span");
            self.drop_before(keep);
        }
        self.items.capacity() - self.items.len()
    }

    /// Takes what fits from the front of `input`. Items before `keep` may be forgotten.
    pub fn fill(&mut self, input: &mut &[T], keep: i64) {
        let (taken, rest) = input.split_at(self.make_room(keep).min(input.len()));
        self.items.extend_from_slice(taken);
        *input = rest;
    }

    /// Forgets the items before `keep` already, if they are most of them. That leaves room for a long
    /// piece of input, and keeps a reader of short ones within the cache.
    pub fn forget(&mut self, keep: i64) {
        if 2 * self.index(keep) >= self.items.len() {
            self.drop_before(keep);
        }
    }

    /// Forgets every item. Positions run on.
    pub fn clear(&mut self) {
        self.start = self.end();
        self.items.clear();
    }

    /// Those of the `len` items from `position` on that the window has.
    pub fn get(&self, position: i64, len: usize) -> &[T] {
        &self.items[self.index(position)..self.index(position + len as i64)]
    }

    /// Copies the items from `position` on, with `missing` for those that the window lacks.
    pub fn copy(&self, position: i64, missing: T, out: &mut [T]) {
        let present = self.get(position, out.len());
        let before = (self.start - position).clamp(0, out.len() as i64) as usize;
        out.fill(missing);
        out[before..][..present.len()].copy_from_slice(present);
    }

    fn drop_before(&mut self, position: i64) {
        let stale = self.index(position);
        self.items.drain(..stale);
        self.start += stale as i64;
    }

    fn index(&self, position: i64) -> usize {
        (position - self.start).clamp(0, self.items.len() as i64) as usize
    }
}
