//! The crate's one error type.

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why a file, a problem or a setting was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    #[non_exhaustive]
    File {
        /// The name that the caller gave the file.
        file: String,
        /// The line at fault, from 1, if there is one.
        line: Option<usize>,
        /// What is wrong, and what to do about it.
        cause: String,
    },
    /// A problem or a setting is invalid, or past one of the [`limits`](crate::limits).
    #[error("{0}")]
    Invalid(String),
    /// The output refused the bytes.
    #[error("cannot write: {0}")]
    Write(#[from] std::io::Error),
}

impl Error {
    /// Names the line, unless a nearer cause has named one.
    pub(crate) fn on_line(self, number: usize) -> Self {
        match self {
            Self::Invalid(cause) => Self::File { file: String::new(), line: Some(number), cause },
            other => other,
        }
    }

    /// Adds a remark in brackets.
    pub(crate) fn with_hint(mut self, hint: &str) -> Self {
        if let Self::Invalid(cause) | Self::File { cause, .. } = &mut self {
            *cause = format!("{cause} ({hint})");
        }
        self
    }

    /// Names the file. Parsers know only lines; the entry points add the name on the way out.
    pub(crate) fn in_file(self, name: &str) -> Self {
        match self {
            Self::Invalid(cause) => Self::File { file: name.to_owned(), line: None, cause },
            Self::File { line, cause, .. } => Self::File { file: name.to_owned(), line, cause },
            other => other,
        }
    }
}

/// An [`Error::Invalid`] from format arguments, with `line;` in front to name a line.
macro_rules! invalid {
    ($line:expr; $($message:tt)+) => { $crate::Error::Invalid(format!($($message)+)).on_line($line) };
    ($($message:tt)+) => { $crate::Error::Invalid(format!($($message)+)) };
}

/// Returns [`invalid!`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        match $condition {
            true => {}
            false => return Err($crate::error::invalid!($($error)+)),
        }
    };
}

pub(crate) use {ensure, invalid};

/// A user's text as a message shows it: quoted, short and free of control characters.
pub(crate) fn quoted(text: impl ToString) -> String {
    let text = text.to_string();
    let shown: String = text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(40).is_some() { "..." } else { "" })
}
