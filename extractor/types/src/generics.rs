//! The generic parameters of an item: its impl's or trait's, its own, and one for each `impl Trait` among its parameters.

use crate::{Args, Head, Types};
use dlss_syntax::tree::{Bound, Path, Type};
use dlss_syntax::{ItemId, ItemKind, Name};

pub struct Generics {
    /// A trait's begin with `Self`. That of an `impl Trait` is empty.
    pub names: Box<[Name]>,
    /// How many are those of its impl or trait.
    pub inherited: usize,
    /// Each as a type.
    pub identity: Args,
}

impl Types<'_> {
    pub fn generics(&self, id: ItemId) -> &Generics {
        self.generics.get(id, || {
            let (item, declaration) = (self.item(id), self.syntax.declaration(id));
            let mut names = item.parent().map(|it| self.generics(it).names.to_vec()).unwrap_or_default();
            let inherited = names.len();
            names.extend((item.kind == ItemKind::Trait).then(|| Name::from("Self")));
            names.extend(declaration.generics.params.iter().map(|it| it.name));
            let params = declaration.signature().into_iter().flat_map(|it| &it.params);
            names.extend(params.flat_map(impl_traits).map(|_| Name::default()));
            let identity = (0..).zip(&names).map(|(index, &name)| self.make(Head::Param(index, name), &[])).collect();
            Generics { names: names.into(), inherited, identity }
        })
    }
}

/// Each `impl Trait` in a type, outer ones first.
pub(crate) fn impl_traits(ty: &Type) -> Vec<&Type> {
    fn in_path<'t>(path: &'t Path, found: &mut Vec<&'t Type>) {
        let arguments = path.segments.iter().flat_map(|it| &it.arguments).map(|it| &it.ty);
        path.qualifier.iter().map(|it| &it.ty).chain(arguments).for_each(|it| in_type(it, found));
    }
    fn in_type<'t>(ty: &'t Type, found: &mut Vec<&'t Type>) {
        match ty {
            Type::Path(path) => in_path(path, found),
            Type::Reference { target, .. } | Type::Pointer { target, .. } | Type::Slice(target) => {
                in_type(target, found)
            }
            Type::Array(parts) => in_type(&parts[0], found),
            Type::Tuple(parts) | Type::Function(parts) => parts.iter().for_each(|it| in_type(it, found)),
            Type::Dyn(bounds) | Type::Impl(bounds) => {
                found.extend(matches!(ty, Type::Impl(_)).then_some(ty));
                for bound in bounds {
                    if let Bound::Trait(path) = bound {
                        in_path(path, found);
                    }
                }
            }
            Type::Inferred | Type::Unread | Type::Never | Type::Const(_) => {}
        }
    }
    let mut found = Vec::new();
    in_type(ty, &mut found);
    found
}
