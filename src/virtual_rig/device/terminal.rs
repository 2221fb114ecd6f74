//! What a terminal does with the signals on its wires. It turns volts into counts, flags those that
//! are out of its range, and wraps an encoder's count.

use super::catalogue::{ChannelFlags, Flag, InputScale};
use super::memory::Device;

/// The value of a scaler that makes the count fill the range, and not 107 % of it.
const LEGACY_RANGE: u64 = 3;
const EXTENDED_COUNTS_AT_10_V: u32 = 30_518;

impl Device {
    /// The value of a terminal's channel. A wire to a channel that it lacks carries nothing.
    pub fn channel(&self, channel: usize) -> u32 {
        if channel < self.design.channels {
            self.design.dictionary.objects[channel].value as u32
        } else {
            0
        }
    }

    pub fn set_channel(&mut self, channel: usize, value: u32) {
        if channel < self.design.channels {
            self.design.dictionary.objects[channel].value = value.into();
        }
    }

    /// Puts a voltage on an analogue input. `counts_at_10_v` overrules the terminal's own scale.
    pub fn set_volts(&mut self, channel: usize, volts: f64, counts_at_10_v: Option<u32>) {
        let Some(&flags) = self.design.channel_flags.get(channel) else {
            return;
        };
        let most = u32::MAX >> (33 - self.design.dictionary.objects[channel].bits);
        let own_counts = match self.design.input_scale {
            InputScale::Extended if self.channel_setting(channel) != Some(LEGACY_RANGE) => {
                EXTENDED_COUNTS_AT_10_V
            }
            InputScale::Extended | InputScale::Full => most,
        };
        let counts_per_v = f64::from(counts_at_10_v.unwrap_or(own_counts)) / 10.0;
        let count = (volts * counts_per_v).round();
        let highest = f64::from(most);
        let lowest = -highest - 1.0;
        self.set_channel(channel, count.clamp(lowest, highest) as i32 as u32);
        self.set_flags(flags, count < lowest, count > highest);
    }

    /// An analogue input without its wire reads zero and flags underrange, as a current loop does.
    pub fn open_circuit(&mut self, channel: usize) {
        if let Some(&flags) = self.design.channel_flags.get(channel) {
            self.set_channel(channel, 0);
            self.set_flags(flags, true, false);
        }
    }

    /// Gives a counter its count, which wraps at `bits`, or else at the length that is set in the
    /// terminal, or else at the end of its object.
    pub fn set_count(&mut self, channel: usize, count: i64, bits: Option<u8>) {
        let bits = bits.map(u64::from).or(self.channel_setting(channel));
        let mask = u32::MAX >> (32 - bits.unwrap_or(32).clamp(1, 32));
        self.set_channel(channel, count as u32 & mask);
    }

    fn channel_setting(&self, channel: usize) -> Option<u64> {
        let place = *self.design.channel_settings.get(channel)?;
        Some(self.design.dictionary.objects[place].value)
    }

    fn set_flags(&mut self, flags: ChannelFlags, is_under: bool, is_over: bool) {
        let mut set = |flag: Flag, is_set: bool| {
            self.set_bits(flag.place, flag.mask, if is_set { flag.mask } else { 0 });
        };
        set(flags.underrange, is_under);
        set(flags.overrange, is_over);
        set(flags.error, is_under || is_over);
    }
}
