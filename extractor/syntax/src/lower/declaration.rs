//! Items, without their bodies and members.

use super::{Grammar, Lowerer};
use crate::attributes::{self, Attributes};
use crate::source::Gap;
use crate::tokens::{self, Delimiter, Kind, Token, Tokens, cover, skip};
use crate::tree::{Attribute, Declaration, Field, Generics, List, Shape, Type, Variant};
use crate::{ItemKind, Name, Visibility};

impl Lowerer<'_> {
    pub(super) fn declaration(&mut self, header: &[Token]) -> Result<Declaration, Gap> {
        let (attributes, start) = Attributes::read(header, self.environment.configuration());
        let start = skip::modifiers(skip::visibility(start));
        let (generics, shape) = match self.item.kind {
            ItemKind::Function => self.signature(start, &attributes)?,
            ItemKind::Struct { .. } | ItemKind::Enum => self.parse(start, Grammar::plain(), Self::adt)?,
            ItemKind::Alias => self.alias(skip::qualifiers(start))?,
            ItemKind::Trait | ItemKind::Impl => {
                let braces = Token::synthetic(Kind::Group(Delimiter::Brace), "", self.item.span);
                let whole = [start, &[braces]].concat();
                self.within(whole, |this, whole| this.parse(whole, Grammar::plain(), Self::owner))?
            }
            ItemKind::Const | ItemKind::Static => {
                let ty = start.split_at_operator(":").map_or(start, |it| it.1);
                let ty = self.parse(ty.before(skip::ty(ty).unwrap_or_default()), Grammar::plain(), Self::ty)?;
                let is_mutable = skip::qualifiers(start).get(1).is_some_and(|it| it.is("mut"));
                (Generics::default(), Shape::Global { ty, is_mutable })
            }
        };
        let others = attributes
            .others
            .iter()
            .filter(|it| !["no_mangle", "export_name", "derive"].iter().any(|name| it[0].is(name)));
        Ok(Declaration { generics, attributes: others.map(|it| self.attribute(it)).collect(), shape, gaps: Vec::new() })
    }

    fn alias(&mut self, tokens: &[Token]) -> Result<(Generics, Shape), Gap> {
        let associated = self.parse(tokens, Grammar::plain(), |this, alias: syn::TraitItemType| {
            let shape = Shape::Alias { bounds: this.bounds(alias.bounds), ty: alias.default.map(|it| this.ty(it.1)) };
            (this.generics(alias.generics), shape)
        });
        // Outside traits and impls, `where` stands before the `=`.
        associated.or_else(|_| {
            self.parse(tokens, Grammar::plain(), |this, alias: syn::ItemType| {
                (this.generics(alias.generics), Shape::Alias { bounds: List::default(), ty: Some(this.ty(*alias.ty)) })
            })
        })
    }

    fn owner(&mut self, item: syn::Item) -> (Generics, Shape) {
        match item {
            syn::Item::Trait(it) => {
                (self.generics(it.generics), Shape::Trait { supertraits: self.bounds(it.supertraits) })
            }
            syn::Item::Impl(it) => {
                let shape = Shape::Impl {
                    of_trait: it.trait_.map(|it| self.path(None, it.0)),
                    self_ty: self.ty(*it.self_ty),
                    is_negative: it.modifiers.polarity.is_some(),
                };
                (self.generics(it.generics), shape)
            }
            _ => Default::default(),
        }
    }

    fn adt(&mut self, item: syn::Item) -> (Generics, Shape) {
        let (generics, variants) = match item {
            syn::Item::Struct(it) => (it.generics, vec![self.variant(&it.ident, it.fields, false)]),
            syn::Item::Union(it) => (it.generics, vec![self.variant(&it.ident, syn::Fields::Named(it.fields), false)]),
            syn::Item::Enum(it) => {
                let variants = it.variants.into_iter();
                let on =
                    variants.filter_map(|it| self.is_on(&it.attrs).then(|| self.variant(&it.ident, it.fields, true)));
                (it.generics, on.collect())
            }
            _ => return Default::default(),
        };
        (self.generics(generics), Shape::Adt(variants.into()))
    }

    fn variant(&mut self, name: &syn::Ident, fields: syn::Fields, is_of_enum: bool) -> Variant {
        // An unnamed field has the span of its tokens between the commas.
        let tokens = self.tokens.clone();
        let mut unnamed = match &fields {
            syn::Fields::Unnamed(it) => tokens[self.position(it.paren_token.span.join())..].contents(),
            _ => &[],
        };
        let (mut list, is_unit) = (Vec::with_capacity(fields.len()), matches!(fields, syn::Fields::Unit));
        for field in fields {
            let start = skip::visibility(skip::attributes(unnamed));
            let rest = skip::ty(start).unwrap_or_default();
            let own = start.before(rest).iter().map(|it| it.span).reduce(cover);
            unnamed = rest.after_tree();
            if self.is_on(&field.attrs) {
                let token = field.ident.map(|it| self.token(it.span()));
                let ty: Type = self.ty(field.ty);
                list.push(Field {
                    name: token.map_or_else(|| Name::from(&list.len().to_string()), |it| it.text),
                    span: token.map(|it| it.span).or(own).unwrap_or(self.span(name.span())),
                    visibility: match field.vis {
                        syn::Visibility::Inherited if !is_of_enum => Visibility::Private,
                        syn::Visibility::Restricted(_) => Visibility::Restricted,
                        _ => Visibility::Public,
                    },
                    ty,
                });
            }
        }
        Variant { name: self.name(name), is_unit, fields: list.into() }
    }

    fn attribute(&self, contents: &[Token]) -> Attribute {
        let rest = skip::simple_path(contents).unwrap_or_default();
        let arguments = match rest.first().filter(|it| it.is_bracketed()) {
            None => Box::default(),
            Some(group) if group.is_expanded => tokens::spell(rest.contents()).into(),
            Some(group) => {
                let text = self.environment.syntax.text(group.span);
                text.get(1..text.len().saturating_sub(1)).unwrap_or_default().into()
            }
        };
        Attribute {
            path: attributes::path(contents).collect(),
            arguments,
            span: contents.iter().fold(contents[0].span, |span, it| cover(span, it.span)),
        }
    }
}
