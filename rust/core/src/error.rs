//! What a kernel returns in place of a result.

use std::fmt;

/// Why a kernel did not finish.
#[derive(Debug, PartialEq)]
pub enum Error {
    /// The arguments do not fit together. The text carries the offending values.
    Invalid(String),
    /// [`crate::Context::stop`] was called.
    Stopped,
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Invalid(message) => message,
            Self::Stopped => "stopped on request",
        })
    }
}

impl std::error::Error for Error {}

pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Invalid`] with a formatted message unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)).into());
        }
    };
}
