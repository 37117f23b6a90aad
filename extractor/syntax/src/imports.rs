//! `use` trees and the paths of macros, read from tokens since macros are resolved before parsing.

use super::tokens::{Delimiter, Kind, Token, Tokens};
use crate::ids::Id;
use crate::{CrateId, Name, limits};

#[derive(Clone, Debug, Default)]
pub struct SimplePath {
    pub root: Root,
    pub names: Vec<Name>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Root {
    #[default]
    Relative,
    Global,
    /// `$crate`, in a macro of this crate.
    Crate(CrateId),
}

/// One leaf of a `use` tree.
#[derive(Clone, Debug)]
pub struct Import {
    pub path: SimplePath,
    /// None for a glob.
    pub name: Option<Name>,
}

impl SimplePath {
    /// Appends the segments at the front, and gives what follows them and any last `::`.
    pub fn extend<'t>(&mut self, mut tokens: &'t [Token]) -> &'t [Token] {
        if let Some(rest) = tokens.after_operator("::") {
            (self.root, tokens) = (Root::Global, rest);
        }
        while let [segment, rest @ ..] = tokens
            && segment.is_path_segment()
        {
            match segment.kind {
                Kind::DollarCrate => self.root = Root::Crate(CrateId::new(segment.data as usize)),
                _ => self.names.push(segment.text),
            }
            match rest.after_operator("::") {
                Some(rest) => tokens = rest,
                None => return rest,
            }
        }
        tokens
    }
}

/// The leaves of the tree between `use` and `;`; none if it is malformed.
pub fn parse(tree: &[Token]) -> Option<Vec<Import>> {
    let mut imports = Vec::new();
    collect(tree, SimplePath::default(), 0, &mut imports)?;
    Some(imports)
}

fn collect(tree: &[Token], mut path: SimplePath, depth: usize, imports: &mut Vec<Import>) -> Option<()> {
    let rest = path.extend(tree);
    if depth > limits::NESTING || path.names.len() > limits::PATH_SEGMENTS {
        return None;
    }
    if let Some((branches, [])) = rest.group(Delimiter::Brace) {
        return branches.separated(",").try_for_each(|it| collect(it, path.clone(), depth + 1, imports));
    }
    if (path.names.len() > 1 || path.root != Root::Relative) && path.names.last().is_some_and(|it| *it == "self") {
        path.names.pop();
    }
    let name = match rest {
        [] => Some(*path.names.last()?),
        [star] if star.is_char(b'*') => None,
        [keyword, name] if keyword.is("as") && name.is_word() => Some(name.text),
        _ => return None,
    };
    imports.push(Import { path, name });
    Some(())
}
