//! Keeps the variables and labels that a macro's body declares apart from all others.

use super::Lowerer;
use crate::Name;
use crate::tokens::{Kind, Token};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Variables {
    /// By text and mark: the new name, and how many of its declarations are in scope.
    renamed: FxHashMap<(Name, u32), (Name, usize)>,
    in_scope: Vec<(Name, u32)>,
}

impl Lowerer<'_> {
    pub(super) fn declare(&mut self, token: Token) -> Name {
        // `None` and `MAX` in a pattern declare nothing.
        if !has_mark(token) || token.text.starts_with(char::is_uppercase) {
            return token.text;
        }
        let (key, number) = ((token.text, token.data), self.variables.renamed.len());
        let entry = self.variables.renamed.entry(key);
        let (name, declarations) = entry.or_insert_with(|| (Name::from(&format!("{}#{number}", token.text)), 0));
        *declarations += 1;
        self.variables.in_scope.push(key);
        *name
    }

    /// A name that its own expansion does not declare means what it meant at the macro's definition.
    pub(super) fn refer(&self, token: Token) -> Name {
        let mut mark = if has_mark(token) { token.data } else { 0 };
        while mark != 0 {
            if let Some(&(name, 1..)) = self.variables.renamed.get(&(token.text, mark)) {
                return name;
            }
            mark = self.marks.parent(mark);
        }
        token.text
    }

    /// The variables and macros that `work` declares end with it.
    pub(super) fn scoped<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let (variables, macros) = (self.variables.in_scope.len(), self.locals.len());
        let result = work(self);
        for key in self.variables.in_scope.drain(variables..) {
            self.variables.renamed.entry(key).and_modify(|it| it.1 -= 1);
        }
        self.locals.truncate(macros);
        result
    }
}

fn has_mark(token: Token) -> bool {
    token.data != 0 && matches!(token.kind, Kind::Identifier | Kind::Lifetime)
}
