//! The first moments of some soft values, summed in lanes so that the compiler can use vectors.

const LANES: usize = 8;

/// Sums over the values that are finite.
#[derive(Clone, Copy)]
pub struct Moments {
    pub count: f64,
    pub sum: f64,
    pub energy: f64,
}

impl Moments {
    pub fn of(values: &[f32]) -> Self {
        Self::of_those(values, f32::is_finite)
    }

    /// Of those that are `wanted`, which must be finite.
    pub fn of_those(values: &[f32], wanted: impl Fn(f32) -> bool) -> Self {
        let (mut counts, mut sums, mut energies) = ([0_u32; LANES], [0.0; LANES], [0.0; LANES]);
        let (whole, rest) = values.as_chunks::<LANES>();
        let mut last = [f32::NAN; LANES];
        last[..rest.len()].copy_from_slice(rest);
        for part in [whole, &[last]] {
            for values in part {
                for lane in 0..LANES {
                    let counted = wanted(values[lane]);
                    let value = f64::from(if counted { values[lane] } else { 0.0 });
                    counts[lane] += u32::from(counted);
                    sums[lane] += value;
                    energies[lane] += value * value;
                }
            }
        }
        let count = counts.iter().sum::<u32>().into();
        Self { count, sum: sums.iter().sum(), energy: energies.iter().sum() }
    }

    /// NaN if there are no values, as is the variance.
    pub fn mean(self) -> f64 {
        self.sum / self.count
    }

    pub fn variance(self) -> f64 {
        self.energy / self.count - self.mean().powi(2)
    }
}
