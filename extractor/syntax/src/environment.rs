//! What the outline and the lowering know about the crate that they are in.

use crate::cfg::Configuration;
use crate::ids::Id;
use crate::macros::Call;
use crate::source::{FileId, Gap, Span};
use crate::tokens::{Token, lexer};
use crate::{Crate, CrateId, Syntax};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub syntax: &'a Syntax<'a>,
    pub id: CrateId,
}

impl<'a> Environment<'a> {
    pub fn krate(self) -> &'a Crate {
        self.syntax.krate(self.id)
    }

    pub fn configuration(self) -> Configuration<'a> {
        let workspace = self.syntax.workspace;
        Configuration {
            platform: workspace.platform(),
            plan: workspace.crates().get(self.id.index()),
            options: &self.syntax.options,
        }
    }

    pub fn edition(self) -> u16 {
        self.krate().edition
    }

    /// `from` is the declaration that asks for the file.
    pub fn load(self, path: &Path, from: Option<Span>) -> Result<FileId, Gap> {
        self.krate().files.load(self.syntax.workspace, path, from)
    }

    pub fn lex(self, file: FileId) -> Result<Vec<Token>, Gap> {
        lexer::lex(&self.syntax.file(file).text, file, self.edition())
    }

    /// The file that an `include!` names.
    pub fn included(self, call: &Call) -> Result<PathBuf, Gap> {
        let manifest = self.configuration().plan.map(|plan| plan.target.manifest_path.as_path());
        self.krate().files.included(call, manifest.and_then(Path::parent).unwrap_or(Path::new("")))
    }
}
