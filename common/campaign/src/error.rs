//! The one error of this crate.

use std::fmt::Display;

/// Bad input. The message says where it is and what is wrong with it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A result whose failure is bad input.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error with this message.
    pub fn new(message: impl Display) -> Self {
        Self(message.to_string())
    }

    /// Puts the place of the error in front of its message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }
}

impl From<lehr_model::Error> for Error {
    fn from(error: lehr_model::Error) -> Self {
        Self::new(error)
    }
}

impl From<lehr_anneal::Error> for Error {
    fn from(error: lehr_anneal::Error) -> Self {
        Self::new(error)
    }
}

/// "; did you mean ...?" if one of the candidates is close to the word, else nothing.
pub(crate) fn suggestion<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let scored = candidates.into_iter().map(|candidate| (strsim::jaro_winkler(word, candidate), candidate));
    match scored.reduce(|best, next| if next.0 > best.0 { next } else { best }) {
        Some((score, nearest)) if score > 0.75 => format!("; did you mean `{nearest}`?"),
        _ => String::new(),
    }
}
