//! Puts the key of a figure into words, for a reader who has never seen a summary.

use crate::campaign::figures::ChannelFigure;

/// The endings of keys, with their units. A longer one comes before any that it ends in.
const UNITS: [(&str, &str); 12] = [
    ("_nm_s2", "N m s²"),
    ("_nm_s", "N m s"),
    ("_rad_s", "rad/s"),
    ("_percent", "%"),
    ("_nm", "N m"),
    ("_hz", "Hz"),
    ("_us", "µs"),
    ("_pa", "Pa"),
    ("_w", "W"),
    ("_s", "s"),
    ("_m", "m"),
    ("_c", "°C"),
];

pub struct Worded {
    pub name: String,
    /// Empty for a ratio, a count, or a channel, whose unit is the rig file's.
    pub unit: &'static str,
}

pub fn of(key: &str) -> Worded {
    let mut unit = "";
    let name = match ChannelFigure::parse(key) {
        Some(ChannelFigure {
            channel,
            figure: "missing_percent",
        }) => {
            unit = "%";
            format!("time without a value of {channel}")
        }
        Some(ChannelFigure { channel, figure }) => format!("{} value of {channel}", word(figure)),
        None => {
            let mut parts = Vec::new();
            for mut part in key.split('.') {
                if let Some(&(ending, symbol)) = UNITS.iter().find(|(end, _)| part.ends_with(end)) {
                    part = part.trim_end_matches(ending);
                    unit = symbol;
                }
                parts.push(part.split('_').map(word).collect::<Vec<_>>().join(" "));
            }
            parts.join(", ")
        }
    };
    let mut letters = name.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    Worded {
        name: first.chain(letters).collect(),
        unit,
    }
}

fn word(short: &str) -> &str {
    match short {
        "max" => "highest",
        "min" => "lowest",
        "std" => "standard deviation of",
        "p50" => "median",
        "p99" => "99th percentile",
        "wakeup" => "wake-up delay",
        _ => short,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_key_becomes_a_name_and_a_unit() {
        for (key, name, unit) in [
            ("max_speed_rad_s", "Highest speed", "rad/s"),
            ("viscous_friction_nm_s", "Viscous friction", "N m s"),
            (
                "timing.wakeup_us.p99",
                "Timing, wake-up delay, 99th percentile",
                "µs",
            ),
            ("channels.dc_link_v.max", "Highest value of dc_link_v", ""),
            ("best_efficiency", "Best efficiency", ""),
        ] {
            let worded = super::of(key);
            assert_eq!((worded.name.as_str(), worded.unit), (name, unit));
        }
    }
}
