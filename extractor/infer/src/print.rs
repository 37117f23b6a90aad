//! The printed form: each variable's type, and what each call means.

use crate::{Inference, Resolution};
use dlss_syntax::tree::{Body, ExprKind, PatternKind, Visited};
use dlss_types::Types;

impl Inference {
    pub fn print(&self, types: &Types, body: &Body) -> String {
        let mut text = String::new();
        body.visit(&mut |node| match node {
            Visited::Pattern(pattern) => {
                if let (PatternKind::Binding { name, .. }, Resolution::Binding { .. }) =
                    (&pattern.kind, self.resolutions[pattern.id])
                    && !name.contains('#')
                {
                    text += &format!("let {name}: {}\n", types.spell(self.types[pattern.id]));
                }
            }
            Visited::Expr(expr) if matches!(expr.kind, ExprKind::Path(_)) => {}
            Visited::Expr(expr) => match self.resolutions[expr.id] {
                Resolution::Item(callee) => text += &format!("call {}\n", types.spell(callee)),
                Resolution::Unresolved(_) => text += &format!("unresolved {}\n", types.syntax.text(expr.span)),
                _ => {}
            },
        });
        text
    }
}
