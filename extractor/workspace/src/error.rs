//! Why a selection cannot be opened.

use std::path::{Path, PathBuf};
use std::{fmt, io};

#[derive(Clone, Debug)]
pub struct Error {
    path: Option<PathBuf>,
    line: Option<usize>,
    cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { path: None, line: None, cause: cause.into() }
    }

    pub(crate) fn at(path: &Path, cause: impl Into<String>) -> Self {
        Self { path: Some(path.to_owned()), ..Self::new(cause) }
    }

    pub(crate) fn unreadable(path: &Path, cause: &io::Error) -> Self {
        Self::at(path, format!("cannot be read: {cause}"))
    }

    pub(crate) fn malformed(path: &Path, text: &str, cause: &toml::de::Error) -> Self {
        let before = cause.span().and_then(|span| text.get(..span.start));
        Self { line: before.map(|before| before.matches('\n').count() + 1), ..Self::at(path, cause.message().trim()) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(formatter, "{}:{line}: ", path.display())?,
            (Some(path), None) => write!(formatter, "{}: ", path.display())?,
            (None, _) => {}
        }
        formatter.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}
