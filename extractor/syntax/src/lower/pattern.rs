//! Patterns.

use super::expr::literal;
use super::{Grammar, Lowerer};
use crate::tree::{List, Pattern, PatternKind, Type};

impl Lowerer<'_> {
    pub(super) fn pattern(&mut self, pattern: syn::Pat) -> Pattern {
        let kind = self.deeper(|this| this.pattern_kind(pattern)).unwrap_or(PatternKind::Test);
        Pattern { id: self.next_id(), kind }
    }

    /// The `x: T` of a `let` or a closure.
    pub(super) fn typed_pattern(&mut self, pattern: syn::Pat) -> (Pattern, Type) {
        match pattern {
            syn::Pat::Type(it) => (self.pattern(*it.pat), self.ty(*it.ty)),
            other => (self.pattern(other), Type::Inferred),
        }
    }

    fn patterns(&mut self, patterns: impl IntoIterator<Item = syn::Pat>) -> List<Pattern> {
        patterns.into_iter().map(|it| self.pattern(it)).collect()
    }

    fn pattern_kind(&mut self, pattern: syn::Pat) -> PatternKind {
        match pattern {
            syn::Pat::Ident(it) => PatternKind::Binding {
                name: self.declare(self.token(it.ident.span())),
                by_ref: it.by_ref.is_some(),
                is_mut: it.mutability.is_some(),
                inner: it.subpat.map(|it| Box::new(self.pattern(*it.1))),
            },
            syn::Pat::Lit(it) => literal(self.token(it.lit.span())).map_or(PatternKind::Test, PatternKind::Literal),
            syn::Pat::Path(it) => PatternKind::Variant(Box::new(self.path(it.qself, it.path)), List::default()),
            syn::Pat::TupleStruct(it) => {
                PatternKind::Variant(Box::new(self.path(it.qself, it.path)), self.patterns(it.elems))
            }
            syn::Pat::Struct(it) => {
                let mut fields = Vec::with_capacity(it.fields.len());
                for field in it.fields {
                    if self.is_on(&field.attrs) {
                        fields.push((self.member(&field.member).text, self.pattern(*field.pat)));
                    }
                }
                PatternKind::Struct(Box::new(self.path(it.qself, it.path)), fields.into())
            }
            syn::Pat::Tuple(it) => PatternKind::Tuple(self.patterns(it.elems)),
            syn::Pat::Slice(it) => PatternKind::Slice(self.patterns(it.elems)),
            syn::Pat::Or(it) => PatternKind::Or(self.patterns(it.cases)),
            syn::Pat::Reference(it) => PatternKind::Reference(Box::new(self.pattern(*it.pat))),
            syn::Pat::Paren(it) => self.pattern_kind(*it.pat),
            syn::Pat::Type(it) => self.pattern_kind(*it.pat),
            syn::Pat::Guard(it) => self.pattern_kind(*it.pat),
            syn::Pat::Rest(_) => PatternKind::Rest,
            syn::Pat::Wild(_) => PatternKind::Wildcard,
            syn::Pat::Macro(it) => self
                .single_macro(&it.mac, Grammar::of(syn::Pat::parse_multi_with_leading_vert), Self::pattern)
                .map_or(PatternKind::Test, |it| it.kind),
            _ => PatternKind::Test,
        }
    }
}
