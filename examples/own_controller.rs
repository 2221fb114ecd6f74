//! Your own controller in Rust: a torque law that shuts the valve early and says so.
//!
//! ```sh
//! cargo run --release --example own_controller -- run --controller cautious:shut_rad_s=200
//! ```

use std::process::ExitCode;

use swellbench::{App, Channel, Controller, ControllerError, Demand, Measurement, Parameter};

struct Cautious {
    gain: f64,
    shut_rad_s: f64,
    sheltering: bool,
}

impl Controller for Cautious {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        let limit_rad_s = self.shut_rad_s * if self.sheltering { 0.8 } else { 1.0 };
        self.sheltering = m.speed_rad_s > limit_rad_s;
        Ok(Demand::torque(self.gain * m.speed_rad_s.powi(2))
            .with_valve_open(!self.sheltering)
            .with_safe_mode(self.sheltering))
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::new("gain", self.gain, 0.0..=0.01)]
    }

    fn set_parameter(&mut self, _name: &str, value: f64) {
        self.gain = value;
    }

    fn channels(&self) -> Vec<Channel> {
        vec![Channel::new("gain", "N m s²")]
    }

    fn publish(&self, values: &mut [f64]) {
        values[0] = self.gain;
    }
}

fn main() -> ExitCode {
    let app = App::new().controller("cautious", |given| {
        Ok(Cautious {
            gain: given.get("gain").unwrap_or(2e-3),
            shut_rad_s: given.get("shut_rad_s").unwrap_or(220.0),
            sheltering: false,
        })
    });
    app.main()
}
