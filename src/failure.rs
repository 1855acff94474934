//! How a command can end other than well, and the exit status of each way.

use std::io;

use tonic::{Code, Status};

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub const INTERRUPTED: i32 = 130;

#[derive(Debug)]
pub enum Failure {
    Failed(String),
    BadInput(String),
    UnitsFailed(String),
    Interrupted,
    /// Whoever read standard output has had enough, as `head` does.
    ReaderLeft,
}

impl Failure {
    /// Says what happened on standard error, and returns the exit status.
    pub fn report(self) -> i32 {
        let (status, message) = match self {
            Self::Failed(message) => (1, message),
            Self::BadInput(message) => (2, message),
            Self::UnitsFailed(message) => (3, message),
            Self::Interrupted => return INTERRUPTED,
            Self::ReaderLeft => return 0,
        };
        crate::output::remark(format!("error: {message}"));
        status
    }
}

impl From<lehr_campaign::Error> for Failure {
    fn from(error: lehr_campaign::Error) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl From<lehr_model::Error> for Failure {
    fn from(error: lehr_model::Error) -> Self {
        match error {
            lehr_model::Error::Write(cause) => {
                io::Error::new(cause.kind(), format!("cannot write: {cause}")).into()
            }
            _ => Self::BadInput(error.to_string()),
        }
    }
}

impl From<lehr_anneal::Error> for Failure {
    fn from(error: lehr_anneal::Error) -> Self {
        Self::BadInput(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::InvalidInput => Self::BadInput(error.to_string()),
            io::ErrorKind::BrokenPipe => Self::ReaderLeft,
            _ => Self::Failed(error.to_string()),
        }
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::InvalidArgument | Code::NotFound => Self::BadInput(status.message().into()),
            _ => Self::Failed(lehr_proto::explain(&status)),
        }
    }
}
