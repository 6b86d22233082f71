//! What a kernel returns in place of a result.

/// Why a kernel did not finish.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// The arguments do not fit together. The text carries the offending values.
    #[error("{0}")]
    Invalid(String),
    /// [`crate::Context::stop`] was called.
    #[error("stopped on request")]
    Stopped,
}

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
