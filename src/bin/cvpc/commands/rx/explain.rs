//! From a measured rate and carrier to the options that a person would have typed for them.

use super::settings::{Offset, Settings};
use crate::commands::waveform::{HALF_BANDWIDTH, WaveformOptions};

const SYMBOL_RATES: [f64; 24] = [
    1200.0, 9600.0, 2400.0, 4800.0, 300.0, 600.0, 19200.0, 38400.0, 57600.0, 115_200.0, 100.0,
    250.0, 500.0, 1e3, 2e3, 4e3, 5e3, 1e4, 2e4, 25e3, 5e4, 1e5, 25e4, 1e6,
];
/// Sound cards first, and then radios.
const SAMPLE_RATES: [f64; 22] = [
    48e3, 44.1e3, 8e3, 12e3, 16e3, 22.05e3, 24e3, 96e3, 192e3, 250e3, 1e6, 1.024e6, 1.8e6, 1.92e6,
    2e6, 2.048e6, 2.4e6, 2.5e6, 3e6, 6e6, 8e6, 1e7,
];
/// What a receiver searches by default: in symbol rates, and in hertz if it knows the sample rate.
const NARROW_SEARCH: f64 = 0.02;
const WIDE_SEARCH: f64 = 45e3;
/// The error of a rate that was measured by the symbols' timing, and by the spectrum's width.
const EXACT: f64 = 0.001;
const ROUGH: f64 = 0.12;

/// The options for each rate that `sps` may stand for, and its samples a symbol. The likeliest is first.
pub fn rates(
    given: WaveformOptions,
    file_rate: Option<f64>,
    sps: f64,
    is_exact: bool,
) -> Vec<(WaveformOptions, f64)> {
    let with_sps = |sps| WaveformOptions { sps: Some(sps), symbol_rate: None, ..given };
    let with_symbols = |rate| WaveformOptions { sps: None, symbol_rate: Some(rate), ..given };
    let whole = [sps.floor(), sps.ceil()].map(with_sps).into_iter().filter(|_| sps < 17.0);
    let mut usual: Vec<_> = whole.clone().filter(|_| given.sps.is_some()).collect();
    usual.extend(SYMBOL_RATES.map(with_symbols));
    usual.extend(SAMPLE_RATES.map(|rate| WaveformOptions { sample_rate: Some(rate), ..given }));
    usual.extend(whole);
    let own = |tolerance: f64| match given.sample_rate.or(file_rate).filter(|_| given.sps.is_none())
    {
        Some(rate) => with_symbols(roundest(rate / sps, tolerance * rate / sps)),
        None => with_sps(roundest(sps, tolerance * sps)),
    };

    let tolerance = if is_exact { EXACT } else { ROUGH };
    let near = |options: WaveformOptions| {
        let own = options.samples_a_symbol(file_rate).ok()?;
        (own >= 2.0 && (own / sps - 1.0).abs() <= tolerance).then_some((options, own))
    };
    let mut usual: Vec<_> = usual.into_iter().filter_map(near).collect();
    if !is_exact {
        usual.sort_by(|a, b| (a.1 - sps).abs().total_cmp(&(b.1 - sps).abs()));
    }
    let measured = [own(tolerance / 2.0), own(tolerance / 20.0)].into_iter().filter_map(near);
    near(given).into_iter().chain(usual).chain(measured).collect()
}

/// The ways to add a `carrier`, in cycles a sample, to settings that give `sps` samples a symbol.
pub fn tunings(
    settings: Settings,
    file_rate: Option<f64>,
    is_complex: bool,
    sps: f64,
    carrier: f64,
) -> Vec<Settings> {
    let (given, rate) = (settings.waveform, settings.waveform.sample_rate.or(file_rate));
    let own = given.carrier.zip(rate).map_or(0.0, |(hertz, rate)| hertz / rate);
    let error = (carrier - own).abs() * sps;
    let tuned = |rate: f64| {
        let hertz = roundest(carrier * rate, NARROW_SEARCH / 4.0 * rate / sps);
        let mut waveform = WaveformOptions { carrier: Some(hertz), ..given };
        if hertz != 0.0 && file_rate.is_none() {
            waveform.sample_rate = Some(rate);
        }
        // A carrier changes the default rate.
        let is_default = |waveform: WaveformOptions| {
            waveform.samples_a_symbol(file_rate).is_ok_and(|own| (own / sps - 1.0).abs() < 1e-9)
        };
        let bare = WaveformOptions { sps: None, symbol_rate: None, ..waveform };
        if is_default(bare) && settings.waveform.carrier.is_none() {
            waveform = bare;
        } else if !is_default(waveform) {
            waveform.sps = Some(sps);
        }
        Settings { waveform, ..settings }
    };

    let mut tunings = Vec::new();
    let range = match (settings.max_offset, rate) {
        (Some(Offset::SymbolRates(range)), _) => range,
        (Some(Offset::Hertz(hertz)), Some(rate)) => hertz * sps / rate,
        (None, Some(rate)) => NARROW_SEARCH.max(WIDE_SEARCH * sps / rate),
        (_, None) => NARROW_SEARCH,
    };
    if error < 0.9 * range && (is_complex || given.carrier.is_some()) {
        tunings.push(settings);
        if error < 0.9 * NARROW_SEARCH {
            return tunings;
        }
    }
    if is_complex && rate.is_none() {
        let wider = roundest(1.1 * error + NARROW_SEARCH, 0.05 * error);
        let room = ((sps / 2.0 - HALF_BANDWIDTH) * 1000.0).floor() / 1000.0;
        tunings
            .push(Settings { max_offset: Some(Offset::SymbolRates(wider.min(room))), ..settings });
    }
    // Any rate serves where only its ratios to the others count.
    let fits = |rate: &f64| SYMBOL_RATES.iter().any(|it| (rate / it / sps - 1.0).abs() < EXACT);
    tunings.push(tuned(rate.or(SAMPLE_RATES.into_iter().find(fits)).unwrap_or(SAMPLE_RATES[0])));
    tunings
}

/// The number with the fewest digits that is within `tolerance` of `value`.
pub fn roundest(value: f64, tolerance: f64) -> f64 {
    let rounded = (0..16).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    [0.0]
        .into_iter()
        .chain(rounded)
        .find(|it: &f64| (it - value).abs() <= tolerance)
        .unwrap_or(value)
}
