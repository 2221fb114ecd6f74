//! Finds speeds that look like rpm typed under a key in rad/s.
//!
//! Such a value is 9.55 times too high, and still within every range. So this goes by physics and
//! by habit, and only warns. A speed that was written in rpm is never doubted.

use super::node::Node;
use super::rpm::RAD_S_PER_RPM;
use super::speed_keys::key_in_rpm;

/// The synchronous speeds of machines of 2 to 8 poles, at 50 and 60 Hz.
const SYNCHRONOUS_RPM: [f64; 8] = [750.0, 900.0, 1000.0, 1200.0, 1500.0, 1800.0, 3000.0, 3600.0];
/// The speed on a nameplate is within this share of one of them.
const MOST_SLIP: f64 = 0.07;
/// Few motors, generators or air turbines turn faster.
const FASTEST_USUAL_RPM: f64 = 12_000.0;
/// No one means a greater number as rpm. It is more likely meant to put a limit out of reach.
const HIGHEST_TYPED_RPM: f64 = 100_000.0;
/// A machine whose rpm times the root of its kW is above this needs a special high-speed rotor.
const HIGHEST_RPM_ROOT_KW: f64 = 1e5;
const SPEED_OF_SOUND_M_S: f64 = 343.0;
/// The speeds of one shaft differ by a factor of four at most, and the mistake makes it 9.55.
const OUT_OF_LINE: f64 = 6.0;
/// A speed this many times the shaft's limit is of no use.
const FAR_PAST_LIMIT: f64 = 2.5;
/// But a limit may be set low for a first trial, so the rated speed of a two-pole machine, which
/// is below this, is not held against it.
const FASTEST_MAINS_RAD_S: f64 = 400.0;

/// The speeds that the settings of one shaft give.
pub struct ShaftSpeeds {
    /// The section that the keys start from.
    pub section: &'static str,
    /// The speed that the shaft must never pass.
    pub limit: Speed,
    pub others: Vec<Speed>,
    /// The diameter of a rotor that turns in air.
    pub rotor_diameter_m: Option<f64>,
}

/// One of those speeds.
#[derive(Clone, Copy)]
pub struct Speed {
    /// The dotted path of its key in rad/s.
    key: &'static str,
    rad_s: f64,
    /// For a rated speed, the machine's power.
    rated_power_w: Option<f64>,
}

impl Speed {
    pub fn new(key: &'static str, rad_s: f64) -> Self {
        Self {
            key,
            rad_s,
            rated_power_w: None,
        }
    }

    pub fn rated(key: &'static str, rad_s: f64, power_w: f64) -> Self {
        Self {
            rated_power_w: Some(power_w),
            ..Self::new(key, rad_s)
        }
    }

    fn rpm(&self) -> f64 {
        self.rad_s / RAD_S_PER_RPM
    }

    /// A speed in rpm is nearly always a whole number, and one that was converted nearly never.
    fn is_whole(&self) -> bool {
        self.rad_s.fract() == 0.0
    }

    /// Why the value is doubtful, whatever the other speeds are.
    fn doubt(&self) -> Option<String> {
        let is_near = |rpm: &f64| (self.rad_s / rpm - 1.0).abs() <= MOST_SLIP;
        let power_kw = self.rated_power_w.unwrap_or(0.0) / 1e3;
        if self.is_whole() && SYNCHRONOUS_RPM.iter().any(is_near) {
            Some(format!("{} rpm is a common nameplate speed", self.rad_s))
        } else if self.rpm() * power_kw.sqrt() > HIGHEST_RPM_ROOT_KW {
            Some(format!("that is very fast for a machine of {power_kw} kW"))
        } else if self.rpm() > FASTEST_USUAL_RPM {
            Some("few machines turn so fast".to_owned())
        } else {
            None
        }
    }
}

impl ShaftSpeeds {
    /// A warning for each doubtful speed. `written` is the section that the speeds were read from.
    pub fn warnings(&self, written: &Node) -> Vec<String> {
        let mut warnings = Vec::new();
        for speed in self.all() {
            if let Some(doubt) = self.doubt(speed, written) {
                warnings.push(self.warning(speed, &doubt));
            }
        }
        warnings
    }

    fn all(&self) -> impl Iterator<Item = &Speed> {
        std::iter::once(&self.limit).chain(&self.others)
    }

    fn doubt(&self, speed: &Speed, written: &Node) -> Option<String> {
        let is_in_rpm = |speed: &Speed| written.as_written(speed.key) != speed.key;
        if is_in_rpm(speed) || speed.rad_s > HIGHEST_TYPED_RPM {
            return None;
        }
        let tip_m_s = speed.rad_s * self.rotor_diameter_m.unwrap_or(0.0) / 2.0;
        if tip_m_s > SPEED_OF_SOUND_M_S {
            return Some(format!(
                "the rotor's tips would move at {tip_m_s:.0} m/s, faster than sound"
            ));
        }
        // A like speed in rpm shows that the shaft really is that fast.
        let confirms =
            |other: &Speed| is_in_rpm(other) && FAR_PAST_LIMIT * other.rad_s > speed.rad_s;
        if self.all().any(confirms) {
            return None;
        }
        speed.doubt().or_else(|| self.out_of_line(speed, written))
    }

    fn out_of_line(&self, speed: &Speed, written: &Node) -> Option<String> {
        let others = self.all().filter(|other| other.key != speed.key);
        let ratio = speed.rad_s / others.map(|other| other.rad_s).fold(0.0, f64::max);
        if ratio >= OUT_OF_LINE {
            return Some(format!(
                "that is {ratio:.1} times the {}'s next highest speed",
                self.section
            ));
        }
        if speed.key == self.limit.key || !speed.is_whole() || speed.rad_s < FASTEST_MAINS_RAD_S {
            return None;
        }
        let mut limit_rad_s = self.limit.rad_s;
        if self.doubt(&self.limit, written).is_some() {
            limit_rad_s *= RAD_S_PER_RPM;
        }
        (speed.rad_s > FAR_PAST_LIMIT * limit_rad_s)
            .then(|| "that is far above what the shaft is meant to reach".to_owned())
    }

    fn warning(&self, speed: &Speed, doubt: &str) -> String {
        let last_key = speed.key.rsplit('.').next().unwrap_or_default();
        let rpm_key = key_in_rpm(last_key).unwrap_or_default();
        let typed = speed.rad_s;
        let rpm = speed.rpm();
        format!(
            "`{}.{} = {typed}` looks like rpm typed as rad/s: it means {rpm:.0} rpm, and {doubt}. \
             Write `{rpm_key} = {typed}` in its place, or `{rpm_key} = {rpm:.0}` if the speed \
             really is so high.",
            self.section, speed.key
        )
    }
}
