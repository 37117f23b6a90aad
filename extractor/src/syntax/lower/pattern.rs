//! Patterns.

use super::Lowerer;
use super::expr::literal;
use crate::syntax::tree::{List, Literal, Pattern, Type};

impl Lowerer<'_> {
    pub(super) fn pattern(&mut self, pattern: syn::Pat) -> Pattern {
        self.deeper(|this| this.pattern_node(pattern)).unwrap_or(Pattern::Wildcard)
    }

    /// The `x: T` of a `let` or a closure.
    pub(super) fn typed_pattern(&mut self, pattern: syn::Pat) -> (Pattern, Option<Type>) {
        match pattern {
            syn::Pat::Type(it) => (self.pattern(*it.pat), Some(self.ty(*it.ty))),
            other => (self.pattern(other), None),
        }
    }

    fn patterns(&mut self, patterns: impl IntoIterator<Item = syn::Pat>) -> List<Pattern> {
        patterns.into_iter().map(|it| self.pattern(it)).collect()
    }

    fn pattern_node(&mut self, pattern: syn::Pat) -> Pattern {
        match pattern {
            syn::Pat::Ident(it) => Pattern::Binding {
                name: self.declare(self.token(it.ident.span())),
                by_ref: it.by_ref.is_some(),
                is_mut: it.mutability.is_some(),
                inner: it.subpat.map(|it| Box::new(self.pattern(*it.1))),
            },
            syn::Pat::Lit(it) => Pattern::Literal(literal(self.token(it.lit.span()))),
            syn::Pat::Range(_) | syn::Pat::Const(_) => Pattern::Literal(Literal::Other),
            syn::Pat::Path(it) => Pattern::Variant(Box::new(self.path(it.qself, it.path)), List::default()),
            syn::Pat::TupleStruct(it) => {
                let fields = it.elems.into_iter().map(|it| (None, self.pattern(it))).collect();
                Pattern::Variant(Box::new(self.path(it.qself, it.path)), fields)
            }
            syn::Pat::Struct(it) => {
                let mut fields = Vec::with_capacity(it.fields.len());
                for field in it.fields {
                    if self.is_on(&field.attrs) {
                        fields.push((Some(self.member(&field.member).text), self.pattern(*field.pat)));
                    }
                }
                Pattern::Variant(Box::new(self.path(it.qself, it.path)), fields.into())
            }
            syn::Pat::Tuple(it) => Pattern::Tuple(self.patterns(it.elems)),
            syn::Pat::Slice(it) => Pattern::Slice(self.patterns(it.elems)),
            syn::Pat::Or(it) => Pattern::Or(self.patterns(it.cases)),
            syn::Pat::Reference(it) => Pattern::Reference(Box::new(self.pattern(*it.pat))),
            syn::Pat::Paren(it) => self.pattern(*it.pat),
            syn::Pat::Type(it) => self.pattern(*it.pat),
            syn::Pat::Guard(it) => self.pattern(*it.pat),
            syn::Pat::Rest(_) => Pattern::Rest,
            syn::Pat::Macro(it) => self
                .single_macro(&it.mac, syn::Pat::parse_multi_with_leading_vert, Self::pattern)
                .unwrap_or(Pattern::Literal(Literal::Other)),
            _ => Pattern::Wildcard,
        }
    }
}
