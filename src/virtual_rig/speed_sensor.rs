//! The first speed sensor of the virtual rig, which can be made to fail. It is the one that the
//! bench prefers: the encoder, or else the motor's drive, the generator's drive or the tachometer.

/// How the sensor fails.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SensorFailure {
    /// Its values stay as they are. An encoder's count then gives a speed of zero.
    Frozen,
    /// It gives no speed, and an analogue input only its noise.
    Dead,
    /// It gives this much more than the true speed.
    Offset { rad_s: f64 },
}

/// What a sensor gives, before its own gain.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sensed {
    pub angle_rad: f64,
    pub speed_rad_s: f64,
}

#[derive(Debug, Default)]
pub struct FirstSensor {
    pub failure: Option<SensorFailure>,
    /// The angle that its failures have gained or lost.
    angle_error_rad: f64,
    last: Sensed,
    last_time_s: f64,
}

impl FirstSensor {
    pub fn read(&mut self, truth: Sensed, noise_rad_s: f64, time_s: f64) -> Sensed {
        let mut speed_rad_s = truth.speed_rad_s + noise_rad_s;
        match self.failure {
            None => {}
            Some(SensorFailure::Frozen) => {
                self.angle_error_rad = self.last.angle_rad - truth.angle_rad;
                speed_rad_s = self.last.speed_rad_s;
            }
            Some(SensorFailure::Dead) => {
                self.angle_error_rad = self.last.angle_rad - truth.angle_rad;
                speed_rad_s = noise_rad_s;
            }
            Some(SensorFailure::Offset { rad_s }) => {
                self.angle_error_rad += rad_s * (time_s - self.last_time_s);
                speed_rad_s += rad_s;
            }
        }
        self.last_time_s = time_s;
        self.last = Sensed {
            angle_rad: truth.angle_rad + self.angle_error_rad,
            speed_rad_s,
        };
        self.last
    }
}
