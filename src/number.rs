//! Numbers and times as people read them, in messages, in reports and on the dashboard.
//!
//! One rule rounds them all: keep so many significant digits, but never round away a digit before
//! the point. [`significant`] is that rule for text and tables. The other functions fit it to a
//! narrow screen, or choose a unit. Files that programs read never go through this module.

/// Anything smaller than this many decimals can show is written as 0.
const MOST_DECIMALS: usize = 12;

/// The significant digits of a compact number, and also the most decimals that it has.
const COMPACT_DIGITS: usize = 3;

/// From this size on a compact number has an exponent in place of a prefix.
const EXPONENT_FROM: f64 = 1e12;

/// An SI prefix, and the size from which a compact number takes it.
struct Prefix {
    symbol: &'static str,
    factor: f64,
    from: f64,
}

/// The largest comes first. Each begins where the form before it would round to one more digit.
const PREFIXES: [Prefix; 3] = [
    Prefix {
        symbol: "G",
        factor: 1e9,
        from: 999.5e6,
    },
    Prefix {
        symbol: "M",
        factor: 1e6,
        from: 999.5e3,
    },
    Prefix {
        symbol: "k",
        factor: 1e3,
        from: 99_999.5,
    },
];

/// The number that `value` reads as when it is written with that many significant digits.
pub fn to_digits(value: f64, digits: usize) -> f64 {
    let decimals = digits.saturating_sub(1);
    format!("{value:.decimals$e}").parse().unwrap_or(value)
}

/// So many significant digits, or all those before the point, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let text = rounded(value, digits, MOST_DECIMALS);
    without_trailing_zeros(&text).to_owned()
}

/// Three significant digits for a narrow screen, with `k`, `M` or `G` for a long number.
///
/// Trailing zeros stay, so that a value which changes keeps its width. A value that is not finite
/// is a dash.
pub fn compact(value: f64) -> String {
    let size = value.abs();
    if !size.is_finite() {
        return "-".into();
    }
    if size >= EXPONENT_FROM {
        return format!("{value:.1e}");
    }
    match PREFIXES.iter().find(|prefix| size >= prefix.from) {
        Some(prefix) => {
            rounded(value / prefix.factor, COMPACT_DIGITS, COMPACT_DIGITS) + prefix.symbol
        }
        None => rounded(value, COMPACT_DIGITS, COMPACT_DIGITS),
    }
}

/// As [`compact`], but without trailing zeros. It suits a round number, such as a mark on an axis.
pub fn tick(value: f64) -> String {
    let text = compact(value);
    if text.contains('e') {
        return text;
    }
    let digits = text.trim_end_matches(char::is_alphabetic);
    let prefix = &text[digits.len()..];
    format!("{}{prefix}", without_trailing_zeros(digits))
}

/// A setting, to six significant digits and in a form that can be typed back.
pub fn setting(value: f64) -> String {
    let value = to_digits(value, 6);
    let is_short_without_exponent = value == 0.0 || (1e-4..1e7).contains(&value.abs());
    if is_short_without_exponent {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A time as on a stopwatch: `4:05` or `1:04:05`.
pub fn clock(time_s: f64) -> String {
    let whole_s = time_s as u64;
    let hours = whole_s / 3600;
    let minutes = whole_s / 60 % 60;
    let seconds = whole_s % 60;
    if hours == 0 {
        format!("{minutes}:{seconds:02}")
    } else {
        format!("{hours}:{minutes:02}:{seconds:02}")
    }
}

/// A round length of time in one unit: `30 s`, `5 min` or `2.5 h`.
pub fn span(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{} s", tick(seconds)),
        ..7200.0 => format!("{} min", tick(seconds / 60.0)),
        _ => format!("{} h", tick(seconds / 3600.0)),
    }
}

/// How long something takes, in whole units: `45 s`, `17 min` or `2 h 30 min`.
pub fn duration(seconds: f64) -> String {
    let minutes = (seconds / 60.0).round() as u64;
    match minutes {
        // An empty sum is -0, which must not show its sign.
        ..2 => format!("{:.0} s", seconds.abs()),
        2..120 => format!("{minutes} min"),
        _ => format!("{} h {} min", minutes / 60, minutes % 60),
    }
}

/// A latency in the unit that suits it.
pub fn latency(us: f64) -> String {
    match us {
        ..9.95 => format!("{us:.1} µs"),
        ..999.5 => format!("{us:.0} µs"),
        ..999_500.0 => format!("{} ms", tick(us / 1e3)),
        _ => format!("{} s", tick(us / 1e6)),
    }
}

/// `1 frame` or `2 frames`.
pub fn count(number: u64, thing: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {thing}{plural}")
}

/// The rule of this module. A value that rounds to zero is `0`, without a sign or decimals.
fn rounded(value: f64, digits: usize, most_decimals: usize) -> String {
    // Rounding comes first, because it can add a digit before the point: 9.996 becomes 10.0.
    let exponent = to_digits(value, digits).abs().log10().floor();
    let decimals = (digits as f64 - 1.0 - exponent).clamp(0.0, most_decimals as f64) as usize;
    let text = format!("{value:.decimals$}");
    if text.chars().all(|c| matches!(c, '-' | '0' | '.')) {
        return "0".into();
    }
    text
}

fn without_trailing_zeros(text: &str) -> &str {
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.')
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_before_the_point_are_never_rounded_away() {
        let shown = [123_456.7, 12.345, -0.001_234_5, 2.5, 100.0, 9.996].map(|v| significant(v, 3));
        assert_eq!(shown, ["123457", "12.3", "-0.00123", "2.5", "100", "10"]);
    }

    #[test]
    fn zero_has_no_sign() {
        assert_eq!([0.0, -0.0, -1e-20].map(|v| significant(v, 3)), ["0"; 3]);
        assert_eq!([0.0, -0.0, -0.0004].map(compact), ["0"; 3]);
    }

    #[test]
    fn a_value_that_is_not_finite_is_never_shown_as_a_number() {
        let values = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
        assert_eq!(values.map(|v| significant(v, 3)), ["NaN", "inf", "-inf"]);
        assert_eq!(values.map(tick), ["-"; 3]);
    }

    #[test]
    fn a_number_that_rounds_up_keeps_three_digits() {
        let shown = [9.996, -99.96, 0.01234, 1234.4, 999_600.0, f64::NAN].map(compact);
        assert_eq!(shown, ["10.0", "-100", "0.012", "1234", "1.00M", "-"]);
        assert_eq!([2.5, 100.0, 2e6].map(tick), ["2.5", "100", "2M"]);
    }

    #[test]
    fn a_long_number_takes_a_prefix_and_then_an_exponent() {
        let shown = [99_999.0, 99_999.6, -2.5e9, 1e20].map(tick);
        assert_eq!(shown, ["99999", "100k", "-2.5G", "1.0e20"]);
    }

    #[test]
    fn a_setting_can_be_typed_back() {
        assert_eq!(
            [0.1 + 0.2, 1.1e-7, 0.0].map(setting),
            ["0.3", "1.1e-7", "0"]
        );
    }

    #[test]
    fn times_take_the_unit_that_suits_them() {
        assert_eq!([59.9, 3845.0, -1.0].map(clock), ["0:59", "1:04:05", "0:00"]);
        assert_eq!([0.42, 999.6, 2e6].map(latency), ["0.4 µs", "1 ms", "2 s"]);
        assert_eq!([30.0, 300.0, 9000.0].map(span), ["30 s", "5 min", "2.5 h"]);
        assert_eq!(
            [-0.0, 1000.0, 9000.0].map(duration),
            ["0 s", "17 min", "2 h 30 min"]
        );
    }
}
