//! Asks an instrument a SCPI query over a plain TCP socket, and finds the number in its reply.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::timing::{DEFAULT_PERIOD_S, Timing, validate_address};
use crate::bounds::{Checked, Validate, require, within};
use crate::reading::{Loss, Reading};

const LONGEST_QUERY_BYTES: usize = 500;
const LONGEST_REPLY_BYTES: usize = 65_536;
/// SCPI writes an overload as 9.9E37, and a missing value as 9.91E37.
const OVERLOAD: f64 = 9e37;

/// A number in the reply to a SCPI query. Its raw value is that number.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScpiQuery {
    /// The instrument, as HOST:PORT.
    pub address: String,
    /// One line, such as `MEAS:POW?`.
    query: String,
    /// Which of a reply's values to take, counted from 1. A reply of several values needs it.
    field: Option<u16>,
    /// Text that the instrument puts after the number, such as `VDC`.
    suffix: Option<String>,
    /// The time from one query to the next; 0.2 by default.
    period_s: Option<f64>,
    /// A value that is older than this is lost; by default three periods, and at least 1 s.
    timeout_s: Option<f64>,
}

impl ScpiQuery {
    pub(super) fn timing(&self) -> Timing {
        Timing {
            period_s: self.period_s.unwrap_or(DEFAULT_PERIOD_S),
            timeout_s: self.timeout_s,
        }
    }

    /// A unit after the number is never passed over, since `mV` would change what it means.
    pub(super) fn value_in(&self, reply: &str) -> Reading {
        let fields: Vec<_> = reply.split([',', ';']).map(str::trim).collect();
        let field = match (self.field, &fields[..]) {
            (None, [only]) => only,
            (None, _) => return Err(Loss::SeveralValues),
            (Some(number), _) => fields
                .get(usize::from(number) - 1)
                .ok_or(Loss::TooFewValues)?,
        };
        // An instrument may repeat the query's header before the value, as in `:MEAS:POW 1.2E3`.
        let without_header = match field.split_once(' ') {
            Some((header, rest)) if self.is_header(header) => rest,
            _ => field,
        };
        let suffix = self.suffix.as_deref().unwrap_or_default();
        let digits = without_header
            .strip_suffix(suffix)
            .unwrap_or(without_header);
        match digits.trim().parse::<f64>() {
            Ok(value) if value.abs() < OVERLOAD => Ok(value),
            Ok(_) => Err(Loss::Flagged),
            Err(_) => Err(Loss::NotANumber),
        }
    }

    /// A header is a path, or a word of the query. Any other word may be that of an error message.
    fn is_header(&self, word: &str) -> bool {
        let mut words = self.query.split(|c: char| !c.is_ascii_alphanumeric());
        let is_of_query = word.starts_with(char::is_alphabetic)
            && words.any(|own| own.eq_ignore_ascii_case(word));
        word.starts_with(':') || is_of_query
    }
}

impl Validate for ScpiQuery {
    fn validate(&self) -> Checked {
        validate_address(&self.address)?;
        let is_line = self.query.len() <= LONGEST_QUERY_BYTES
            && self
                .query
                .chars()
                .all(|c| c.is_ascii() && !c.is_ascii_control());
        let problem = format!(
            "must be one line of at most {LONGEST_QUERY_BYTES} ASCII characters; the bench ends it"
        );
        require(is_line, "query", problem)?;
        require(
            self.query.contains('?'),
            "query",
            "must have a `?`, or no reply comes",
        )?;
        within("field", self.field.unwrap_or(1).into(), 1.0..=1000.0)?;
        self.timing().validate()
    }
}

pub struct Reply {
    query: String,
    pub text: String,
    pub asked_ns: u64,
}

pub struct ScpiClient {
    stream: BufReader<TcpStream>,
    /// The replies of this round. Channels that share a query get their values from one reply, and
    /// so from one measurement.
    replies: Vec<Reply>,
}

impl ScpiClient {
    pub fn connect(address: SocketAddr, timeout: Duration) -> io::Result<Self> {
        let stream = TcpStream::connect_timeout(&address, timeout)?;
        stream.set_nodelay(true)?;
        Ok(Self {
            stream: BufReader::new(stream),
            replies: Vec::new(),
        })
    }

    /// Begins a new round.
    pub fn forget_replies(&mut self) {
        self.replies.clear();
    }

    /// The error means that the connection is of no more use.
    pub fn ask(
        &mut self,
        wanted: &ScpiQuery,
        now_ns: u64,
        timeout: Duration,
    ) -> io::Result<&Reply> {
        if let Some(known) = self
            .replies
            .iter()
            .position(|reply| reply.query == wanted.query)
        {
            return Ok(&self.replies[known]);
        }
        self.require_silence()?;
        let stream = self.stream.get_mut();
        stream.set_write_timeout(Some(timeout))?;
        stream.write_all(format!("{}\n", wanted.query).as_bytes())?;
        let text = self.read_line(Instant::now() + timeout)?;
        Ok(self.replies.push_mut(Reply {
            query: wanted.query.clone(),
            text,
            asked_ns: now_ns,
        }))
    }

    /// Anything that came unasked would be taken for the reply to the next query.
    fn require_silence(&mut self) -> io::Result<()> {
        self.stream.get_ref().set_nonblocking(true)?;
        let is_silent = match self.stream.fill_buf() {
            Ok(waiting) => waiting.trim_ascii().is_empty(),
            Err(error) => error.kind() == io::ErrorKind::WouldBlock,
        };
        self.stream.get_ref().set_nonblocking(false)?;
        if is_silent {
            Ok(())
        } else {
            Err(io::ErrorKind::InvalidData.into())
        }
    }

    /// The next line that is not empty. It may end in a line feed, a carriage return or both.
    fn read_line(&mut self, deadline: Instant) -> io::Result<String> {
        let mut line = Vec::new();
        loop {
            // Once the deadline has passed, this fails on a timeout of zero.
            let left = deadline.saturating_duration_since(Instant::now());
            self.stream.get_ref().set_read_timeout(Some(left))?;
            let bytes = self.stream.fill_buf()?;
            if bytes.is_empty() || line.len() > LONGEST_REPLY_BYTES {
                return Err(io::ErrorKind::InvalidData.into());
            }
            let end = bytes.iter().position(|byte| b"\r\n".contains(byte));
            let taken = end.map_or(bytes.len(), |end| end + 1);
            line.extend_from_slice(&bytes[..taken]);
            self.stream.consume(taken);
            if end.is_some() && !line.trim_ascii().is_empty() {
                return Ok(String::from_utf8_lossy(line.trim_ascii()).into_owned());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(keys: &str, reply: &str) -> Reading {
        let query: ScpiQuery = toml::from_str(&format!(
            "address = 'a:1'\nquery = 'MEAS? U1,P1,Q1'\n{keys}"
        ))
        .unwrap();
        query.value_in(reply)
    }

    #[test]
    fn a_number_is_found_behind_a_header_before_a_declared_suffix_and_in_a_list() {
        assert_eq!(value("", "+1.2500E+03"), Ok(1250.0));
        assert_eq!(value("", ":NUM:NORM:VAL -12.5E-01"), Ok(-1.25));
        assert_eq!(value("suffix = 'VDC'", "+5.60E+02VDC"), Ok(560.0));
        assert_eq!(value("field = 2", "U1 230.1; P1 1.5E3; Q1 7"), Ok(1500.0));
    }

    #[test]
    fn a_reply_that_could_mean_something_else_is_no_value() {
        assert_eq!(value("", "12,5"), Err(Loss::SeveralValues));
        assert_eq!(value("field = 3", "1,2"), Err(Loss::TooFewValues));
        assert_eq!(value("suffix = 'V'", "12 mV"), Err(Loss::NotANumber));
        assert_eq!(value("", "12 V"), Err(Loss::NotANumber));
        for overload in ["9.9E37", "-9.9E+37", "9.91E37", "INF", "NAN"] {
            assert_eq!(value("", overload), Err(Loss::Flagged), "{overload}");
        }
    }

    #[test]
    fn an_error_message_that_ends_in_a_number_is_no_value() {
        for reply in ["ERROR 113", "ERR -410", "Error: 5"] {
            assert_eq!(value("", reply), Err(Loss::NotANumber), "{reply}");
        }
    }
}
