//! Reads a value from a Modbus TCP server. The bench is the client, and never writes.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio_modbus::client::sync::{Context, Reader, tcp};
use tokio_modbus::slave::{Slave, SlaveContext};

use super::timing::{DEFAULT_PERIOD_S, Timing, validate_address};
use crate::bounds::{Checked, Validate, require, within};
use crate::control::WordOrder;
use crate::fieldbus::settings::DataType;
use crate::reading::{Loss, Reading};

const REGISTER_BITS: u8 = 16;

/// A value in a Modbus TCP server. Its raw value is that number.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ModbusRegister {
    /// The server, as HOST:PORT.
    pub address: String,
    /// The unit behind that address; 1 by default.
    #[serde(default = "default_unit_id")]
    unit_id: u8,
    /// The table that holds the value.
    area: Area,
    /// Its first register, counted from 0 as on the wire. A manual's 40001 is 0.
    register: u16,
    /// `u16`, `i16`, `u32`, `i32`, `u64`, `i64`, `f32` or `f64`; `bit` for a coil or a discrete
    /// input.
    #[serde(rename = "type")]
    data_type: DataType,
    /// Which end of a value of several registers comes first. Such a value needs it.
    word_order: Option<WordOrder>,
    /// Takes only this bit of an integer, counted from 0.
    bit: Option<u8>,
    /// A raw value by which the server says that it has none, such as 32767.
    error_value: Option<f64>,
    /// The time from one read to the next; 0.2 by default.
    period_s: Option<f64>,
    /// A value that is older than this is lost; by default three periods, and at least 1 s.
    timeout_s: Option<f64>,
}

fn default_unit_id() -> u8 {
    1
}

/// One of Modbus's four tables.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Area {
    Holding,
    Input,
    Coil,
    DiscreteInput,
}

impl ModbusRegister {
    pub(super) fn timing(&self) -> Timing {
        Timing {
            period_s: self.period_s.unwrap_or(DEFAULT_PERIOD_S),
            timeout_s: self.timeout_s,
        }
    }

    fn count(&self) -> u16 {
        self.data_type.bits().div_ceil(REGISTER_BITS).into()
    }

    fn value_in(&self, mut words: Vec<u16>) -> Reading {
        if words.len() != usize::from(self.count()) {
            return Err(Loss::TooFewValues);
        }
        if self.word_order == Some(WordOrder::LowFirst) {
            words.reverse();
        }
        let bits = words
            .iter()
            .fold(0, |bits, &word| (bits << REGISTER_BITS) | u64::from(word));
        let number = self.data_type.number(bits);
        if !number.is_finite() {
            return Err(Loss::NotANumber);
        }
        // The server may hold the code less precisely than the rig file does.
        if self.error_value.is_some_and(|code| {
            number == code
                || (self.data_type == DataType::Float32 && number == f64::from(code as f32))
        }) {
            return Err(Loss::Flagged);
        }
        Ok(match self.bit {
            Some(bit) => ((bits >> bit) & 1) as f64,
            None => number,
        })
    }
}

impl Validate for ModbusRegister {
    fn validate(&self) -> Checked {
        validate_address(&self.address)?;
        let bits = self.data_type.bits();
        match self.area {
            Area::Coil | Area::DiscreteInput => {
                require(
                    bits == 1,
                    "type",
                    "must be `bit` for a coil or a discrete input",
                )?;
            }
            Area::Holding | Area::Input => {
                let problem =
                    "must have 16, 32 or 64 bits; the key `bit` takes one bit of a register";
                require([16, 32, 64].contains(&bits), "type", problem)?;
            }
        }
        let fits = self.register.checked_add(self.count() - 1).is_some();
        require(fits, "register", "leaves no room for a value of this type")?;
        let problem =
            "must be given, as `high-first` or `low-first`; makers differ, so see the manual";
        require(
            self.count() == 1 || self.word_order.is_some(),
            "word_order",
            problem,
        )?;
        if let Some(bit) = self.bit {
            require(
                !self.data_type.is_float(),
                "bit",
                "cannot be taken of a float",
            )?;
            within("bit", bit.into(), 0.0..=f64::from(bits - 1))?;
        }
        self.timing().validate()
    }
}

pub struct ModbusClient(Context);

impl ModbusClient {
    pub fn connect(address: SocketAddr, timeout: Duration) -> io::Result<Self> {
        tcp::connect_with_timeout(address, Some(timeout)).map(Self)
    }

    /// The error means that the connection is of no more use.
    pub fn read(
        &mut self,
        register: &ModbusRegister,
        timeout: Duration,
    ) -> Result<Reading, tokio_modbus::Error> {
        let server = &mut self.0;
        server.set_slave(Slave(register.unit_id));
        server.set_timeout(timeout);
        let as_words = |bits: Vec<bool>| bits.into_iter().map(u16::from).collect();
        let first = register.register;
        let count = register.count();
        let answer = match register.area {
            Area::Holding => server.read_holding_registers(first, count)?,
            Area::Input => server.read_input_registers(first, count)?,
            Area::Coil => server.read_coils(first, count)?.map(as_words),
            Area::DiscreteInput => server.read_discrete_inputs(first, count)?.map(as_words),
        };
        Ok(match answer {
            Ok(words) => register.value_in(words),
            Err(_) => Err(Loss::Refused),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(keys: &str, words: &[u16]) -> Reading {
        let text =
            format!("address = 'a:1', area = 'input', register = 0, {keys}").replace(", ", "\n");
        let register: ModbusRegister = toml::from_str(&text).unwrap();
        register.validate().unwrap();
        register.value_in(words.to_vec())
    }

    #[test]
    fn registers_are_read_as_their_type_and_word_order_say() {
        assert_eq!(read("type = 'i16'", &[0xFFFE]), Ok(-2.0));
        assert_eq!(read("type = 'u16', bit = 2", &[0b0100]), Ok(1.0));
        assert_eq!(
            read("type = 'u32', word_order = 'low-first'", &[2, 1]),
            Ok(65_538.0)
        );
        // IEEE 754 has -1.5 as 0xBFC00000, and as 0xBFF8000000000000.
        assert_eq!(
            read("type = 'f32', word_order = 'high-first'", &[0xBFC0, 0]),
            Ok(-1.5)
        );
        assert_eq!(
            read("type = 'f64', word_order = 'low-first'", &[0, 0, 0, 0xBFF8]),
            Ok(-1.5)
        );
    }

    #[test]
    fn an_error_code_a_nan_and_a_short_reply_are_no_values() {
        assert_eq!(
            read("type = 'i16', error_value = 32767", &[0x7FFF]),
            Err(Loss::Flagged)
        );
        let float = "type = 'f32', word_order = 'high-first'";
        assert_eq!(read(float, &[0x7FC0, 0]), Err(Loss::NotANumber));
        assert_eq!(read(float, &[0x3F80]), Err(Loss::TooFewValues));
    }
}
