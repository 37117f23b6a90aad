//! Items, and the members of impls and traits.

use super::macro_call::LocalMacro;
use super::members::Members;
use super::ty::plain_path;
use super::{Lowerer, many};

use crate::syntax::attributes::{self, Attributes};
use crate::syntax::cfg::Presence;
use crate::syntax::imports;
use crate::syntax::tokens::{self, Kind, Token, Tokens, cover, skip};
use crate::syntax::tree::{
    Adt, Alias, Attribute, Field, Function, Global, GlobalKind, Impl, Item, ItemKind, List, Module, Name, Param,
    Pattern, Trait, Type, Variant, Visibility,
};

impl Members<Item> {
    fn add(&mut self, visibility: &syn::Visibility, kind: ItemKind) {
        self.push(Item { kind, visibility: visibility_of(visibility), uncertain: self.presence != Presence::Certain });
    }
}

enum Associated {
    Function(Box<Function>),
    Type(Alias),
}

fn split(members: Members<Associated>) -> (Vec<Function>, List<Alias>) {
    let (mut functions, mut types) = (Vec::new(), Vec::new());
    for member in members.finish() {
        match member {
            Associated::Function(function) => functions.push(*function),
            Associated::Type(alias) => types.push(alias),
        }
    }
    (functions, types.into())
}

fn visibility_of(visibility: &syn::Visibility) -> Visibility {
    match visibility {
        syn::Visibility::Public(_) => Visibility::Public,
        syn::Visibility::Restricted(_) => Visibility::Restricted,
        syn::Visibility::Inherited => Visibility::Private,
    }
}

/// The attributes of whichever of these variants a node is.
macro_rules! attributes_of {
    ($node:expr, $kind:ident: $($variant:ident)*) => {
        match $node {
            $(syn::$kind::$variant(it) => it.attrs.as_slice(),)*
            _ => &[],
        }
    };
}

impl Lowerer<'_> {
    fn presence(&mut self, attributes: &[syn::Attribute]) -> Option<Presence> {
        self.condition(attributes)?.presence()
    }

    pub(super) fn item(&mut self, item: syn::Item, output: &mut Members<Item>) {
        let attributes = attributes_of!(
            &item, Item: Const Enum ExternCrate Fn ForeignMod Impl Macro Mod Static Struct Trait Type Union Use
        );
        if let Some(presence) = self.presence(attributes) {
            self.deeper(|this| output.under(presence, |output| this.present_item(item, output)));
        }
    }

    fn present_item(&mut self, item: syn::Item, output: &mut Members<Item>) {
        match item {
            syn::Item::Fn(it) => {
                let function = self.function(&it.attrs, &it.vis, it.sig, Some(*it.block));
                output.add(&it.vis, ItemKind::Function(function));
            }
            syn::Item::Struct(it) => {
                let variant = self.variant(&it.ident, it.fields, false);
                output.add(&it.vis, self.adt(&it.attrs, &it.ident, it.generics, vec![variant], false));
            }
            syn::Item::Union(it) => {
                let variant = self.variant(&it.ident, syn::Fields::Named(it.fields), false);
                output.add(&it.vis, self.adt(&it.attrs, &it.ident, it.generics, vec![variant], false));
            }
            syn::Item::Enum(it) => {
                let variants = it.variants.into_iter();
                let variants =
                    variants.filter_map(|it| self.is_on(&it.attrs).then(|| self.variant(&it.ident, it.fields, true)));
                let variants = variants.collect();
                output.add(&it.vis, self.adt(&it.attrs, &it.ident, it.generics, variants, true));
            }
            syn::Item::Type(it) => {
                let ty = self.ty(*it.ty);
                output.add(&it.vis, ItemKind::Alias(Box::new(self.alias(&it.ident, it.generics, ty))));
            }
            syn::Item::Const(it) => {
                output.add(&it.vis, self.global(&it.ident, GlobalKind::Const, *it.ty, Some(*it.expr)))
            }
            syn::Item::Static(it) => {
                let kind = match self.token(it.static_token.span).kind {
                    Kind::LazyStatic => GlobalKind::Lazy,
                    Kind::ThreadLocalStatic => GlobalKind::ThreadLocal,
                    _ => GlobalKind::Static,
                };
                output.add(&it.vis, self.global(&it.ident, kind, *it.ty, Some(*it.expr)));
            }
            // A negative impl gives a type nothing.
            syn::Item::Impl(it) if it.modifiers.polarity.is_none() => {
                output.add(&syn::Visibility::Inherited, self.implementation(it));
            }
            syn::Item::Trait(it) => {
                let mut members = Members::default();
                it.items.into_iter().for_each(|it| self.trait_member(it, &mut members));
                let (functions, types) = split(members);
                let definition = Trait {
                    name: self.name(&it.ident),
                    generics: self.generics(it.generics),
                    supertraits: self.bounds(it.supertraits),
                    functions: functions.into(),
                    types,
                };
                output.add(&it.vis, ItemKind::Trait(Box::new(definition)));
            }
            syn::Item::ForeignMod(it) => it.items.into_iter().for_each(|it| self.foreign_item(it, output)),
            syn::Item::Mod(it) => self.module(it, output),
            syn::Item::Use(it) => self.imports(&it, output),
            syn::Item::ExternCrate(it) => {
                let krate = self.name(&it.ident);
                let name = it.rename.map_or(krate, |it| self.name(&it.1));
                output.add(&it.vis, ItemKind::ExternCrate { krate, name });
            }
            syn::Item::Macro(it) if it.ident.is_some() => self.define_macro(&it.mac, output.presence),
            syn::Item::Macro(it) => self.member_macro(&it.mac, output, Self::item),
            syn::Item::Verbatim(stream) => self.verbatim(stream),
            _ => {}
        }
    }

    /// A module inside a block; the first pass has dealt with all others.
    fn module(&mut self, module: syn::ItemMod, output: &mut Members<Item>) {
        let name = self.token(module.ident.span());
        let mut items = Members::default();
        let mut add = |this: &mut Self, list: Vec<syn::Item>| list.into_iter().for_each(|it| this.item(it, &mut items));
        let outcome = match module.content {
            Some((_, contents)) => {
                add(self, contents);
                Ok(())
            }
            None => self
                .inner_file(name.span)
                .and_then(|file| self.within(file, |this, tokens| this.parse(tokens, many, add))),
        };
        self.gaps.extend(outcome.err());
        output.add(&module.vis, ItemKind::Module(Module { name: name.text, items: items.finish() }));
    }

    fn imports(&mut self, item: &syn::ItemUse, output: &mut Members<Item>) {
        let tree = self.position(item.use_token.span) + 1..self.position(item.semi_token.span);
        for import in self.tokens.get(tree).and_then(imports::parse).unwrap_or_default() {
            output.add(&item.vis, import.item(self.environment));
            self.local_macros.extend(import.name.map(|name| (name, LocalMacro::Imported(import.path))));
        }
    }

    fn foreign_item(&mut self, item: syn::ForeignItem, output: &mut Members<Item>) {
        let Some(presence) = self.presence(attributes_of!(&item, ForeignItem: Fn Static)) else {
            return;
        };
        output.under(presence, |output| match item {
            syn::ForeignItem::Fn(it) => {
                output.add(&it.vis, ItemKind::Function(self.function(&it.attrs, &it.vis, it.sig, None)))
            }
            syn::ForeignItem::Static(it) => {
                output.add(&it.vis, self.global(&it.ident, GlobalKind::Static, *it.ty, None))
            }
            _ => {}
        });
    }

    fn implementation(&mut self, block: syn::ItemImpl) -> ItemKind {
        let mut members = Members::default();
        block.items.into_iter().for_each(|it| self.impl_member(it, &mut members));
        let (mut functions, types) = split(members);
        if block.trait_.is_some() {
            functions.iter_mut().for_each(|it| it.visibility = Visibility::Public);
        }
        ItemKind::Impl(Box::new(Impl {
            generics: self.generics(block.generics),
            of_trait: block.trait_.map(|it| self.path(None, it.0)),
            self_ty: self.ty(*block.self_ty),
            functions: functions.into(),
            types,
        }))
    }

    fn impl_member(&mut self, member: syn::ImplItem, output: &mut Members<Associated>) {
        let Some(presence) = self.presence(attributes_of!(&member, ImplItem: Fn Type Macro)) else {
            return;
        };
        output.under(presence, |output| match member {
            syn::ImplItem::Fn(it) => {
                output.push(Associated::Function(self.function(&it.attrs, &it.vis, it.sig, Some(it.block))))
            }
            syn::ImplItem::Type(it) => {
                let ty = self.ty(it.ty);
                output.push(Associated::Type(self.alias(&it.ident, it.generics, ty)));
            }
            syn::ImplItem::Macro(it) => self.member_macro(&it.mac, output, Self::impl_member),
            syn::ImplItem::Verbatim(stream) => self.verbatim(stream),
            _ => {}
        });
    }

    fn trait_member(&mut self, member: syn::TraitItem, output: &mut Members<Associated>) {
        let Some(presence) = self.presence(attributes_of!(&member, TraitItem: Fn Type Macro)) else {
            return;
        };
        output.under(presence, |output| match member {
            syn::TraitItem::Fn(it) => {
                let public = syn::Visibility::Public(Default::default());
                output.push(Associated::Function(self.function(&it.attrs, &public, it.sig, it.default)));
            }
            syn::TraitItem::Type(it) => {
                let ty = Type::Bounds { is_dyn: false, bounds: self.bounds(it.bounds) };
                output.push(Associated::Type(self.alias(&it.ident, it.generics, ty)));
            }
            syn::TraitItem::Macro(it) => self.member_macro(&it.mac, output, Self::trait_member),
            syn::TraitItem::Verbatim(stream) => self.verbatim(stream),
            _ => {}
        });
    }

    fn function(
        &mut self,
        attributes: &[syn::Attribute],
        visibility: &syn::Visibility,
        signature: syn::Signature,
        body: Option<syn::Block>,
    ) -> Box<Function> {
        let tokens = self.tokens.clone();
        let (attributes, _) = self.attributes(&tokens, attributes);
        let name = self.token(signature.ident.span());
        let has_symbol = attributes.has("no_mangle") || attributes.has("export_name");
        let others = attributes.others.iter().filter(|it| !it[0].is("no_mangle") && !it[0].is("export_name"));
        self.scoped(|this| {
            Box::new(Function {
                name: name.text,
                span: name.span,
                visibility: visibility_of(visibility),
                has_self: signature.receiver().is_some(),
                generics: this.generics(signature.generics),
                params: signature.inputs.into_iter().filter_map(|it| this.param(it)).collect(),
                output: this.output(signature.output),
                is_async: signature.asyncness.is_some(),
                is_exported: has_symbol || signature.abi.is_some(),
                attributes: others.map(|it| this.attribute(it)).collect(),
                body: body.map(|it| this.block(it)),
            })
        })
    }

    fn param(&mut self, param: syn::FnArg) -> Option<Param> {
        let receiver = match param {
            syn::FnArg::Receiver(receiver) => receiver,
            syn::FnArg::Typed(it) => {
                return self.is_on(&it.attrs).then(|| Param { pattern: self.pattern(*it.pat), ty: self.ty(*it.ty) });
            }
        };
        let own = Type::Path(plain_path(Name::from("Self")));
        let ty = match receiver.kind {
            syn::ReceiverKind::Reference(_, _, mutability) => {
                Type::Reference { is_mut: mutability.is_some(), target: Box::new(own) }
            }
            syn::ReceiverKind::Typed(_, ty) => self.ty(*ty),
            _ => own,
        };
        let pattern = Pattern::Binding {
            name: self.token(receiver.self_token.span).text,
            by_ref: false,
            is_mut: receiver.mutability.is_some(),
            inner: None,
        };
        Some(Param { pattern, ty })
    }

    fn attribute(&self, contents: &[Token]) -> Attribute {
        let rest = skip::simple_path(contents).unwrap_or_default();
        let arguments = match rest.first().filter(|it| it.is_bracketed()) {
            None => Box::default(),
            Some(group) if group.is_expanded => tokens::spell(rest.contents()).into(),
            Some(Token { span, .. }) => {
                let text = &self.index.files[span.file.0 as usize].text;
                text[span.start as usize + 1..span.end as usize - 1].into()
            }
        };
        Attribute {
            path: attributes::path(contents).collect(),
            arguments,
            span: contents.iter().fold(contents[0].span, |span, it| cover(span, it.span)),
        }
    }

    fn adt(
        &mut self,
        attributes: &[syn::Attribute],
        name: &syn::Ident,
        generics: syn::Generics,
        variants: Vec<Variant>,
        is_enum: bool,
    ) -> ItemKind {
        let derives = derives(&self.attributes(&self.tokens, attributes).0);
        let name = self.token(name.span());
        ItemKind::Adt(Box::new(Adt {
            name: name.text,
            span: name.span,
            generics: self.generics(generics),
            is_enum,
            variants: variants.into(),
            derives,
        }))
    }

    fn variant(&mut self, name: &syn::Ident, fields: syn::Fields, is_of_enum: bool) -> Variant {
        // An unnamed field has the span of its tokens between the commas.
        let tokens = self.tokens.clone();
        let mut unnamed = match &fields {
            syn::Fields::Unnamed(it) => tokens[self.position(it.paren_token.span.join())..].contents(),
            _ => &[],
        };
        let mut list = Vec::with_capacity(fields.len());
        for field in fields {
            let start = skip::visibility(skip::attributes(unnamed));
            let rest = skip::ty(start).unwrap_or_default();
            let own = start.before(rest).iter().map(|it| it.span).reduce(cover);
            unnamed = rest.after_tree();
            if self.is_on(&field.attrs) {
                let token = field.ident.map(|it| self.token(it.span()));
                list.push(Field {
                    name: token.map_or_else(|| Name::from(&list.len().to_string()), |it| it.text),
                    span: token.map(|it| it.span).or(own).unwrap_or(self.span(name.span())),
                    visibility: if is_of_enum { Visibility::Public } else { visibility_of(&field.vis) },
                    ty: self.ty(field.ty),
                });
            }
        }
        Variant { name: self.name(name), fields: list.into() }
    }

    fn alias(&mut self, name: &syn::Ident, generics: syn::Generics, ty: Type) -> Alias {
        Alias { name: self.name(name), generics: self.generics(generics), ty }
    }

    fn global(&mut self, name: &syn::Ident, kind: GlobalKind, ty: syn::Type, value: Option<syn::Expr>) -> ItemKind {
        let name = self.token(name.span());
        ItemKind::Global(Box::new(Global {
            name: name.text,
            span: name.span,
            kind,
            ty: self.ty(ty),
            value: value.map(|it| self.expr(it)),
        }))
    }
}

fn derives(attributes: &Attributes) -> List<Name> {
    let paths = attributes.named("derive").flat_map(|it| it.contents().separated(","));
    paths.filter_map(|it| attributes::path(it.unwrapped()).last()).collect()
}
