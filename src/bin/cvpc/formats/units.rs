//! Rates and times as people type them.

const UNITS: [&str; 9] = ["hz", "sps", "sa/s", "s/s", "sym/s", "baud", "bd", "bps", "s"];
/// As in `rtl_sdr`, a small `m` is mega too.
const PREFIXES: [(char, u8); 3] = [('k', 3), ('m', 6), ('g', 9)];

/// Reads `2400000`, `2.4e6`, `2.4M`, `2.4 MHz`, `2400kS/s` and the like.
pub fn hertz(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase().replace('_', "").replace('\u{2212}', "-");
    let text = UNITS.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text).trim_end();
    let prefixed = |&(letter, power)| Some((text.strip_suffix(letter)?.trim_end(), power));
    let value: f64 = match PREFIXES.iter().find_map(prefixed) {
        // Read as one number, 1.001k is exactly 1001.
        Some((number, power)) => format!("{number}e{power}").parse().ok()?,
        None => text.parse().ok()?,
    };
    value.is_finite().then_some(value)
}

/// Reads `0.25`, `0.25s` or `250ms`.
pub fn seconds(text: &str) -> Option<f64> {
    let text = text.trim();
    let (number, divisor) = match text.strip_suffix("ms") {
        Some(number) => (number, 1000.0),
        None => (text.strip_suffix('s').unwrap_or(text), 1.0),
    };
    Some(number.trim_end().parse::<f64>().ok()? / divisor).filter(|value| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::hertz;

    #[test]
    fn rates_are_read_as_people_type_them() {
        for text in "2400000;2.4e6;2.4M;2.4m;2400k;2400K;2.4MHz; 2.4 mhz;2.4Msps;2.4MS/s;\
            2_400_000;2400000Hz;0.0024G;+2400 kBd"
            .split(';')
        {
            assert_eq!(hertz(text), Some(2_400_000.0), "{text}");
        }
        assert_eq!((hertz("1.001k"), hertz("-50k")), (Some(1001.0), Some(-50_000.0)));
        for text in ["", "k", "Hz", "2,4M", "2.4x", "1kk", "inf", "nan", "1e999"] {
            assert_eq!(hertz(text), None, "{text}");
        }
    }
}
