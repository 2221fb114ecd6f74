//! The error that reaches the user: what happened, where, and what to do.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use miette::{Diagnostic, LabeledSpan, NamedSource, SourceCode};

use crate::text::printable;

/// The result of anything that can fail in front of the user.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure to prepare, run or store a test. Its text names the cause and the remedy.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone, Default)]
struct Details {
    bad_input: bool,
    cause: String,
    file: Option<String>,
    line: Option<usize>,
    remedy: Option<String>,
    excerpt: Option<(NamedSource<String>, Range<usize>)>,
}

impl Error {
    /// The user's input is wrong, and nothing was started.
    pub fn input(cause: impl fmt::Display) -> Self {
        let mut error = Self::host(cause);
        error.0.bad_input = true;
        error
    }

    /// The bus or the host failed.
    pub fn host(cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            cause: cause.to_string(),
            ..Details::default()
        }))
    }

    /// A file that the user named cannot be read.
    pub fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot be read: {cause}"))
            .in_file(path)
            .remedy("Check the path and its permissions.")
    }

    /// A file cannot be written.
    pub fn unwritable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::host(format!("cannot be written: {cause}"))
            .in_file(path)
            .remedy("Check the free disk space and the folder's permissions.")
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        let name = || path.as_ref().display().to_string();
        self.0.file.get_or_insert_with(name);
        self
    }

    /// Names the line, counted from 1.
    pub fn at_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Points at the bytes `span` of `text`, which is the content of the file.
    pub fn at_span(mut self, text: &str, span: Range<usize>) -> Self {
        let Some(before) = text.get(..span.start) else {
            return self;
        };
        let line = before.matches('\n').count() + 1;
        let own_line = text.lines().nth(line - 1).unwrap_or_default();
        // The excerpt is printed as it stands, so it must be harmless and short.
        let plain = |c: char| !c.is_control() || c.is_whitespace();
        if text.chars().all(plain) && own_line.len() < 400 && text.get(span.clone()).is_some() {
            let name = printable(self.0.file.as_deref().unwrap_or_default());
            self.0.excerpt = Some((NamedSource::new(name, text.to_owned()), span));
        }
        self.at_line(line)
    }

    /// Says what to do about it, in whole sentences.
    pub fn remedy(mut self, remedy: impl fmt::Display) -> Self {
        self.0.remedy = Some(remedy.to_string());
        self
    }

    /// Adds whole sentences to the remedy.
    pub(crate) fn followed_by(self, more: impl fmt::Display) -> Self {
        let remedy = match &self.0.remedy {
            Some(remedy) => format!("{remedy} {more}"),
            None => more.to_string(),
        };
        self.remedy(remedy)
    }

    /// Says what was being done, ahead of the cause.
    pub fn context(mut self, context: impl fmt::Display) -> Self {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }

    /// What went wrong, without the place or the remedy.
    pub(crate) fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The exit status of the command line: 2 for bad input, 3 when the bus or the host failed.
    pub fn exit_status(&self) -> u8 {
        if self.0.bad_input { 2 } else { 3 }
    }

    /// The place and the cause, without the remedy.
    pub fn headline(&self) -> String {
        let place = match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => format!("{file}, line {line}: "),
            (Some(file), None) => format!("{file}: "),
            (None, Some(line)) => format!("line {line}: "),
            (None, None) => String::new(),
        };
        printable(&format!("{place}{}", self.0.cause))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        match &self.0.remedy {
            Some(remedy) => write!(f, ". {}", printable(remedy)),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// An error laid out for the terminal, with the offending line underlined.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.headline())]
pub struct Annotated(pub Error);

impl Diagnostic for Annotated {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(printable(self.0.0.remedy.as_ref()?)))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.0.0.excerpt.as_ref()?.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let span = self.0.0.excerpt.as_ref()?.1.clone();
        Some(Box::new(std::iter::once(LabeledSpan::underline(span))))
    }
}
