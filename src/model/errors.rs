//! Why a file cannot be read, or a question asked of it.

use std::{fmt, io};

use crate::{NetworkError, QuestionError, SolveError, TreeError};

/// Another library's message is cut to so many characters, as it may repeat the user's text whole.
const LONGEST_FOREIGN: usize = 400;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, and where. It displays as a message for a person, which names the cause and the
/// option that would help.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    place: Option<(&'static str, u64)>,
}

/// The kinds of [`Error`] that a program may want to tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write.
    Io(io::ErrorKind),
    /// The file breaks the rules of its format, is cut off, or has a value that cannot be used.
    Malformed,
    /// A length, a weight or a cost is negative, or is not finite.
    InvalidNumber,
    /// The file could be read in more than one way, and an option must choose.
    Ambiguous,
    /// The format or the coordinate system is one that is not read.
    Unsupported,
    /// The file is past a stated limit.
    TooLarge,
    /// A label is that of no vertex.
    UnknownVertex,
    /// The network has loops, and they were not allowed.
    NotATree,
    /// The network falls into islands.
    Disconnected,
    /// The question or an option is wrong, in itself or for this network.
    InvalidQuestion,
    /// No line meets the question, or none was found.
    NoSuchPath,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Details { kind, message, file: None, place: None }))
    }

    /// Another library's complaint about a file.
    pub(crate) fn foreign(error: impl fmt::Display) -> Self {
        let mut message = error.to_string();
        if message.chars().nth(LONGEST_FOREIGN).is_some() {
            // The end most often says what was expected, and where.
            let head = message.floor_char_boundary(LONGEST_FOREIGN / 4);
            let tail = message.ceil_char_boundary(message.len() - LONGEST_FOREIGN / 2);
            message.replace_range(head..tail, "…");
        }
        Self::new(ErrorKind::Malformed, message)
    }

    /// What kind of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The name of the file at fault, if one is.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// Where in that file, counting from 1: `("line", 7)` or `("feature", 12)`.
    pub fn place(&self) -> Option<(&str, u64)> {
        self.0.place
    }

    /// Puts words before the message.
    pub(crate) fn context(mut self, words: impl fmt::Display) -> Self {
        self.0.message = format!("{words}: {}", self.0.message);
        self
    }

    pub(crate) fn in_file(mut self, name: &str) -> Self {
        self.0.file = Some(name.into());
        self.context(name)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

impl From<QuestionError> for Error {
    fn from(error: QuestionError) -> Self {
        Self::new(ErrorKind::InvalidQuestion, error.to_string())
    }
}

impl From<NetworkError> for Error {
    fn from(error: NetworkError) -> Self {
        let kind = match error {
            NetworkError::Disconnected { .. } => ErrorKind::Disconnected,
            NetworkError::Columns(TreeError::Overflow) => ErrorKind::InvalidNumber,
            _ => ErrorKind::Malformed,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<SolveError> for Error {
    fn from(error: SolveError) -> Self {
        let is_wrong = matches!(error, SolveError::InvalidQuery(_));
        let kind = if is_wrong { ErrorKind::InvalidQuestion } else { ErrorKind::NoSuchPath };
        Self::new(kind, error.to_string())
    }
}

/// Says more about a failure. A missing value becomes an error of these words alone.
pub(crate) trait Context<T>: Sized {
    fn with_context<D: fmt::Display>(self, words: impl FnOnce() -> D) -> Result<T>;

    #[inline]
    fn context(self, words: impl fmt::Display) -> Result<T> {
        self.with_context(|| words)
    }

    /// Names the place in the file: a `noun` such as "line", and its number.
    #[inline]
    fn at(self, noun: &'static str, number: impl TryInto<u64>) -> Result<T> {
        let number = number.try_into().unwrap_or(0);
        self.with_context(|| format!("{noun} {number}")).map_err(|mut error| {
            error.0.place.get_or_insert((noun, number));
            error
        })
    }
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    #[inline]
    fn with_context<D: fmt::Display>(self, words: impl FnOnce() -> D) -> Result<T> {
        self.map_err(|error| error.into().context(words()))
    }
}

impl<T> Context<T> for Option<T> {
    #[inline]
    fn with_context<D: fmt::Display>(self, words: impl FnOnce() -> D) -> Result<T> {
        self.ok_or_else(|| Error::new(ErrorKind::Malformed, words().to_string()))
    }
}

/// An [`Error`] from a format string. A kind may stand first, as `Ambiguous: "…"`.
macro_rules! error {
    ($kind:ident: $($message:tt)+) => {
        $crate::model::Error::new($crate::model::ErrorKind::$kind, format!($($message)+))
    };
    ($($message:tt)+) => { $crate::model::error!(Malformed: $($message)+) };
}

macro_rules! bail {
    ($($error:tt)+) => { return Err($crate::model::error!($($error)+)) };
}

macro_rules! ensure {
    ($condition:expr, $($error:tt)+) => {
        if $condition {} else { $crate::model::bail!($($error)+) }
    };
}

pub(crate) use {bail, ensure, error};
