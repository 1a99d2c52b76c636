//! What list decoding needs from a polarising transform.

/// Successive cancellation for paths in numbered slots. Each path alternates between `value`
/// and `decide`, in the order of the phases.
pub(super) trait Kernel<R>: Send {
    /// Starts a frame with one path, in slot 0, whose inputs before `phase` are all 0, and gives
    /// its soft value in that phase.
    fn start(&mut self, soft: &[f32], phase: usize) -> R;

    /// The soft value of input `phase`, positive for 1.
    fn value(&mut self, path: usize, phase: usize) -> R;

    fn decide(&mut self, path: usize, phase: usize, bit: u8);

    /// Replaces whatever is in slot `to` with a clone of path `from`.
    fn clone_path(&mut self, from: usize, to: usize);
}
