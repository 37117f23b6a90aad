//! What the declaration of an item says, in terms of its own generic parameters.

use crate::generics::impl_traits;
use crate::lower::guarded;
use crate::{Def, Head, Lowering, Ty, Types};
use dlss_names::Namespace;
use dlss_syntax::tree::{Bound, Path, Shape, Type};
use dlss_syntax::{ItemId, ItemKind, Name};

#[derive(Default)]
pub struct Signature {
    pub params: Box<[Ty]>,
    pub output: Option<Ty>,
    pub has_self: bool,
    /// The predicates of each `impl Trait` in the result.
    pub opaques: Box<[Box<[Ty]>]>,
}

pub struct Header {
    pub self_ty: Ty,
    /// The predicate that it makes true. Unknown if its trait is not found.
    pub implemented: Option<Ty>,
}

impl Signature {
    pub fn output(&self) -> Ty {
        self.output.unwrap_or(Ty::UNKNOWN)
    }
}

impl<'a> Types<'a> {
    pub fn signature(&self, id: ItemId) -> &Signature {
        self.signatures.get(id, || {
            let Some(written) = self.syntax.declaration(id).signature() else { return Signature::default() };
            let lowering = Lowering::new(self, id);
            Signature {
                params: written.params.iter().map(|it| lowering.ty(it)).collect(),
                output: Some(lowering.ty(&written.output)),
                has_self: written.has_self,
                opaques: impl_traits(&written.output).into_iter().map(|it| impl_bounds(lowering, it).into()).collect(),
            }
        })
    }

    /// What an alias stands for, what an impl is for, or the type of a constant or static.
    pub fn declared_type(&self, id: ItemId) -> Ty {
        *self.declared.get(id, || match &self.syntax.declaration(id).shape {
            Shape::Alias { ty: Some(ty), .. } | Shape::Global { ty, .. } | Shape::Impl { self_ty: ty, .. } => {
                Lowering::new(self, id).ty(ty)
            }
            _ => Ty::UNKNOWN,
        })
    }

    pub fn header(&self, id: ItemId) -> &Header {
        self.headers.get(id, || {
            let self_ty = self.declared_type(id);
            let implemented = match &self.syntax.declaration(id).shape {
                Shape::Impl { of_trait: None, .. } => None,
                Shape::Impl { of_trait: Some(path), is_negative: false, .. } => Some(
                    Lowering::new(self, id).trait_ref(path, path.segments.len(), self_ty, false).unwrap_or(Ty::UNKNOWN),
                ),
                _ => Some(Ty::UNKNOWN),
            };
            Header { self_ty, implemented }
        })
    }

    /// The types of the fields of each variant.
    pub fn fields(&self, id: ItemId) -> &[Box<[Ty]>] {
        self.fields.get(id, || {
            let (lowering, variants) = (Lowering::new(self, id), self.syntax.declaration(id).variants());
            variants.iter().map(|variant| variant.fields.iter().map(|it| lowering.ty(&it.ty)).collect()).collect()
        })
    }

    /// The item's own predicates. Those of a trait include its supertraits.
    pub fn predicates(&self, id: ItemId) -> &[Ty] {
        self.predicates.get(id, || {
            let (lowering, declaration, mut predicates) =
                (Lowering::new(self, id), self.syntax.declaration(id), Vec::new());
            if let Shape::Trait { supertraits } = &declaration.shape {
                lowering.bounds(supertraits, self.generics(id).identity[0], &mut predicates);
            }
            for (subject, bounds) in &declaration.generics.bounds {
                lowering.bounds(bounds, lowering.ty(subject), &mut predicates);
            }
            let params = declaration.signature().into_iter().flat_map(|it| &it.params);
            predicates.extend(params.flat_map(impl_traits).flat_map(|it| impl_bounds(lowering, it)));
            predicates.into()
        })
    }

    /// What a use of the item has to satisfy: its predicates, and those of its impl or its trait itself.
    pub fn requirements(&self, id: ItemId) -> impl Iterator<Item = Ty> {
        let parent = self.item(id).parent();
        let owner = parent.filter(|&it| self.item(it).kind == ItemKind::Trait);
        let inherited = parent.filter(|_| owner.is_none()).map_or(&[][..], |it| self.predicates(it));
        let own = owner.map(|it| self.make(Head::Trait(it), &self.generics(it).identity));
        own.into_iter().chain(inherited.iter().chain(self.predicates(id)).copied())
    }

    /// What the body of an item may assume.
    pub fn environment(&self, id: ItemId) -> Vec<Ty> {
        let of_trait = self.item(id).parent().filter(|&it| self.item(it).kind == ItemKind::Trait);
        let mut assumed: Vec<_> =
            self.requirements(id).chain(of_trait.into_iter().flat_map(|it| self.predicates(it)).copied()).collect();
        for position in 0..assumed.len() {
            let predicate = assumed[position];
            if let Head::Trait(id) = self.head(predicate) {
                for implied in self.implied(id).iter().map(|&it| self.substitute(it, self.args(predicate))) {
                    if !assumed.contains(&implied) {
                        assumed.push(implied);
                    }
                }
            }
        }
        assumed
    }

    /// What follows from implementing a trait: its supertraits at any distance, with their bindings.
    pub fn implied(&self, id: ItemId) -> &[Ty] {
        self.implied.get(id, || {
            let own = self.generics(id).identity[0];
            let mut implied = Vec::new();
            let is_about_self = |predicate: Ty| {
                let mut subjects = std::iter::successors(self.subject(predicate), |&it| {
                    matches!(self.head(it), Head::Projection(_)).then(|| self.args(it)[0])
                });
                subjects.any(|it| it == own)
            };
            for &predicate in self.predicates(id).iter().filter(|&&it| is_about_self(it)) {
                let further = match self.head(predicate) {
                    Head::Trait(parent) if self.args(predicate)[0] == own => guarded(|| Some(self.implied(parent))),
                    _ => None,
                };
                let further = further.unwrap_or_default().iter().map(|&it| self.substitute(it, self.args(predicate)));
                for it in [predicate].into_iter().chain(further) {
                    if !implied.contains(&it) {
                        implied.push(it);
                    }
                }
            }
            implied.into()
        })
    }

    /// A trait's direct supertraits, without their bindings.
    pub(crate) fn supertraits(&self, id: ItemId) -> &[Ty] {
        self.supertraits.get(id, || {
            let (lowering, own) = (Lowering::new(self, id), self.generics(id).identity[0]);
            self.supertrait_paths(id)
                .filter_map(|path| lowering.trait_ref(path, path.segments.len(), own, false))
                .collect()
        })
    }

    fn supertrait_paths(&self, id: ItemId) -> impl Iterator<Item = &'a Path> + use<'a> {
        let declaration = self.syntax.declaration(id);
        let written = if let Shape::Trait { supertraits } = &declaration.shape { &**supertraits } else { &[] };
        let is_self = |ty: &Type| matches!(ty, Type::Path(path) if path.as_name().is_some_and(|it| it == "Self"));
        let clauses = declaration.generics.bounds.iter().filter(move |it| is_self(&it.0)).flat_map(|it| &it.1);
        written.iter().chain(clauses).filter_map(|it| if let Bound::Trait(path) = it { Some(path) } else { None })
    }

    /// Whether a trait or a supertrait has an associated type of this name.
    pub(crate) fn declares(&self, id: ItemId, name: Name) -> bool {
        let lowering = Lowering::new(self, id);
        let is_inherited = |path: &Path| match lowering.resolve(path, path.segments.len(), Namespace::Types) {
            Some((Def::Item(parent), _)) => guarded(|| self.declares(parent, name).then_some(())).is_some(),
            _ => false,
        };
        self.member(id, name, |kind| kind == ItemKind::Alias).is_some() || self.supertrait_paths(id).any(is_inherited)
    }

    /// The bounds of an associated type, as predicates about its projection.
    pub fn alias_bounds(&self, id: ItemId) -> Vec<Ty> {
        let Shape::Alias { bounds, .. } = &self.syntax.declaration(id).shape else { return Vec::new() };
        let bounds = self.implied.get(id, || {
            let mut predicates = Vec::new();
            let projection = self.make(Head::Projection(id), &self.generics(id).identity);
            guarded(|| {
                Lowering::new(self, id).bounds(bounds, projection, &mut predicates);
                Some(())
            });
            predicates.into()
        });
        bounds.to_vec()
    }

    /// The first member of an impl or a trait with this name and such a kind.
    pub fn member(&self, owner: ItemId, name: Name, fits: impl Fn(ItemKind) -> bool) -> Option<ItemId> {
        self.item(owner).members.iter().copied().find(|&it| self.item(it).name == name && fits(self.item(it).kind))
    }

    /// The trait that declares this member.
    pub fn trait_of(&self, member: ItemId) -> Option<ItemId> {
        self.item(member).parent().filter(|&it| self.item(it).kind == ItemKind::Trait)
    }
}

fn impl_bounds(lowering: Lowering, ty: &Type) -> Vec<Ty> {
    let mut predicates = Vec::new();
    if let Type::Impl(bounds) = ty {
        lowering.bounds(bounds, lowering.ty(ty), &mut predicates);
    }
    predicates
}
