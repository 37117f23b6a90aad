//! Writes named items and their members.

use crate::library::{is_marked_unstable, is_stable};
use crate::types::{Missing, Writer, Written, enclosed};
use crate::{holding, selection};
use rustdoc_types::{
    Enum, Function, Generics, Id, Item, ItemEnum, Struct, StructKind, Trait, Type, VariantKind, Visibility,
};

impl Writer<'_> {
    /// Defines the writer's item under its public name.
    pub fn item(&self, name: &str) -> Written {
        Ok(match &self.library.item(self.def).inner {
            ItemEnum::Function(function) => format!("pub {};", self.function(name, function)?),
            ItemEnum::Constant { type_, .. } => format!("pub const {name}:{};", self.ty(type_)?),
            ItemEnum::Static(inner) => format!("pub const {name}:{};", self.ty(&inner.type_)?),
            ItemEnum::TypeAlias(alias) => {
                format!("pub type {name}{}={};", self.parameters(&alias.generics)?, self.ty(&alias.type_)?)
            }
            ItemEnum::Struct(inner) => self.structure(name, inner)?,
            ItemEnum::Union(inner) => self.opaque(name, &inner.generics)?,
            ItemEnum::Enum(inner) => self.enumeration(name, inner)?,
            ItemEnum::Trait(inner) => self.declare_trait(name, inner)?,
            other => return Err(Missing(format!("items of kind {:?}", other.item_kind()))),
        })
    }

    pub fn member(&self, id: Id) -> (&str, &Item) {
        let item = self.library.item(self.def.with(id));
        (item.name.as_deref().unwrap_or_default(), item)
    }

    /// Without visibility and ending, which depend on where it stands.
    pub fn function(&self, name: &str, function: &Function) -> Written {
        let is_self = |ty: &Type| matches!(ty, Type::Generic(name) if name == "Self");
        let mut inputs = Vec::new();
        for (pattern, ty) in &function.sig.inputs {
            inputs.push(match ty {
                Type::ImplTrait(bounds) => format!("_:impl {}", self.bounds(bounds, true)?.join("+")),
                _ if pattern != "self" => format!("_:{}", self.ty(ty)?),
                _ if is_self(ty) => "self".to_owned(),
                Type::BorrowedRef { is_mutable: false, type_, .. } if is_self(type_) => "&self".to_owned(),
                Type::BorrowedRef { is_mutable: true, type_, .. } if is_self(type_) => "&mut self".to_owned(),
                _ => format!("self:{}", self.ty(ty)?),
            });
        }
        Ok(format!(
            "{}fn {name}{}({}){}{}",
            if function.header.is_async { "async " } else { "" },
            self.parameters(&function.generics)?,
            inputs.join(","),
            self.output(function.sig.output.as_ref())?,
            self.where_clause(&function.generics)?,
        ))
    }

    fn structure(&self, name: &str, inner: &Struct) -> Written {
        let ids: Vec<_> = match &inner.kind {
            StructKind::Unit => Vec::new(),
            StructKind::Tuple(fields) => fields.iter().flatten().copied().collect(),
            StructKind::Plain { fields, .. } => fields.clone(),
        };
        let is_private = |&id: &Id| {
            let (_, field) = self.member(id);
            field.visibility != Visibility::Public || is_marked_unstable(field)
        };
        // `PhantomData` has no field that could tell how it holds its parameter.
        if ids.iter().any(is_private) || (ids.is_empty() && !inner.generics.params.is_empty()) {
            return self.opaque(name, &inner.generics);
        }
        let (parameters, clause) = (self.parameters(&inner.generics)?, self.where_clause(&inner.generics)?);
        let rest = match inner.kind {
            StructKind::Unit => format!("{clause};"),
            StructKind::Tuple(_) => format!("({}){clause};", self.fields(&ids, "pub ", false)?),
            StructKind::Plain { .. } => format!("{clause}{{{}}}", self.fields(&ids, "pub ", true)?),
        };
        Ok(format!("pub struct {name}{parameters}{rest}"))
    }

    fn opaque(&self, name: &str, generics: &Generics) -> Written {
        let fields = holding::fields(&format!("{}::{name}", self.module.join("::")), generics);
        Ok(format!("pub struct {name}{}({fields}){};", self.parameters(generics)?, self.where_clause(generics)?))
    }

    fn enumeration(&self, name: &str, inner: &Enum) -> Written {
        let mut variants = Vec::new();
        for &id in &inner.variants {
            let (name, Item { inner: ItemEnum::Variant(variant), .. }) = self.member(id) else { continue };
            variants.push(match &variant.kind {
                VariantKind::Plain => name.to_owned(),
                VariantKind::Tuple(ids) => format!("{name}({})", self.fields(ids.iter().flatten(), "", false)?),
                VariantKind::Struct { fields, .. } => format!("{name}{{{}}}", self.fields(fields, "", true)?),
            });
        }
        let (parameters, clause) = (self.parameters(&inner.generics)?, self.where_clause(&inner.generics)?);
        Ok(format!("pub enum {name}{parameters}{clause}{{{}}}", variants.join(",")))
    }

    fn fields<'i>(&self, ids: impl IntoIterator<Item = &'i Id>, visibility: &str, named: bool) -> Written {
        let mut fields = Vec::new();
        for &id in ids {
            let (name, Item { inner: ItemEnum::StructField(ty), .. }) = self.member(id) else { continue };
            let ty = self.ty(ty)?;
            fields.push(if named { format!("{visibility}{name}:{ty}") } else { format!("{visibility}{ty}") });
        }
        Ok(fields.join(","))
    }

    fn declare_trait(&self, name: &str, inner: &Trait) -> Written {
        let parameters = self.parameters(&inner.generics)?;
        if selection::CALLABLES.contains(&name) {
            return Ok(format!("pub trait {name}{parameters}{{}}"));
        }
        let mut members = Vec::new();
        for &id in &inner.items {
            let (name, member) = self.member(id);
            members.push(match &member.inner {
                ItemEnum::AssocType { generics, bounds, type_ }
                    if !selection::DROPPED_ASSOCIATED_TYPES.contains(&name) =>
                {
                    self.associated_type(name, generics, &self.bounds(bounds, false)?, type_.as_ref())?
                }
                _ if !is_stable(member) => continue,
                ItemEnum::AssocConst { type_, .. } => format!("const {name}:{};", self.ty(type_)?),
                ItemEnum::Function(function) => {
                    self.function(name, function)? + if function.has_body { "{}" } else { ";" }
                }
                _ => continue,
            });
        }
        Ok(format!(
            "pub trait {name}{parameters}{}{}{{{}}}",
            enclosed(":", &self.bounds(&inner.bounds, true)?, "+", ""),
            self.where_clause(&inner.generics)?,
            enclosed("\n", &members, "\n", "\n"),
        ))
    }

    pub fn associated_type(&self, name: &str, generics: &Generics, bounds: &[String], value: Option<&Type>) -> Written {
        let value = value.map(|ty| self.ty(ty)).transpose()?;
        Ok(format!(
            "type {name}{}{}{}{};",
            self.parameters(generics)?,
            enclosed(":", bounds, "+", ""),
            enclosed("=", value.as_slice(), "", ""),
            self.where_clause(generics)?,
        ))
    }
}
