//! Selects, places and writes impls.

use crate::layout::Layout;
use crate::library::{Def, Library, is_marked_unstable, is_stable};
use crate::selection;
use crate::types::{Writer, Written};
use rustdoc_types::{Id, Impl, ItemEnum, Type};

pub struct Block {
    pub module: Vec<String>,
    pub header: String,
    pub members: Vec<String>,
}

/// Writes an impl, unless the table leaves it out.
pub fn write(library: &Library, layout: &Layout, def: Def, inner: &Impl) -> Written<Option<Block>> {
    let trait_name = inner.trait_.as_ref().map_or("", |path| library.name(def.with(path.id)));
    let is_unwanted = selection::MARKERS.contains(&trait_name) || selection::CALLABLES.contains(&trait_name);
    // `blanket_impl` marks the copy of a blanket impl that rustdoc makes for each type.
    if is_unwanted || inner.is_negative || inner.is_synthetic || inner.blanket_impl.is_some() {
        return Ok(None);
    }
    let trait_id = inner.trait_.as_ref().map(|path| path.id);
    let module = home(library, layout, def, &inner.for_, trait_id).unwrap_or_else(|| vec!["primitive".to_owned()]);
    let writer = Writer::new(library, layout, def, &module);
    let Ok(subject) = writer.subject(inner) else { return Ok(None) };
    let members = writer.impl_members(inner);
    if inner.trait_.is_none() && members.as_ref().is_ok_and(Vec::is_empty) {
        return Ok(None);
    }
    let header = match writer.header(inner, &subject) {
        Ok(header) if header.contains(selection::FN_POINTER_BOUND) => return Ok(None),
        Err(_) if is_marked_unstable(library.item(def)) => return Ok(None),
        header => header?,
    };
    Ok(Some(Block { module, header, members: members? }))
}

/// The module of the self type, or of the trait if the impl is a blanket one. Primitives have none.
fn home(library: &Library, layout: &Layout, def: Def, ty: &Type, trait_id: Option<Id>) -> Option<Vec<String>> {
    let id = match ty {
        Type::BorrowedRef { type_, .. } => return home(library, layout, def, type_, trait_id),
        Type::ResolvedPath(path) => path.id,
        Type::DynTrait(object) => object.traits.first()?.trait_.id,
        Type::Generic(_) => trait_id?,
        _ => return None,
    };
    let target = library.resolve(def.with(id))?;
    match &library.item(target).inner {
        ItemEnum::TypeAlias(alias) => home(library, layout, target, &alias.type_, None),
        _ => Some(layout.canonical.get(&target)?.split_last()?.1.to_vec()),
    }
}

impl Writer<'_> {
    /// `Type` or `Trait for Type`.
    fn subject(mut self, inner: &Impl) -> Written {
        self.in_header = true;
        let ty = self.ty(&inner.for_)?;
        Ok(match &inner.trait_ {
            Some(path) => format!("{} for {ty}", self.path(path)?),
            None => ty,
        })
    }

    fn header(&self, inner: &Impl, subject: &str) -> Written {
        Ok(format!("impl{} {subject}{}", self.parameters(&inner.generics)?, self.where_clause(&inner.generics)?))
    }

    fn impl_members(&self, inner: &Impl) -> Written<Vec<String>> {
        let mut members = Vec::new();
        for &id in &inner.items {
            let (name, member) = self.member(id);
            members.push(match &member.inner {
                ItemEnum::AssocType { generics, type_, .. } if !selection::DROPPED_ASSOCIATED_TYPES.contains(&name) => {
                    self.associated_type(name, generics, &[], type_.as_ref())?
                }
                _ if inner.trait_.is_some() || !is_stable(member) => continue,
                ItemEnum::AssocConst { type_, .. } => format!("pub const {name}:{};", self.ty(type_)?),
                ItemEnum::Function(function) => format!("pub {};", self.function(name, function)?),
                _ => continue,
            });
        }
        Ok(members)
    }
}
