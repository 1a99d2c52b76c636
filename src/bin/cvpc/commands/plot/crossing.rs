//! Where two curves of error rate against operations cross, which is the paper's comparison.

use super::curves::{Curve, Point};

/// A sentence for each crossing of two of the curves, as they are drawn.
pub fn describe(curves: &[Curve]) -> Vec<String> {
    let mut sentences = Vec::new();
    for (index, first) in curves.iter().enumerate() {
        for second in &curves[index + 1..] {
            for a in first.points.windows(2) {
                for b in second.points.windows(2) {
                    let Some((along_a, along_b)) = intersection(a, b) else { continue };
                    sentences.push(format!(
                        "{} crosses {} at {:.2e} operations and an error rate of {:.1e}",
                        with_list(first, a, along_a),
                        with_list(second, b, along_b),
                        between(a[0].x, a[1].x, along_a),
                        between(a[0].y[0], a[1].y[0], along_a),
                    ));
                }
            }
        }
    }
    sentences
}

/// How far along each of two segments they meet, on logarithmic axes.
fn intersection(a: &[Point], b: &[Point]) -> Option<(f64, f64)> {
    let step = |from: &Point, to: &Point| [(to.x / from.x).ln(), (to.y[0] / from.y[0]).ln()];
    let cross = |u: [f64; 2], v: [f64; 2]| u[0] * v[1] - u[1] * v[0];
    let (step_a, step_b, gap) = (step(&a[0], &a[1]), step(&b[0], &b[1]), step(&a[0], &b[0]));
    let [along_a, along_b] =
        [step_b, step_a].map(|other| cross(gap, other) / cross(step_a, step_b));
    ((0.0..1.0).contains(&along_a) && (0.0..1.0).contains(&along_b)).then_some((along_a, along_b))
}

fn between(from: f64, to: f64, along: f64) -> f64 {
    from * (to / from).powf(along)
}

fn with_list(curve: &Curve, segment: &[Point], along: f64) -> String {
    match segment[0].list.zip(segment[1].list) {
        Some((from, to)) => {
            format!("{} (list {:.1})", curve.name, between(from as f64, to as f64, along))
        }
        None => curve.name.clone(),
    }
}
