//! Source that stays read from one model to the next, while only the bodies of functions are edited.

use crate::calls::{Bodies, Own};
use dlss_syntax::Revision;
use dlss_syntax::source::{FileId, SourceFile, Sources};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// The outlines and declarations of a workspace, and each body that has been asked for.
pub struct Reading<'a> {
    pub(crate) bodies: Bodies<'a>,
    pub(crate) own: &'a Own,
    /// The texts that were given for some edit.
    revised: BTreeSet<FileId>,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(bodies: Bodies<'a>, own: &'a Own) -> Self {
        Self { bodies, own, revised: BTreeSet::new() }
    }

    /// Later models are of these texts, each with its file's name, and of the other files as they were first read.
    /// `compare` gives the bytes in which two texts differ. False if more than bodies differ.
    pub fn revise<'t>(
        &mut self,
        texts: impl Iterator<Item = (String, &'t str)>,
        compare: impl Fn(&str, &str) -> Vec<(Range<usize>, Range<usize>)>,
    ) -> bool {
        let syntax = self.bodies.types.syntax;
        self.bodies.revised.clear();
        let files = self.sources().files;
        for (name, text) in texts {
            for (&file, source) in files.iter().filter(|it| it.1.name == name && it.1.text != text) {
                let revision = Revision { file, text, hunks: &compare(&source.text, text) };
                let known = syntax.files(file.krate()).count();
                let edited = syntax.revise(&revision, &self.own.functions);
                self.revised
                    .extend((known..syntax.files(file.krate()).count()).map(|it| FileId::new(file.krate(), it)));
                match edited {
                    Some(edited) => self.bodies.revised.extend(edited),
                    None => return false,
                }
            }
        }
        true
    }

    /// A file as it was first read.
    pub fn text_of(&self, name: &str) -> Option<Arc<SourceFile>> {
        let syntax = self.bodies.types.syntax;
        syntax.crates().filter(|it| it.1.is_whole).flat_map(|it| syntax.files(it.0)).find(|it| it.name == name)
    }

    /// An edited file is there twice, since its other functions keep their places in the first text.
    pub(crate) fn sources(&self) -> Sources {
        let syntax = self.bodies.types.syntax;
        let is_current = |file: &FileId| self.bodies.revised.values().any(|&it| syntax.item(it).span.file == *file);
        let mut sources = syntax.sources();
        sources.files.retain(|file, _| !self.revised.contains(file) || is_current(file));
        sources
    }
}
