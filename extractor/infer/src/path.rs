//! What a path in an expression or a pattern stands for.

use crate::{Inferrer, Resolution};
use dlss_names::Namespace;
use dlss_syntax::tree::{NodeId, Path, Segment};
use dlss_syntax::{ItemId, ItemKind, Name, Root};
use dlss_types::{Args, Cause, Def, Head, Ty};

type Found = (Resolution, Ty);

impl Inferrer<'_> {
    pub(crate) fn path(&mut self, node: NodeId, path: &Path) -> Ty {
        let variable = path.as_name().and_then(|name| self.variables.get(&name)?.last().copied());
        let (resolution, ty) = match variable {
            Some(declaration) => (Resolution::Local(declaration), self.node_types[declaration]),
            None => self.item_path(path).unwrap_or_else(|cause| (Resolution::Unresolved(cause), self.unknown(cause))),
        };
        self.resolutions[node] = resolution;
        ty
    }

    fn item_path(&mut self, path: &Path) -> Result<Found, Cause> {
        let (length, last) = (path.segments.len(), path.segments.last().ok_or(Cause::Unread)?);
        let parameter = path.qualifier.is_none().then(|| self.lowering.parameter(path.segments[0].name)).flatten();
        let parameter = parameter.filter(|_| path.root == Root::Relative);
        if let Some(qualifier) = path.qualifier.as_ref().filter(|it| it.trait_length + 1 == length && length > 1) {
            let subject = self.lowering.ty(&qualifier.ty);
            return self.trait_member(path, subject);
        }
        if let Some(ty) = parameter.filter(|_| length == 1) {
            return match self.types.head(ty) {
                Head::Adt(_) => self.constructor(ty, 0),
                _ => Ok((Resolution::Item(ty), self.const_parameter(last.name))),
            };
        }
        if path.qualifier.is_none() && parameter.is_none() {
            let found = self.lowering.resolve(path, length, Namespace::Values);
            let (def, taken) = found.ok_or(Cause::Unread)?;
            if let Some(declared) = self.declared_function(def).filter(|_| taken == length) {
                return Ok(self.item(declared, Args::new(), last));
            }
            match def {
                Def::Absent(id) => return Err(Cause::Absent(self.types.names.external(id).package)),
                Def::Variant(id, variant) => {
                    let ty = self.enum_of_variant(id, path);
                    return self.constructor(ty, variant);
                }
                Def::Item(id) if taken == length => return self.named_item(id, last),
                Def::Item(id) if taken + 1 == length && self.types.item(id).kind == ItemKind::Trait => {
                    return self.trait_member(path, Ty::HOLE);
                }
                _ => {}
            }
        }
        let ty = self.instantiated(self.lowering.path(path, length - 1, true));
        let ty = self.known(ty);
        self.associated(ty, last)
    }

    fn const_parameter(&mut self, name: Name) -> Ty {
        let owners = [self.lowering.item].into_iter().chain(self.types.item(self.lowering.item).parent());
        let mut params = owners.flat_map(|it| &self.types.syntax.declaration(it).generics.params);
        params.find(|it| it.name == name).and_then(|it| it.ty.as_ref()).map_or(Ty::UNKNOWN, |it| self.written(it))
    }

    /// The crate and the name by which the settings would know an item.
    pub(crate) fn declared_path(&self, def: Def) -> Option<[Name; 3]> {
        let (krate, name) = match def {
            Def::Item(id) => (self.types.syntax.krate(self.types.item(id).krate).name, self.types.item(id).name),
            Def::Absent(id) => (self.types.names.external(id).package, *self.types.names.external(id).path.last()?),
            _ => return None,
        };
        self.types.lang.declarations.map(|module| [module, krate, name])
    }

    fn declared_function(&self, def: Def) -> Option<ItemId> {
        self.stand_in(&self.declared_path(def)?)
    }

    fn enum_of_variant(&mut self, id: ItemId, path: &Path) -> Ty {
        let mut segments = path.segments.iter().rev().take(2);
        let segment = segments.find(|it| !it.arguments.is_empty()).unwrap_or(&path.segments[0]);
        let args = self.lowering.arguments(id, segment, Args::new(), true);
        self.instantiated(self.types.make(Head::Adt(id), &args))
    }

    fn named_item(&mut self, id: ItemId, segment: &Segment) -> Result<Found, Cause> {
        if !matches!(self.types.item(id).kind, ItemKind::Struct { .. }) {
            return Ok(self.item(id, Args::new(), segment));
        }
        let args = self.lowering.arguments(id, segment, Args::new(), true);
        let ty = self.instantiated(self.types.make(Head::Adt(id), &args));
        self.constructor(ty, 0)
    }

    /// A variant as a value: itself if it has no fields, and else the function that makes it.
    fn constructor(&mut self, ty: Ty, variant: u32) -> Result<Found, Cause> {
        let (Head::Adt(id), args) = self.table.parts(ty) else { return Err(Cause::Unread) };
        self.require_all(id, &args);
        let declared = self.types.syntax.declaration(id).variants().get(variant as usize).ok_or(Cause::Unread)?;
        if declared.is_unit {
            return Ok((Resolution::Variant(variant), ty));
        }
        let function = self.table.make(Head::Constructor(id, variant), &args);
        Ok((Resolution::Item(function), function))
    }

    /// A function, constant or static, given the generic arguments of its impl or trait.
    pub(crate) fn item(&mut self, id: ItemId, inherited: Args, segment: &Segment) -> Found {
        let count = inherited.len();
        let written = self.lowering.arguments(id, segment, Args::from_elem(Ty::HOLE, count), true);
        let own = written.into_iter().skip(count).map(|it| self.instantiated(it)).collect::<Args>();
        let args: Args = inherited.into_iter().chain(own).collect();
        self.require_all(id, &args);
        let item = self.table.make(Head::Item(id), &args);
        if self.types.item(id).kind == ItemKind::Function {
            return (Resolution::Item(item), item);
        }
        (Resolution::Item(item), self.substituted(self.types.declared_type(id), &args))
    }

    /// `Trait::name` or `<T as Trait>::name`.
    fn trait_member(&mut self, path: &Path, subject: Ty) -> Result<Found, Cause> {
        let (length, last) = (path.segments.len() - 1, &path.segments[path.segments.len() - 1]);
        let implemented =
            self.lowering.trait_ref(path, length, subject, path.qualifier.is_none()).ok_or(Cause::Unread)?;
        if let Some(cause) = self.types.cause(self.types.head(implemented)) {
            let subject = self.instantiated(subject);
            return self.associated(subject, last).map_err(|_| cause);
        }
        let implemented = self.instantiated(implemented);
        let (Head::Trait(id), args) = self.table.parts(implemented) else { return Err(Cause::Unread) };
        match self.types.member(id, last.name, |it| it != ItemKind::Alias) {
            Some(member) => Ok(self.item(member, args, last)),
            // An inherent function of `dyn Trait`, or a supertrait's.
            None => {
                let object = self.instantiated(self.lowering.path(path, length, true));
                let written = self.types.make(Head::Dyn, &[self.types.make(Head::Trait(id), &[Ty::ERASED])]);
                self.associated(if self.obscurity(object).is_some() { written } else { object }, last)
            }
        }
    }

    /// `Type::name`.
    fn associated(&mut self, ty: Ty, segment: &Segment) -> Result<Found, Cause> {
        if let Head::Adt(id) = self.table.head(ty)
            && self.types.item(id).kind == ItemKind::Enum
            && let Some(variant) =
                self.types.syntax.declaration(id).variants().iter().position(|it| it.name == segment.name)
        {
            return self.constructor(ty, variant as u32);
        }
        let (member, args) = self.find_associated(ty, segment.name).ok_or_else(|| self.why_not_found(ty))?;
        Ok(self.item(member, args, segment))
    }

    /// The type of a struct literal or pattern, and its variant if that is known.
    pub(crate) fn variant_path(&mut self, node: NodeId, path: &Path) -> (Ty, Option<u32>) {
        let length = path.segments.len();
        let is_relative = path.qualifier.is_some()
            || path.segments.first().is_some_and(|it| self.lowering.parameter(it.name).is_some());
        let found = if is_relative { None } else { self.lowering.resolve(path, length, Namespace::Types) };
        let (ty, variant) = match found {
            Some((Def::Variant(id, variant), _)) => (self.enum_of_variant(id, path), Some(variant)),
            Some((Def::Absent(id), _)) => (self.unknown(Cause::Absent(self.types.names.external(id).package)), None),
            _ => {
                let owner = (length > 1 && found.is_none_or(|it| it.1 < length))
                    .then(|| self.lowering.path(path, length - 1, true));
                let owner = owner.map(|it| self.instantiated(it));
                let variant = owner.and_then(|owner| {
                    let Head::Adt(id) = self.table.head(owner) else { return None };
                    let mut variants = self.types.syntax.declaration(id).variants().iter();
                    Some((owner, Some(variants.position(|it| it.name == path.segments[length - 1].name)? as u32)))
                });
                variant.unwrap_or_else(|| {
                    let ty = self.instantiated(self.lowering.path(path, length, true));
                    (ty, matches!(self.table.head(ty), Head::Adt(_)).then_some(0))
                })
            }
        };
        if let (Head::Adt(id), args) = self.table.parts(ty) {
            self.require_all(id, &args);
        }
        let unresolved = Resolution::Unresolved(self.obscurity(ty).unwrap_or(Cause::Unread));
        self.resolutions[node] = variant.map_or(unresolved, Resolution::Variant);
        (ty, variant)
    }
}
