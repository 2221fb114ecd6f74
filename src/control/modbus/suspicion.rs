//! A client that has the wrong word order, or that writes integers, still writes valid floats.
//! They are absurd torques, though, and this file tells the user what they look like.

/// No generator's torque lies outside these sizes, unless it is zero.
const PLAUSIBLE_NM: std::ops::RangeInclusive<f32> = 1e-20..=1e12;
/// It warns at this many absurd demands, if they are this share of all that are not zero. With its
/// words exchanged, more than half of all floats are absurd.
const ABSURD_DEMANDS: u32 = 5;
const ABSURD_SHARE: f64 = 0.25;

#[derive(Default)]
pub struct Suspicion {
    demands: u64,
    absurd: u32,
    /// Whether an absurd demand has used both of its registers, as no small integer does.
    used_both_words: bool,
    has_warned: bool,
}

impl Suspicion {
    /// Takes the torque of one demand, and warns once.
    pub fn review(&mut self, torque_nm: f32) -> Option<String> {
        let bits = torque_nm.to_bits();
        if bits == 0 || self.has_warned {
            return None;
        }
        self.demands += 1;
        // A law may ask for the largest float, and mean the generator's limit.
        if PLAUSIBLE_NM.contains(&torque_nm.abs()) || torque_nm.abs() == f32::MAX {
            return None;
        }
        self.absurd = self.absurd.saturating_add(1);
        let words = [(bits >> 16) as u16, bits as u16];
        self.used_both_words |= !words.iter().any(|word| [0, u16::MAX].contains(word));
        let is_usual = self.absurd >= ABSURD_DEMANDS
            && f64::from(self.absurd) >= ABSURD_SHARE * self.demands as f64;
        // One that is not finite ends the test at once.
        if !is_usual && torque_nm.is_finite() {
            return None;
        }
        self.has_warned = true;
        let likeness = if self.used_both_words {
            "That looks like the wrong word order: change `controller.word_order`."
        } else {
            "That looks like an integer, or like a round number in the wrong word order. The \
             torque is a 32-bit float; check the client's type and `controller.word_order`."
        };
        Some(format!(
            "The Modbus controller demands torques such as {torque_nm:e} N m. {likeness}"
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn warnings(torque: impl Fn(f32) -> f32) -> Vec<String> {
        let mut suspicion = Suspicion::default();
        let laws_nm = (0..200).map(|step| 30.0 + 29.9 * (0.1 * step as f32).sin());
        laws_nm
            .filter_map(|nm| suspicion.review(torque(nm)))
            .collect()
    }

    #[test]
    fn each_mistake_gets_its_own_hint_once_and_a_valid_law_none() {
        assert_eq!(warnings(|nm| nm), [""; 0]);
        assert_eq!(warnings(|nm| -1e5 * nm), [""; 0]);
        assert_eq!(
            warnings(|nm| if nm > 30.0 { f32::MAX } else { 0.0 }),
            [""; 0]
        );

        let exchanged = warnings(|nm| f32::from_bits(nm.to_bits().rotate_left(16)));
        assert!(
            matches!(&exchanged[..], [only] if only.contains("change `controller.word_order`"))
        );
        for shift in [0, 16] {
            let integers = warnings(|nm| f32::from_bits((nm as u32) << shift));
            assert!(matches!(&integers[..], [only] if only.contains("like an integer")));
        }
    }
}
