//! An outside PLC with a torque law and a safety valve. It stands in for the user's own on a rig
//! whose generator is of kind `plc`, and it sees only the speed on its analogue input.

use super::settings::PlcSettings;

/// The PLC's outputs, which it holds from one of its cycles to the next.
#[derive(Debug, Clone, Copy, Default)]
pub struct Plc {
    pub torque_nm: f64,
    pub valve_shut: bool,
    next_cycle_ns: u64,
}

impl Plc {
    /// Runs the PLC's program, if a cycle of its own is due.
    pub fn scan(&mut self, settings: &PlcSettings, now_ns: u64, speed_rad_s: f64) {
        if now_ns < self.next_cycle_ns {
            return;
        }
        let cycle_ns = (settings.cycle_s * 1e9) as u64;
        self.next_cycle_ns = (now_ns / cycle_ns + 1) * cycle_ns;
        self.torque_nm = if speed_rad_s > 0.0 {
            settings.a * speed_rad_s.powf(settings.b)
        } else {
            0.0
        };
        self.valve_shut = if self.valve_shut {
            speed_rad_s >= settings.valve_open_rad_s
        } else {
            speed_rad_s > settings.valve_shut_rad_s
        };
    }
}
