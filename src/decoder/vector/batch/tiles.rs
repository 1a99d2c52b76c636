//! A depth-first order for layers of `2^depth` vectors, in which a tile of a layer finds its children
//! still in the first cache.

use std::ops::Range;

/// Yields the depth and the vectors of each tile, children first.
pub(super) struct Tiles {
    depths: Range<usize>,
    size: usize,
    next: Option<(usize, usize)>,
}

impl Tiles {
    #[inline(always)]
    pub fn new<V>(depths: Range<usize>) -> Self {
        let next = depths.clone().next_back().map(|depth| (depth, 0));
        // A cluster has 16 entries, so a tile and its children take 24 KiB.
        Self { depths, size: 512 / size_of::<V>(), next }
    }
}

impl Iterator for Tiles {
    type Item = (usize, Range<usize>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let ((depth, start), deepest) = (self.next?, self.depths.end - 1);
        let end = (start + self.size).min(1 << depth);
        let is_last = end == 1 << depth;
        self.next = if depth > self.depths.start && (is_last || start & self.size != 0) {
            Some((depth - 1, (start / 2) & !(self.size - 1)))
        } else {
            (!is_last).then_some((deepest, end << (deepest - depth)))
        };
        Some((depth, start..end))
    }
}
