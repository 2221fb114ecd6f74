//! A latching policy shuts and opens the valve at four pressure thresholds, which it takes strictly
//! in turn. The planner chooses the thresholds, and this file applies them.

/// A shut valve opens early once the pressure has fallen this far from its peak. Otherwise a
/// wave that is smaller than predicted would leave it shut.
const PAST_THE_CREST: f64 = 0.9;

/// Magnitudes of pressure at which the valve shuts and opens again.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Thresholds {
    pub shut_pa: f64,
    pub open_pa: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Latch {
    /// For exhaling, then for inhaling. Without them the valve stays open.
    pub thresholds: Option<[Thresholds; 2]>,
    inhaling: bool,
    /// While shut, the highest pressure so far.
    peak_pa: Option<f64>,
}

impl Latch {
    /// Whether the valve is to be open.
    pub fn step(&mut self, pressure_pa: f64) -> bool {
        let Some(thresholds) = self.thresholds else {
            self.peak_pa = None;
            return true;
        };
        let [exhaling, inhaling] = thresholds;
        let now = if self.inhaling { inhaling } else { exhaling };
        let p = if self.inhaling {
            -pressure_pa
        } else {
            pressure_pa
        };
        self.peak_pa = match self.peak_pa {
            None => (p >= now.shut_pa).then_some(p),
            Some(peak) if p < now.open_pa && p >= PAST_THE_CREST * peak => Some(peak.max(p)),
            Some(_) => {
                self.inhaling = !self.inhaling;
                None
            }
        };
        self.peak_pa.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn openings(pressures_pa: &[i32]) -> String {
        let thresholds = [(100.0, 500.0), (200.0, 600.0)];
        let mut latch = Latch {
            thresholds: Some(thresholds.map(|(shut_pa, open_pa)| Thresholds { shut_pa, open_pa })),
            ..Latch::default()
        };
        let open = pressures_pa.iter().map(|&p| latch.step(p.into()));
        open.map(|open| if open { 'o' } else { 'x' }).collect()
    }

    #[test]
    fn the_thresholds_are_taken_strictly_in_turn() {
        let pressures = [
            -700, 50, 150, 450, 550, 150, 550, -150, -250, -550, -650, -250, 150,
        ];
        assert_eq!(openings(&pressures), "ooxxooooxxoox");
    }

    #[test]
    fn a_crest_below_the_threshold_opens_the_valve_all_the_same() {
        assert_eq!(openings(&[150, 400, 380, 350]), "xxxo");
    }
}
