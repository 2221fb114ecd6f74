//! Finding the columns of a sea table: the one that the user names, and those of the time.

use crate::error::{Error, Result};
use crate::sea::settings::{ColumnChoice, FileSettings};
use crate::table::{Column, Content, Dimension, Table, midnight};

const TIME_NAMES: [&str; 19] = [
    "gps epoch time",
    "epoch time",
    "time",
    "t",
    "elapsed time",
    "elapsed",
    "seconds",
    "sec",
    "secs",
    "epoch",
    "unix time",
    "timestamp",
    "time utc",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
    "millis",
];

/// After the year, each field's names and its length in seconds.
const CALENDAR: [(&[&str], f64); 6] = [
    (&["mm", "mo", "month"], 0.0),
    (&["dd", "dy", "day"], 0.0),
    (&["hh", "hr", "hour"], 3600.0),
    (&["mm", "mn", "min", "minute"], 60.0),
    (&["ss", "sec", "second"], 1.0),
    (&["ms", "msec", "milisec", "millisec", "millisecond"], 1e-3),
];

/// Counted from 1970, this many seconds reach 1973; no record is that long.
const EARLIEST_EPOCH_S: f64 = 1e8;

/// From 1970 to 2064, as a spreadsheet counts.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 25_569.0..60_000.0;

/// The column that the user chose, or else the one with the first of `names`.
pub fn choose<'a>(
    table: &'a Table,
    choice: &Option<ColumnChoice>,
    names: &[&str],
) -> Result<Option<&'a Column>> {
    match choice {
        None if table.find(names).is_none() => Ok(None),
        None => table.require(names).map(Some),
        Some(ColumnChoice::Name(name)) => table.require(&[name]).map(Some),
        Some(ColumnChoice::Number(number)) => {
            let column = table.columns.get(number.wrapping_sub(1));
            column.map(Some).ok_or_else(|| {
                let error = Error::input(format!("has no column {number}"));
                error.remedy(format!("Columns count from 1. {}", table.list_columns()))
            })
        }
    }
}

/// The columns that hold numbers, but for a data frame's unnamed index.
pub fn numeric(table: &Table) -> impl Iterator<Item = &Column> {
    let headed = table.has_header();
    let named = move |column: &&Column| !(headed && column.title.is_empty());
    let columns = table.columns.iter().filter(named);
    // Numbers in a form that cannot be read must be reported, not passed over for another column.
    let garbled = |column: &Column| column.marks.first().is_some_and(|(_, c)| c.is_numeric());
    columns.filter(move |c| {
        c.content
            .map_or(garbled(c), |content| content == Content::Numbers)
    })
}

/// The error for a table in which the column for `key` cannot be told.
pub fn unclear(table: &Table, what: &str, key: &str) -> Error {
    let error = Error::input(format!("does not make clear which column holds {what}"));
    error.remedy(format!(
        "Set `{key}` to its name or number, as in FILE:{key}=2. {}",
        table.list_columns()
    ))
}

/// The time of each row.
pub struct Times {
    pub seconds: Vec<f64>,
    /// Whether they count from 1970.
    pub dated: bool,
    /// The numbers of the columns that they come from.
    pub columns: Vec<usize>,
    pub note: Option<String>,
}

impl Times {
    /// From the column that the user names, or from dates, or from a column named for time.
    pub fn of(table: &Table, settings: &FileSettings) -> Result<Option<Self>> {
        if let Some(column) = choose(table, &settings.time_column, &[])? {
            return Self::from_column(table, column, settings).map(Some);
        }
        if let Some(times) = Self::from_calendar(table)? {
            return Ok(Some(times));
        }
        let holding = |content| table.columns.iter().find(|c| c.content == Some(content));
        let named = TIME_NAMES.iter().find_map(|name| {
            // `T` is also a period, a torque and a temperature.
            let timely = |c: &Column| *name != "t" || c.factor(Dimension::Time, None).is_ok();
            numeric(table).find(|column| column.is_called(name) && timely(column))
        });
        let column = named
            .or(holding(Content::Stamps))
            .or(holding(Content::Clock));
        column
            .map(|column| Self::from_column(table, column, settings))
            .transpose()
    }

    pub fn from_column(table: &Table, column: &Column, settings: &FileSettings) -> Result<Self> {
        let mut times = Self {
            seconds: column.values()?.to_vec(),
            dated: column.content == Some(Content::Stamps),
            columns: vec![column.number],
            note: column.has_ambiguous_dates().then(|| {
                "read the date with the day first; `date_order` says otherwise".to_owned()
            }),
        };
        match column.content {
            Some(Content::Stamps) => times.add_clock(table)?,
            Some(Content::Clock) => times.pass_midnight(),
            _ => times.scale(column, settings)?,
        }
        Ok(times)
    }

    /// The time of a row, if it is a date.
    pub fn date(times: Option<&Self>, row: usize) -> Option<f64> {
        let seconds = times.filter(|times| times.dated)?.seconds[row];
        seconds.is_finite().then_some(seconds)
    }

    fn scale(&mut self, column: &Column, settings: &FileSettings) -> Result<()> {
        let first = self.seconds.iter().find(|s| s.is_finite());
        let first = first.copied().unwrap_or(0.0);
        let mut later = self.seconds.iter().filter(|s| s.is_finite());
        let step = later.nth(7).map_or(1.0, |eighth| (eighth - first) / 7.0);
        let bare = settings.time_unit.is_none() && column.unit.is_none();
        if bare && SPREADSHEET_DAYS.contains(&first) && step.abs() < 4e-5 {
            for time in &mut self.seconds {
                *time = (*time - SPREADSHEET_DAYS.start) * 86_400.0;
            }
            self.note = Some("took the time as a spreadsheet's days since 1900".to_owned());
            self.dated = true;
            return Ok(());
        }
        let unit = match (settings.time_unit.as_deref(), column.unit.as_deref()) {
            (None, None) if column.name == "millis" => Some("ms"),
            (None, None | Some("s")) if (1e11..1e13).contains(&first) => {
                self.note = Some("took the time as milliseconds since 1970".to_owned());
                Some("ms")
            }
            (None, Some(zone)) if zone.eq_ignore_ascii_case("utc") => Some("s"),
            (given, _) => given,
        };
        let factor = column.factor(Dimension::Time, unit)?;
        for time in &mut self.seconds {
            *time *= factor;
        }

        self.dated = (EARLIEST_EPOCH_S..3e9).contains(&(first * factor));
        Ok(())
    }

    /// Adds the time of day, where it has a column of its own.
    fn add_clock(&mut self, table: &Table) -> Result<()> {
        let mut columns = table.columns.iter();
        let clock = columns.find(|column| column.content == Some(Content::Clock));
        let days_only = self
            .seconds
            .iter()
            .all(|s| s.is_nan() || s % 86_400.0 == 0.0);
        if let Some(clock) = clock.filter(|_| days_only) {
            for (day_s, time_s) in self.seconds.iter_mut().zip(clock.values()?) {
                *day_s += time_s;
            }
            self.columns.push(clock.number);
        }
        Ok(())
    }

    fn pass_midnight(&mut self) {
        let mut days_s = 0.0;
        let mut previous_s = 0.0;
        for seconds in self.seconds.iter_mut().filter(|s| s.is_finite()) {
            if previous_s - *seconds > 23.0 * 3600.0 {
                days_s += 86_400.0;
            }
            previous_s = *seconds;
            *seconds += days_s;
        }
    }

    /// From a column each for the year, month, day and so on.
    fn from_calendar(table: &Table) -> Result<Option<Self>> {
        let Some(year) = table.find(&["yy", "yyyy", "year", "yr"]) else {
            return Ok(None);
        };
        let following = table.columns[year.number..].iter().zip(CALENDAR);
        let fields = following.take_while(|(column, (names, _))| names.contains(&&*column.name));
        let fields = fields.map(|(column, (_, length_s))| Ok((column.values()?, length_s)));
        let fields = fields.collect::<Result<Vec<_>>>()?;
        let [(months, _), (days, _), clock @ ..] = &fields[..] else {
            return Ok(None);
        };
        let time_s = |(row, &year): (usize, &f64)| {
            let day_s = midnight(year, months[row], days[row]).ok_or_else(|| {
                let error = Error::input("the row's date does not exist").at_line(table.line(row));
                error.remedy("Correct the year, month and day, or remove the row.")
            })?;
            Ok(clock.iter().fold(day_s, |sum, (values, length_s)| {
                sum + values[row] * length_s
            }))
        };
        Ok(Some(Self {
            seconds: year
                .values()?
                .iter()
                .enumerate()
                .map(time_s)
                .collect::<Result<_>>()?,
            dated: true,
            columns: (year.number..=year.number + fields.len()).collect(),
            note: None,
        }))
    }
}
