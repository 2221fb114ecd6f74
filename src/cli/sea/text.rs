//! Lays out the survey of a sea for the terminal, as the `sea` command prints it.

use super::plot;
use crate::sea::{Summary, Survey};

pub fn describe(survey: &Survey) -> String {
    let mut text = String::new();
    let mut row = |name: &str, value: String| text += &format!("{name:<15}{value}\n");
    row("Holds", format!("{} ({})", survey.kind, survey.format));
    let time = |summary: Option<&Summary>| summary?.time.clone();
    let when = time(Some(&survey.chosen));
    if survey.records > 1 {
        let ends = time(survey.all.first()).zip(time(survey.all.last()));
        let span = ends.map_or(String::new(), |(first, last)| {
            format!(", {first} to {last}")
        });
        row("Records", format!("{}{span}", survey.records));
        row("Record", survey.chosen.record.to_string());
    }
    if let Some(when) = when {
        row("Time", when);
    }
    if let Some(series) = &survey.series {
        let duration_s = series.duration_s;
        let rate_hz = series.sample_rate_hz;
        row("Length", format!("{duration_s:.1} s at {rate_hz:.2} Hz"));
        for (name, value, unit) in [
            ("Pressure", series.rms_pa, "Pa rms"),
            ("Torque", series.rms_nm, "N m rms"),
            ("First speed", series.initial_speed_rad_s, "rad/s"),
            ("Valve shut", series.valve_shut_percent, "% of the time"),
        ] {
            if let Some(value) = value {
                row(name, format!("{value:.1} {unit}"));
            }
        }
    }
    if let Some(waves) = survey.chosen.waves {
        row("Hm0", format!("{:.3} m", waves.hm0_m));
        row("Te", format!("{:.2} s", waves.te_s));
        row("Tp", format!("{:.2} s", waves.tp_s));
        let flux_kw_m = waves.energy_flux_w_m / 1e3;
        row("Energy flux", format!("{flux_kw_m:.2} kW/m in deep water"));
    }
    match survey.gaps {
        0 => row("Gaps", "none".to_owned()),
        gaps => row(
            "Gaps",
            format!("{gaps}, the longest {:.1} s", survey.longest_gap_s),
        ),
    }
    text + &notes(&survey.notes) + &plots(survey)
}

pub fn notes(notes: &[String]) -> String {
    notes.iter().map(|note| format!("Note: {note}\n")).collect()
}

fn plots(survey: &Survey) -> String {
    let mut text = String::new();
    if let Some(signal) = &survey.signal {
        let points = signal.values.iter().enumerate();
        let points: Vec<_> = points
            .map(|(i, &x)| (i as f64 * signal.step_s, x))
            .collect();
        let unit = match &survey.series {
            Some(series) if series.rms_pa.is_some() => "Pa",
            Some(series) if series.rms_nm.is_some() => "N m",
            _ => "m",
        };
        text += &plot::area(
            &format!("{} ({unit}) against time (s)", survey.kind),
            &points,
        );
    }
    text += &plot::area("density (m²/Hz) against frequency (Hz)", &survey.spectrum);
    let height = |summary: &Summary| Some((summary.record as f64, summary.waves?.hm0_m));
    let heights: Vec<_> = survey.all.iter().filter_map(height).collect();
    text + &plot::area("Hm0 (m) against record", &heights)
}

pub fn list(records: &[Summary]) -> String {
    let row = |summary: &Summary| {
        let time = summary.time.as_deref().unwrap_or("-");
        let waves = summary.waves.map_or(String::new(), |waves| {
            let flux_kw_m = waves.energy_flux_w_m / 1e3;
            format!(
                "{:8.3}{:8.2}{:8.2}{flux_kw_m:12.2}",
                waves.hm0_m, waves.te_s, waves.tp_s
            )
        });
        format!("{:6}  {time:<20}{waves}\n", summary.record)
    };
    let head = "record  time                   Hm0 m    Te s    Tp s   flux kW/m\n".to_owned();
    [head].into_iter().chain(records.iter().map(row)).collect()
}
