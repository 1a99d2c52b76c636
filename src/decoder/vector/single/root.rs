//! Depth 4, where the sixteen nodes of a path fill sixteen lanes. Its children may take a wider vector.

use super::paths::Path;
use super::upper::root_inputs;
use crate::decoder::vector::halves::{Halves, split_all};
use crate::decoder::vector::isa::Isa;
use crate::decoder::vector::kernel::{Cluster, Kernel, hand_up};
use crate::decoder::vector::lanes::{Lanes, piece};
use crate::decoder::vector::layers::{FIRST, Layer, Layers, PAIR, Part, Source};
use crate::decoder::vector::words::Words;

pub(super) const ROOT: usize = 4;

impl<S: Isa, K: Kernel> Layer<Words<S>, K> {
    /// Computes these parts from the `source` of depth 5.
    #[inline(always)]
    pub(super) fn evaluate<H: Halves<S>>(
        &mut self,
        isa: Words<S>,
        below: &Layers<Words<S, H>, K>,
        source: Source,
        parts: impl Iterator<Item = Part>,
    ) {
        let (wide, count, entries) = (Words::new(isa.0), 2 / H::PARTS, K::entries(ROOT + 1));
        for part in parts {
            let places = [part.below[0] * count, part.below[1] * count];
            let nodes = below.at[ROOT + 1].nodes(source, places, count, &below.costs);
            let mut children = split_all(&nodes.hand_up(wide, entries, 0, None));
            if count == 2 {
                children[1] = split_all(&nodes.hand_up(wide, entries, 1, None))[0];
            }
            let (before, out) = (isa.expand(self.before[part.before]), &mut self.stored[part.out]);
            piece!(isa, K::combine(isa, 2, &children, before, out.as_mut()));
        }
    }

    /// What the nodes hand up to a path at an even or an odd step, or at the one past their last.
    #[inline(always)]
    pub(super) fn hand_up(
        &self,
        isa: Words<S>,
        odd: bool,
        is_past: bool,
    ) -> impl Fn(&Path) -> Cluster<Words<S>> {
        let (stored, first) = (&self.stored[..], &self.first[..]);
        #[inline(always)]
        move |path| {
            let stored = stored[path.owner(PAIR, ROOT)].as_ref();
            if !odd && !is_past {
                return hand_up(isa, K::entries(ROOT), false, stored, isa.zero());
            }
            let first = isa.expand(first[path.owner(FIRST, ROOT)]);
            let nodes = hand_up(isa, K::entries(ROOT), true, stored, first);
            if !is_past {
                return nodes;
            }
            // One more input is known, and those after the next can only be 0.
            let (second, mut last) = (isa.expand(root_inputs::<K>(path.history)), [isa.never(); 8]);
            (last[0], last[4]) =
                (isa.pick(second, [nodes[0], nodes[4]]), isa.pick(second, [nodes[2], nodes[6]]));
            last
        }
    }

    /// Ends a pair of steps, and writes the children's inputs. `slots` is as in [`Layers::end_pair`].
    #[inline(always)]
    pub(super) fn end_pair<H: Halves<S>>(
        &mut self,
        slots: impl Iterator<Item = (usize, [usize; 2])>,
        out: &mut [H::Bits],
    ) {
        let count = 2 / H::PARTS;
        for (lane, owners) in slots {
            let (before, first) = (self.before[owners[PAIR]], self.first[owners[FIRST]]);
            let [even, odd] = K::child_inputs(before, first, self.second[lane]).map(u64::from);
            for vector in 0..count {
                out[lane * count + vector] = H::first_bits((odd << 16 | even) >> (16 * vector));
            }
        }
        std::mem::swap(&mut self.before, &mut self.second);
    }
}
