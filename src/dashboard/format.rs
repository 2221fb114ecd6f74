//! Numbers and times, short enough for a narrow screen.

/// Three significant digits, or a whole number; with `k`, `M` or `G` when that is long.
pub fn number(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => "-".into(),
        size if size >= 1e12 => format!("{value:.1e}"),
        size if size >= 999.5e6 => format!("{}G", number(value / 1e9)),
        size if size >= 999.5e3 => format!("{}M", number(value / 1e6)),
        size if size >= 99_999.5 => format!("{}k", number(value / 1e3)),
        size if size >= 99.95 => format!("{value:.0}"),
        size if size >= 9.995 => format!("{value:.1}"),
        size if size >= 0.9995 => format!("{value:.2}"),
        size if size >= 0.0005 => format!("{value:.3}"),
        _ => "0".into(),
    }
}

/// A round number, without zeros after the point.
pub fn tick(value: f64) -> String {
    let text = number(value);
    let digits = text.trim_end_matches(char::is_alphabetic);
    match digits.contains('.') && !text.contains('e') {
        true => {
            digits
                .trim_end_matches('0')
                .trim_end_matches('.')
                .to_owned()
                + &text[digits.len()..]
        }
        false => text,
    }
}

/// A setting, to six significant digits and in a form that can be typed back.
pub fn setting(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded.abs() {
        size if size == 0.0 || (1e-4..1e7).contains(&size) => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// `4:05` or `1:04:05`.
pub fn clock(seconds: f64) -> String {
    let whole = seconds as u64;
    match (whole / 3600, whole / 60 % 60, whole % 60) {
        (0, minutes, seconds) => format!("{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// `30 s`, `5 min` or `2 h`.
pub fn span(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{} s", tick(seconds)),
        ..7200.0 => format!("{} min", tick(seconds / 60.0)),
        _ => format!("{} h", tick(seconds / 3600.0)),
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
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_rounds_up_keeps_three_digits() {
        let shown = [9.996, -99.96, 0.01234, 1234.4, 999_600.0, f64::NAN].map(number);
        assert_eq!(shown, ["10.0", "-100", "0.012", "1234", "1.00M", "-"]);
        assert_eq!([2.5, 100.0, 2e6].map(tick), ["2.5", "100", "2M"]);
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
    }
}
