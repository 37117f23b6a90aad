//! `cargo dlss-lint verify FILE`.

use std::path::Path;
use std::{fs, io};

use dlss_checker::{Model, ModelError};

use crate::cli::GraphFormat;
use crate::{Error, Status};

pub fn run(file: &Path, _format: GraphFormat) -> Result<Status, Error> {
    let name = file.display();
    let text = if file == "-" {
        io::read_to_string(io::stdin())
    } else {
        fs::read_to_string(file)
    };
    let text = text.map_err(|error| format!("cannot read {name}: {error}"))?;
    let invalid = |error: ModelError| match error.origin {
        Some(line) => format!("{name}:{line}: {}", error.message),
        None => format!("{name}: {}", error.message),
    };
    Model::parse(&text).map_err(invalid)?;
    Err("this build answers no checks".into())
}
