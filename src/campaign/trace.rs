//! A trace is a test in a few kilobytes, from which the report draws its plots. It is made while
//! the test runs, sample by sample, and no peak is lost in making it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::local_time;
use crate::bench::Observer;
use crate::record::{
    BUILT_IN, Description, Event, EventKind, Limits, Origin, RigKind, Sample, State,
};

/// A band has from half this many pieces up to this many.
const MOST_PIECES: usize = 256;
/// How much of the stop after an alarm is kept.
const AFTERMATH_S: f64 = 20.0;
const MOST_EVENTS: usize = 40;
/// A cloud starts with this many cells between zero and each limit.
const FIRST_CELLS: f64 = 4096.0;
/// A cloud reaches this many cells from zero.
const FURTHEST_CELL: f64 = 64.0;
/// It then reaches four times the limit. A wilder value goes into the last cell.
const MOST_DOUBLINGS: u32 = 8;
/// A band cuts larger values to this, because JSON cannot hold an infinite one.
const LARGEST: f32 = 1e30;

/// A signal as pieces, each with its start time, its least value and its greatest.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Band {
    /// A piece without any value has its least above its greatest.
    pub pieces: Vec<[f32; 3]>,
    /// The places of the pieces in which a value was missing.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub with_gap: BTreeSet<usize>,
    /// A piece holds 2 to this power of samples.
    #[serde(skip)]
    halvings: u32,
    /// How many more samples the last piece takes.
    #[serde(skip)]
    room: u64,
}

impl Band {
    #[inline]
    fn add(&mut self, time_s: f64, value: f64) {
        let value = (value as f32).clamp(-LARGEST, LARGEST);
        if value.is_nan() {
            self.extend(time_s, LARGEST, -LARGEST);
            self.with_gap.insert(self.pieces.len() - 1);
        } else {
            self.extend(time_s, value, value);
        }
    }

    /// Takes in one sample. A missing one counts too, so that every piece keeps its place in time.
    #[inline]
    fn extend(&mut self, time_s: f64, least: f32, greatest: f32) {
        if self.room > 0
            && let Some([_, low, high]) = self.pieces.last_mut()
        {
            *low = low.min(least);
            *high = high.max(greatest);
            self.room -= 1;
            return;
        }
        if self.pieces.len() == MOST_PIECES {
            self.halve();
        }
        self.pieces.push([time_s as f32, least, greatest]);
        self.room = (1 << self.halvings) - 1;
    }

    /// Joins the pieces in pairs.
    fn halve(&mut self) {
        let join = |pair: &[[f32; 3]]| {
            let [start_s, first_low, first_high] = pair[0];
            let [_, second_low, second_high] = pair[1];
            [
                start_s,
                first_low.min(second_low),
                first_high.max(second_high),
            ]
        };
        self.pieces = self.pieces.chunks_exact(2).map(join).collect();
        self.with_gap = self.with_gap.iter().map(|place| place / 2).collect();
        self.halvings += 1;
    }
}

/// The cells of the torque-speed plane that a machine visited. They start small, and are doubled as
/// the machine goes further, so that a light load is drawn as finely as a heavy one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Cloud {
    /// The size of a cell in rad/s and N m.
    pub cell: [f64; 2],
    /// Each a column, and the first and last row of a run of visited cells in it.
    pub runs: Vec<[i16; 3]>,
    #[serde(skip)]
    visited: BTreeSet<[i16; 2]>,
    #[serde(skip)]
    last: Option<[i16; 2]>,
    /// How often the cells have been doubled, along each axis.
    #[serde(skip)]
    doublings: [u32; 2],
}

impl Cloud {
    fn new(top_rad_s: f64, top_nm: f64) -> Self {
        Self {
            cell: [top_rad_s / FIRST_CELLS, top_nm / FIRST_CELLS],
            ..Self::default()
        }
    }

    #[inline]
    fn add(&mut self, speed_rad_s: f64, torque_nm: f64) {
        let mut cell = [0; 2];
        for (axis, value) in [speed_rad_s, torque_nm].into_iter().enumerate() {
            while value.abs() > FURTHEST_CELL * self.cell[axis]
                && self.doublings[axis] < MOST_DOUBLINGS
            {
                self.double(axis);
            }
            cell[axis] = (value / self.cell[axis])
                .floor()
                .clamp(-FURTHEST_CELL, FURTHEST_CELL) as i16;
        }
        if self.last.replace(cell) != Some(cell) {
            self.visited.insert(cell);
        }
    }

    fn double(&mut self, axis: usize) {
        self.cell[axis] *= 2.0;
        self.doublings[axis] += 1;
        self.last = None;
        for mut cell in std::mem::take(&mut self.visited) {
            cell[axis] = cell[axis].div_euclid(2);
            self.visited.insert(cell);
        }
    }

    /// Joins the visited cells into runs.
    fn close(&mut self) {
        for [column, row] in std::mem::take(&mut self.visited) {
            match self.runs.last_mut() {
                Some([run_column, _, last_row])
                    if *run_column == column && *last_row + 1 == row =>
                {
                    *last_row = row
                }
                _ => self.runs.push([column, row, row]),
            }
        }
    }
}

/// The content of a test's `trace.json`.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Trace {
    pub started: Option<String>,
    pub limits: Option<Limits>,
    pub speed_rad_s: Band,
    pub twin_speed_rad_s: Band,
    pub speed_error_rad_s: Band,
    pub electrical_power_w: Band,
    pub generator_torque_nm: Band,
    pub elevation_m: Band,
    pub pressure_pa: Band,
    /// The added channels, by their names.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub channels: BTreeMap<String, Band>,
    /// At prototype scale.
    pub generator: Cloud,
    pub rig_motor: Cloud,
    /// Absent in a trace of an earlier release.
    pub motor_torque_source: Option<Origin>,
    /// The first few, without the changes of state.
    pub events: Vec<Event>,
    pub events_left_out: u64,
}

/// An added channel whose band is being made.
struct Traced {
    name: String,
    origin: Origin,
    band: Band,
}

/// Makes a [`Trace`] from what it observes.
#[derive(Default)]
pub struct Tracer {
    trace: Trace,
    channels: Vec<Traced>,
    on_rig: bool,
    keep_until_s: Option<f64>,
    /// The test's bench file.
    pub configuration: String,
}

impl Tracer {
    /// For a test that starts now.
    pub fn live() -> Self {
        let mut tracer = Self::default();
        tracer.trace.started = Some(local_time::now());
        tracer
    }

    pub fn finish(mut self) -> Trace {
        self.trace.generator.close();
        self.trace.rig_motor.close();
        for Traced { name, band, .. } in self.channels {
            self.trace.channels.insert(name, band);
        }
        self.trace
    }

    /// A sensor is traced on to the shaft's rest, because braking may be what strains it.
    #[inline]
    fn add_channels(&mut self, sample: &Sample) {
        let is_active = sample.state == State::Active;
        let has_started = !self.trace.speed_rad_s.pieces.is_empty();
        for (channel, &value) in self.channels.iter_mut().zip(&sample.added) {
            if is_active || (has_started && channel.origin == Origin::Measured) {
                channel.band.add(sample.time_s, value.into());
            }
        }
    }
}

impl Observer for Tracer {
    fn begin(&mut self, description: &Description) {
        let limits = &description.limits;
        let top_nm = limits
            .generator_limit
            .iter()
            .fold(1e-9, |top, &(_, nm)| nm.max(top));
        self.trace.generator = Cloud::new(limits.top_speed_rad_s, top_nm);
        let peak_nm = limits.rig_motor.peak_torque_nm();
        self.trace.rig_motor = Cloud::new(limits.rig_overspeed_rad_s, peak_nm);
        self.trace.limits = Some(limits.clone());
        let traced = description.added_channels.iter().map(|about| Traced {
            name: about.name.clone(),
            origin: about.origin,
            band: Band::default(),
        });
        self.channels = traced.collect();
        self.trace.motor_torque_source = Some(description.origin(&BUILT_IN.rig_motor_torque_nm));
        self.on_rig = description.rig != RigKind::None;
        self.configuration.clone_from(&description.configuration);
    }

    #[inline]
    fn sample(&mut self, sample: &Sample) {
        self.add_channels(sample);
        let trace = &mut self.trace;
        let time_s = sample.time_s;
        if sample.state != State::Active {
            let started = !trace.speed_rad_s.pieces.is_empty();
            if started && self.keep_until_s.is_some_and(|until_s| time_s < until_s) {
                trace.speed_rad_s.add(time_s, sample.speed_rad_s);
            }
            return;
        }
        trace.speed_rad_s.add(time_s, sample.speed_rad_s);
        trace
            .electrical_power_w
            .add(time_s, sample.electrical_power_w);
        trace
            .generator_torque_nm
            .add(time_s, sample.generator_torque_nm);
        trace
            .generator
            .add(sample.speed_rad_s, sample.generator_torque_nm);
        if self.on_rig {
            trace.twin_speed_rad_s.add(time_s, sample.twin_speed_rad_s);
            trace
                .speed_error_rad_s
                .add(time_s, sample.speed_rad_s - sample.twin_speed_rad_s);
            trace.elevation_m.add(time_s, sample.elevation_m);
            trace.pressure_pa.add(time_s, sample.pressure_pa);
            trace
                .rig_motor
                .add(sample.rig_speed_rad_s, sample.rig_motor_torque_nm);
        }
    }

    fn event(&mut self, event: &Event) {
        if event.kind == EventKind::Alarm {
            self.keep_until_s.get_or_insert(event.time_s + AFTERMATH_S);
        }
        let events = &mut self.trace.events;
        // The verdict rests on the first alarm and the first injection.
        let first = events.iter().all(|known| known.kind != event.kind);
        match event.kind {
            EventKind::State => {}
            _ if first || events.len() < MOST_EVENTS => events.push(event.clone()),
            _ => self.trace.events_left_out += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_stays_small_and_keeps_a_spike_of_one_sample_at_its_time() {
        let mut band = Band::default();
        for step in 0..1_000_000 {
            let value = if step == 654_321 { -7.0 } else { 1.0 };
            band.add(f64::from(step) * 1e-3, value);
        }
        assert!((MOST_PIECES / 2..=MOST_PIECES).contains(&band.pieces.len()));
        let spiked: Vec<_> = band.pieces.iter().filter(|p| p[1] == -7.0).collect();
        assert!(matches!(spiked[..], [[t, _, 1.0]] if (646.0..=654.321).contains(t)));
    }

    #[test]
    fn a_band_keeps_a_long_gap_empty_and_a_gap_of_one_sample_at_its_time() {
        let mut band = Band::default();
        for step in 0..1_000_000 {
            let is_missing = (200_000..400_000).contains(&step) || step == 654_321;
            band.add(
                f64::from(step) * 1e-3,
                if is_missing { f64::NAN } else { 1.0 },
            );
        }
        // A piece is 4.096 s long.
        for (place, &[start_s, low, high]) in band.pieces.iter().enumerate() {
            assert_eq!(low > high, (200.0..395.9).contains(&start_s), "{start_s}");
            let has_gap = (195.9..400.0).contains(&start_s) || (650.3..654.4).contains(&start_s);
            assert_eq!(band.with_gap.contains(&place), has_gap, "{start_s}");
        }
    }

    #[test]
    fn a_cloud_leaves_open_the_cells_that_were_not_visited() {
        let mut cloud = Cloud::new(FIRST_CELLS, FIRST_CELLS);
        for (speed, torque) in [(2.5, 4.5), (2.5, 0.5), (2.1, 1.5), (-0.5, -0.5)] {
            cloud.add(speed, torque);
        }
        cloud.close();
        assert_eq!(cloud.runs, [[-1, -1, -1], [2, 0, 1], [2, 4, 4]]);
    }

    #[test]
    fn a_cloud_grows_its_cells_and_keeps_the_earlier_visits_in_their_places() {
        let mut cloud = Cloud::new(FIRST_CELLS, FIRST_CELLS);
        cloud.add(-9.5, 5.5);
        cloud.add(3.0 * FURTHEST_CELL, 5.5);
        cloud.close();
        assert_eq!(cloud.cell, [4.0, 1.0]);
        assert_eq!(cloud.runs, [[-3, 5, 5], [48, 5, 5]]);
    }
}
