//! A short outline of a simulation's loads. The search for a scale tries hundreds of scales on it,
//! which would take too long on the whole simulation. Its size does not grow with the sea's length.

use super::envelope::{Envelope, Load};

/// At most this many evenly spaced loads are kept, and at least half as many.
const MOST_LOADS: usize = 1024;
/// The motor's torque is G (T_t + (H/G − 1) T_g). Its peaks are kept for these values of H/G.
const GAIN_RATIOS: [f64; 3] = [0.0, 1.0, 4.0];
/// The speed, and the torque and the power of the generator and of each of those motors.
const PEAKS: usize = 3 + 2 * GAIN_RATIOS.len();
/// Above H = G, the loop through the measured torque may have this gain. At 1 it is unstable.
const MOST_LOOP_GAIN: f64 = 0.5;
/// Its delay may also move the speed by this share of the rms speed. A campaign allows 2 %.
const MOST_SPEED_ERROR_SHARE: f64 = 0.01;

#[derive(Debug, Clone, Copy)]
struct Peak {
    size: f64,
    load: Load,
}

#[derive(Debug, Clone)]
pub struct Outline {
    count: u64,
    /// One load in this many is kept.
    stride: u64,
    loads: Vec<Load>,
    peaks: [Option<Peak>; PEAKS],
    controller_period_s: f64,
    /// The load one period of the controller ago, or less.
    at_last_period: Option<Load>,
    /// The sums of the squared changes from one such period to the next.
    torque_changes: f64,
    speed_changes: f64,
}

impl Outline {
    pub fn new(controller_period_s: f64) -> Self {
        Self {
            count: 0,
            stride: 1,
            loads: Vec::new(),
            peaks: [None; PEAKS],
            controller_period_s,
            at_last_period: None,
            torque_changes: 0.0,
            speed_changes: 0.0,
        }
    }

    /// Counts one more instant. They must be evenly spaced.
    pub fn add(&mut self, load: Load) {
        if self.count.is_multiple_of(self.stride) {
            if self.loads.len() == MOST_LOADS {
                self.loads = self.loads.iter().copied().step_by(2).collect();
                self.stride *= 2;
            }
            self.loads.push(load);
        }
        self.count += 1;
        self.add_peaks(load);
        self.add_changes(load);
    }

    fn add_peaks(&mut self, load: Load) {
        let mut place = 0;
        let mut offer = |value: f64| {
            let size = value.abs();
            if self.peaks[place].is_none_or(|peak| size > peak.size) {
                self.peaks[place] = Some(Peak { size, load });
            }
            place += 1;
        };
        offer(load.speed_rad_s);
        offer(load.generator_nm);
        offer(load.generator_nm * load.speed_rad_s);
        for ratio in GAIN_RATIOS {
            let motor_nm = load.turbine_nm + (ratio - 1.0) * load.generator_nm;
            offer(motor_nm);
            offer(motor_nm * load.speed_rad_s);
        }
    }

    fn add_changes(&mut self, load: Load) {
        /// A sum of steps may fall short of the period by a rounding error.
        const NEARLY: f64 = 0.999;
        // The controller's first answer is a jump from no torque, and says nothing of its law.
        if load.time_s < self.controller_period_s {
            return;
        }
        let last = *self.at_last_period.get_or_insert(load);
        if load.time_s - last.time_s >= NEARLY * self.controller_period_s {
            self.torque_changes += (load.generator_nm - last.generator_nm).powi(2);
            self.speed_changes += (load.speed_rad_s - last.speed_rad_s).powi(2);
            self.at_last_period = Some(load);
        }
    }

    /// Shows the loads to an envelope, which then has nearly the whole simulation's figures.
    pub fn fill(&self, envelope: &mut Envelope) {
        for &load in &self.loads {
            envelope.add(load);
        }
        for peak in self.peaks.iter().flatten() {
            envelope.add_peak(peak.load);
        }
    }

    /// The largest speed, in either direction.
    pub fn peak_speed_rad_s(&self) -> f64 {
        self.peaks[0].map_or(0.0, |peak| peak.size)
    }

    /// The largest torque of the generator, in either direction.
    pub fn peak_generator_nm(&self) -> f64 {
        self.peaks[1].map_or(0.0, |peak| peak.size)
    }

    /// The highest H/G at which the rig is stable and stays near its twin.
    ///
    /// The motor answers the generator's torque `delay_s` late, in prototype seconds. So each
    /// change of that torque moves the speed by (H/G − 1) delay ΔT_g / I_p, and the controller
    /// answers that.
    pub fn most_gain_ratio(&self, inertia_kg_m2: f64, delay_s: f64) -> f64 {
        let count = self.loads.len().max(1) as f64;
        let mean = |of: &dyn Fn(&Load) -> f64| self.loads.iter().map(of).sum::<f64>() / count;
        let mean_nm = mean(&|load| load.generator_nm);
        let swing_nm = mean(&|load| (load.generator_nm - mean_nm).powi(2)).sqrt();
        let rms_rad_s = mean(&|load| load.speed_rad_s.powi(2)).sqrt();
        let slope_nm_s = (self.torque_changes / self.speed_changes).sqrt();

        let rad_s_per_nm = delay_s / inertia_kg_m2;
        let stable = MOST_LOOP_GAIN / (rad_s_per_nm * slope_nm_s);
        let faithful = MOST_SPEED_ERROR_SHARE * rms_rad_s / (rad_s_per_nm * swing_nm);
        // Where nothing changes these are not numbers, and set no bound.
        1.0 + f64::INFINITY.min(stable).min(faithful)
    }
}
