//! The workspaces of `workspaces.toml`, which the user checks out.

use crate::tool::Tool;
use crate::verdicts::Subject;
use crate::{Result, corpus, published};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

#[derive(Deserialize)]
pub struct Workspace {
    /// The repository and the commit.
    source: String,
    flags: Vec<String>,
}

pub fn all() -> Result<BTreeMap<String, Workspace>> {
    Ok(toml::from_str(&fs::read_to_string(corpus().join("workspaces.toml"))?)?)
}

impl Workspace {
    pub fn copy<'a>(&self, tool: &'a Tool, checkout: &Path, scratch: &Path) -> Result<Subject<'a>> {
        if !checkout.join("Cargo.toml").is_file() {
            return Err(format!("{} should hold {}", checkout.display(), self.source).into());
        }
        published::copy(checkout, scratch)?;
        Subject::new(tool, scratch.to_owned(), self.flags.clone())
    }
}
