//! Sorting rows into named curves, and the limits that go with them.

use anyhow::{Context, Result, ensure};
use cvpc::sim::{Channel, Modulation};

use super::axis::{Horizontal, Vertical};
use super::rows::Row;
use crate::messages;

const MAX_CURVES: usize = 24;
/// Far beyond any measurement, and near enough for an axis to be computed.
const MAX_VALUE: f64 = 1e30;
const LIMIT_STEPS: u32 = 100;

pub struct Point {
    pub x: f64,
    /// The rate, and the low and high end of its interval.
    pub y: [f64; 3],
    pub list: Option<usize>,
}

pub struct Curve {
    pub name: String,
    pub points: Vec<Point>,
}

/// One curve for each name, in the order of first appearance.
pub fn group(rows: &[Row], x_axis: Horizontal, y_axis: Vertical) -> Result<Vec<Curve>> {
    let mut curves: Vec<Curve> = Vec::new();
    for row in rows {
        let name = name(row, rows, x_axis);
        let ((x_field, _), (y_field, _)) = (x_axis.names(), y_axis.names());
        let x = x_axis.value(row).with_context(|| {
            format!("a point of {name} has no {x_field}, so the axis cannot show it")
        })?;
        let y = y_axis.value(row).with_context(|| format!("a point of {name} has no {y_field}"))?;
        let fits = x.abs() < MAX_VALUE && (x_axis.is_noise() || x > 0.0);
        ensure!(fits, "a point of {name} has {x_field} {x}, which the axis cannot show");
        let is_rate = y.iter().all(|rate| (0.0..=1.0).contains(rate));
        ensure!(is_rate, "a point of {name} has a {y_field} that is not from 0 to 1");
        if y[0] == 0.0 {
            messages::warn(format_args!("{name} has no errors to draw at {x_field} {x}"));
            continue;
        }

        let point = Point { x, y, list: row.list };
        match curves.iter_mut().find(|curve| curve.name == name) {
            Some(curve) => {
                ensure!(
                    !x_axis.is_noise() || curve.points.iter().all(|known| known.x != x),
                    "{name} has two points at {x_field} {x}: merge shares first, and give \
                     different runs different labels"
                );
                curve.points.push(point);
            }
            None => curves.push(Curve { name, points: vec![point] }),
        }
        ensure!(curves.len() <= MAX_CURVES, "a plot has room for {MAX_CURVES} curves");
    }
    ensure!(!curves.is_empty(), "there is no point with errors to draw");
    for Curve { points, .. } in &mut curves {
        let list = |point: &Point| point.list.filter(|_| !x_axis.is_noise());
        points.sort_by(|a, b| list(a).cmp(&list(b)).then(a.x.total_cmp(&b.x)));
    }
    Ok(curves)
}

type Detail<'a> = dyn Fn(&Row) -> Option<String> + 'a;

/// The label or the code, and whatever else tells this row's curve from others of that name.
fn name(row: &Row, rows: &[Row], x_axis: Horizontal) -> String {
    let base = |row: &Row| row.label.clone().or(row.code.clone()).unwrap_or_default();
    let along = |row: &Row| match x_axis.is_noise() {
        true => row.list.map(|list| format!("list {list}")),
        false => (row.ebn0_db.map(|decibels| format!("{decibels} dB")))
            .or(row.probability.map(|probability| format!("p = {probability}"))),
    };
    let details: [&Detail; 6] = [
        &|row| row.code.clone().filter(|_| row.label.is_some()),
        &|row| row.channel.map(|channel| channel.to_string()),
        &|row| Some(row.modulation.unwrap_or_default().to_string()),
        &|row| row.decoder.clone(),
        &along,
        &|row| (row.fixed_list == Some(true)).then(|| "fixed".into()),
    ];
    let mut parts = vec![base(row)];
    // A label is the user's whole name for a curve; codes are told apart from all other codes.
    let peers: Vec<&Row> = rows.iter().filter(|other| other.label == row.label).collect();
    for detail in details {
        let own = detail(row);
        if peers.iter().any(|peer| detail(peer) != own) {
            parts.extend(own);
        }
    }
    parts.join(", ")
}

/// The finite-length limit of each channel, modulation and size of code, down to the lowest rate of the curves.
pub fn limits(rows: &[Row], x_axis: Horizontal, curves: &[Curve]) -> Vec<Curve> {
    let mut sizes: Vec<(Channel, Modulation, usize, usize)> = Vec::new();
    for row in rows {
        let (Some(length), Some(payload_bits)) = (row.length, row.payload_bits) else { continue };
        let size = (
            row.channel.unwrap_or(Channel::Awgn),
            row.modulation.unwrap_or_default(),
            length,
            payload_bits,
        );
        if size.0.takes_ebn0() == (x_axis == Horizontal::Ebn0) && !sizes.contains(&size) {
            sizes.push(size);
        }
    }
    let rates = || curves.iter().flat_map(|curve| &curve.points).map(|point| point.y[0]);
    let (lowest, highest) = (rates().fold(1.0, f64::min), rates().fold(0.0, f64::max));

    let limit =
        |&(channel, modulation, length, payload_bits): &(Channel, Modulation, usize, usize)| {
            let rate = payload_bits as f64 / length as f64;
            let at = |x: f64| {
                Some(
                    channel
                        .at(x, rate)
                        .ok()?
                        .with_modulation(modulation)
                        .ok()?
                        .limit(length, payload_bits),
                )
            };
            let [noisy, clean] = match channel {
                Channel::Bsc => [0.499_999, 1e-9],
                Channel::Erasure => [0.999_999, 1e-9],
                _ => [-20.0, 60.0],
            };
            let from = level_for(highest.min(0.1).max(10.0 * lowest).min(0.9), noisy, clean, at)?;
            let to = level_for(lowest, noisy, clean, at)?;
            let point = |step| {
                let x = from + (to - from) * f64::from(step) / f64::from(LIMIT_STEPS);
                Some(Point { x, y: [at(x).filter(|&rate| rate > 0.0)?; 3], list: None })
            };
            let is_mixed = sizes.iter().any(|size| size.0 != channel);
            let mut place = if is_mixed { format!(", {channel}") } else { String::new() };
            if sizes.iter().any(|size| size.1 != Modulation::Bpsk) {
                place += &format!(", {modulation}");
            }
            Some(Curve {
                name: format!("Limit for ({length}, {payload_bits}){place}"),
                points: (0..=LIMIT_STEPS).map(point).collect::<Option<_>>()?,
            })
        };
    sizes.iter().take(MAX_CURVES).filter_map(limit).collect()
}

/// Where between `noisy` and `clean` the limit equals `target`, by bisection.
fn level_for(
    target: f64,
    mut noisy: f64,
    mut clean: f64,
    limit: impl Fn(f64) -> Option<f64>,
) -> Option<f64> {
    if limit(noisy)? < target || limit(clean)? > target {
        return None;
    }
    for _ in 0..30 {
        let middle = (noisy + clean) / 2.0;
        *(if limit(middle)? > target { &mut noisy } else { &mut clean }) = middle;
    }
    Some(clean)
}
