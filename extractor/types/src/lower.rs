//! From written types and bounds to interned ones.

use crate::generics::impl_traits;
use crate::{Args, Cause, Def, Head, Ty, Types};
use dlss_names::Namespace;
use dlss_syntax::tree::{Bound, ExprKind, Literal, Path, Segment, Shape, Type};
use dlss_syntax::{ItemId, ItemKind, ModuleId, Name, Root};
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};

/// Aliases of aliases, and bounds that mention each other. Only code that does not compile goes deeper.
const MAX_DEPTH: usize = 64;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    /// The addresses of the bounded types that are being lowered.
    static UNDER_WAY: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// Lowers the subject of a bound, unless that is what has led here.
fn once(written: &Type, lower: impl FnOnce() -> Ty) -> Option<Ty> {
    let address = std::ptr::from_ref(written).addr();
    if UNDER_WAY.with_borrow(|it| it.contains(&address)) {
        return None;
    }
    UNDER_WAY.with_borrow_mut(|it| it.push(address));
    let ty = guarded(|| Some(lower()));
    UNDER_WAY.with_borrow_mut(Vec::pop);
    ty
}

/// Runs a step that may lead back to the declaration in hand.
pub(crate) fn guarded<T>(step: impl FnOnce() -> Option<T>) -> Option<T> {
    let depth = DEPTH.replace(DEPTH.get() + 1);
    let result = if depth < MAX_DEPTH { step() } else { None };
    DEPTH.set(depth);
    result
}

/// Where a type is written: in an item, and perhaps in a block of its body.
#[derive(Clone, Copy)]
pub struct Lowering<'t> {
    pub types: &'t Types<'t>,
    pub item: ItemId,
    pub module: ModuleId,
}

impl<'t> Lowering<'t> {
    pub fn new(types: &'t Types<'t>, item: ItemId) -> Self {
        Self { types, item, module: types.item(item).module }
    }

    pub fn ty(self, ty: &Type) -> Ty {
        let make = |head, parts: &[Type]| self.types.make(head, &parts.iter().map(|it| self.ty(it)).collect::<Args>());
        match ty {
            Type::Inferred => Ty::HOLE,
            Type::Unread => Ty::UNKNOWN,
            Type::Never => Ty::NEVER,
            Type::Const(value) => self.types.make(Head::Const(*value), &[]),
            Type::Path(path) => self.path(path, path.segments.len(), false),
            &Type::Reference { is_mut, ref target } => self.types.reference(self.ty(target), is_mut),
            &Type::Pointer { is_mut, ref target } => self.types.make(Head::Pointer { is_mut }, &[self.ty(target)]),
            Type::Slice(element) => self.types.make(Head::Slice, &[self.ty(element)]),
            Type::Array(parts) => make(Head::Array, &**parts),
            Type::Tuple(parts) => make(Head::Tuple, parts),
            Type::Function(parts) => make(Head::FnPointer, parts),
            Type::Dyn(bounds) => {
                self.object(bounds.iter().filter_map(|it| if let Bound::Trait(it) = it { Some(it) } else { None }))
            }
            Type::Impl(_) => self.impl_trait(ty).unwrap_or(Ty::UNKNOWN),
        }
    }

    /// A `dyn` type. Its markers are left out, so that two spellings of it are one type.
    fn object<'p>(self, traits: impl Iterator<Item = &'p Path>) -> Ty {
        let mut predicates = Vec::new();
        traits.for_each(|path| self.trait_bound(path, Ty::ERASED, &mut predicates));
        predicates.retain(|&it| !matches!(self.types.head(it), Head::Trait(id) if self.types.lang.is_marker(id)));
        self.types.make(Head::Dyn, &predicates)
    }

    fn impl_trait(self, ty: &Type) -> Option<Ty> {
        let signature = self.types.syntax.declaration(self.item).signature()?;
        let identity = &self.types.generics(self.item).identity;
        let in_params: Vec<_> = signature.params.iter().flat_map(impl_traits).collect();
        if let Some(position) = in_params.iter().position(|it| std::ptr::eq(*it, ty)) {
            return Some(identity[identity.len() - in_params.len() + position]);
        }
        let position = impl_traits(&signature.output).iter().position(|it| std::ptr::eq(*it, ty))?;
        Some(self.types.make(Head::Opaque(self.item, position as u32), identity))
    }

    pub fn resolve(self, path: &Path, length: usize, namespace: Namespace) -> Option<(Def, usize)> {
        let names: SmallVec<[Name; 4]> = path.segments[..length].iter().map(|it| it.name).collect();
        self.types.names.resolve(self.module, path.root, &names, namespace)
    }

    /// A generic parameter, or `Self`.
    pub fn parameter(self, name: Name) -> Option<Ty> {
        let generics = self.types.generics(self.item);
        if let Some(position) = generics.names.iter().rposition(|it| *it == name) {
            return Some(generics.identity[position]);
        }
        let owner = self.types.item(self.item).parent().unwrap_or(self.item);
        (name == "Self").then(|| match self.types.item(owner).kind {
            ItemKind::Impl => guarded(|| Some(self.types.declared_type(owner))).unwrap_or(Ty::UNKNOWN),
            _ => self.types.make(Head::Adt(owner), &self.types.generics(owner).identity),
        })
    }

    /// The type that the first `length` segments name. In an expression, arguments that are left out are inferred.
    pub fn path(self, path: &Path, length: usize, is_in_expression: bool) -> Ty {
        let (base, taken) = self.base(path, length, is_in_expression).unwrap_or((Ty::UNKNOWN, length));
        let is_self = taken == 1 && path.segments[0].name == "Self";
        let associated = path.segments[taken..length].iter().enumerate();
        associated.fold(base, |base, (position, segment)| {
            let found = guarded(|| self.associated(base, segment, is_self && position == 0));
            found.unwrap_or_else(|| self.types.unknown(self.missing(base)))
        })
    }

    /// Why something of this type's was not found.
    fn missing(self, ty: Ty) -> Cause {
        let mut bounds = self.written_bounds(ty).into_iter().filter_map(|(lowering, path)| {
            match lowering.resolve(path, path.segments.len(), Namespace::Types)?.0 {
                Def::Absent(id) => self.types.cause(Head::Absent(id)),
                _ => None,
            }
        });
        self.types.cause(self.types.head(ty)).or_else(|| bounds.next()).unwrap_or(Cause::Unread)
    }

    fn base(self, path: &Path, length: usize, is_in_expression: bool) -> Option<(Ty, usize)> {
        if let Some(qualifier) = &path.qualifier {
            let (ty, count) = (self.ty(&qualifier.ty), qualifier.trait_length);
            if count == 0 || count == length {
                return Some((ty, count));
            }
            let implemented = self.trait_ref(path, count, ty, false)?;
            let projection = match self.types.cause(self.types.head(implemented)) {
                Some(cause) => self.types.unknown(cause),
                None => self.projection(implemented, &path.segments[count])?,
            };
            return Some((projection, count + 1));
        }
        if let Some(parameter) =
            path.segments.first().filter(|_| path.root == Root::Relative).and_then(|it| self.parameter(it.name))
        {
            return Some((parameter, 1));
        }
        // A const argument looks like a type.
        let (def, taken) =
            self.resolve(path, length, Namespace::Types).or_else(|| self.resolve(path, length, Namespace::Values))?;
        let segment = &path.segments[taken.checked_sub(1)?];
        let ty = match def {
            Def::Primitive(primitive) => Ty::of(primitive),
            Def::Absent(id) => self.types.make(Head::Absent(id), &self.positional(segment).collect::<Args>()),
            Def::Item(id) => match self.types.item(id).kind {
                ItemKind::Struct { .. } | ItemKind::Enum => {
                    self.types.make(Head::Adt(id), &self.arguments(id, segment, Args::new(), is_in_expression))
                }
                ItemKind::Alias => {
                    let arguments = self.arguments(id, segment, Args::new(), is_in_expression);
                    self.types.substitute(guarded(|| Some(self.types.declared_type(id)))?, &arguments)
                }
                ItemKind::Trait if taken == path.segments.len() => self.object([path].into_iter()),
                ItemKind::Const => self.types.make(Head::Const(self.constant(id)?), &[]),
                _ => return None,
            },
            Def::Module(_) | Def::Overlay(..) | Def::Variant(..) => return None,
        };
        Some((ty, taken))
    }

    fn constant(self, id: ItemId) -> Option<u64> {
        match self.types.syntax.body(id)?.value.kind {
            ExprKind::Literal(Literal::Bool(value)) => Some(value.into()),
            ExprKind::Literal(Literal::Int(value, _)) => value,
            _ => None,
        }
    }

    fn positional(self, segment: &Segment) -> impl Iterator<Item = Ty> {
        segment.arguments.iter().filter(|it| it.binding.is_none()).map(move |it| self.ty(&it.ty))
    }

    /// All the generic arguments of an item: those given, those that the segment has, then defaults or holes.
    pub fn arguments(self, id: ItemId, segment: &Segment, mut args: Args, is_in_expression: bool) -> Args {
        let generics = self.types.generics(id);
        let first = generics.inherited + usize::from(self.types.item(id).kind == ItemKind::Trait);
        args.resize(first, Ty::HOLE);
        args.extend(self.positional(segment).take(generics.names.len() - first));
        let is_inferred = is_in_expression && args.len() == first;
        let declared = &self.types.syntax.declaration(id).generics.params;
        while args.len() < generics.names.len() {
            let default = declared.get(args.len() - first).and_then(|it| it.default.as_ref()).filter(|_| !is_inferred);
            let default = default.and_then(|it| guarded(|| Some(Lowering::new(self.types, id).ty(it))));
            let missing = if is_in_expression { Ty::HOLE } else { Ty::UNKNOWN };
            args.push(default.map_or(missing, |it| self.types.substitute(it, &args)));
        }
        args
    }

    /// The predicate that a type implements the trait which the first `length` segments name.
    pub fn trait_ref(self, path: &Path, length: usize, subject: Ty, is_in_expression: bool) -> Option<Ty> {
        let segment = path.segments.get(length.checked_sub(1)?)?;
        match self.resolve(path, length, Namespace::Types)? {
            (Def::Item(id), _) if self.types.item(id).kind == ItemKind::Trait => {
                let lang = &self.types.lang;
                let synchronous = [
                    (lang.async_fn, lang.fn_shared),
                    (lang.async_fn_mut, lang.fn_mut),
                    (lang.async_fn_once, lang.fn_once),
                ];
                let id = synchronous.into_iter().find(|it| it.0 == id).map_or(id, |it| it.1);
                Some(self.types.make(
                    Head::Trait(id),
                    &self.arguments(id, segment, Args::from_slice(&[subject]), is_in_expression),
                ))
            }
            (Def::Absent(id), _) => Some(
                self.types
                    .make(Head::Absent(id), &[subject].into_iter().chain(self.positional(segment)).collect::<Args>()),
            ),
            _ => None,
        }
    }

    pub(crate) fn bounds(self, bounds: &[Bound], subject: Ty, predicates: &mut Vec<Ty>) {
        for bound in bounds {
            match bound {
                Bound::Trait(path) => self.trait_bound(path, subject, predicates),
                Bound::Static => predicates.push(self.types.make(Head::Static, &[subject])),
            }
        }
    }

    fn trait_bound(self, path: &Path, subject: Ty, predicates: &mut Vec<Ty>) {
        let (types, lang) = (self.types, &self.types.lang);
        let (Some(implemented), Some(last)) =
            (self.trait_ref(path, path.segments.len(), subject, false), path.segments.last())
        else {
            return;
        };
        predicates.push(implemented);
        for argument in &last.arguments {
            let named = argument.binding.map(|name| Segment { name, arguments: [].into() });
            let Some(mut projection) = named.and_then(|it| self.projection(implemented, &it)) else { continue };
            // `AsyncFn() -> T` is `Fn() -> impl Future<Output = T>`.
            if types.head(projection) == Head::Projection(lang.fn_output) && last.name.starts_with("Async") {
                predicates.push(types.make(Head::Trait(lang.future), &[projection]));
                projection = types.make(Head::Projection(lang.future_output), &[projection]);
            }
            match &argument.ty {
                Type::Impl(bounds) if self.impl_trait(&argument.ty).is_none() => {
                    self.bounds(bounds, projection, predicates)
                }
                ty => predicates.push(types.make(Head::Equals, &[projection, self.ty(ty)])),
            }
        }
    }

    /// The associated type of this name in a trait or its supertraits.
    fn projection(self, implemented: Ty, segment: &Segment) -> Option<Ty> {
        let Head::Trait(id) = self.types.head(implemented) else { return None };
        let args = self.types.args(implemented);
        if let Some(member) = self.types.member(id, segment.name, |kind| kind == ItemKind::Alias) {
            return Some(
                self.types.make(Head::Projection(member), &self.arguments(member, segment, args.into(), false)),
            );
        }
        guarded(|| {
            let mut supertraits = self.types.supertraits(id).iter();
            supertraits.find_map(|&it| self.projection(self.types.substitute(it, args), segment))
        })
    }

    /// `T::Name`, whose trait is found among the bounds of `T`.
    fn associated(self, base: Ty, segment: &Segment, is_self: bool) -> Option<Ty> {
        let types = self.types;
        let owner = types.item(self.item).parent().unwrap_or(self.item);
        let own = match (types.item(owner).kind, &types.syntax.declaration(owner).shape) {
            (ItemKind::Trait, _) if is_self => Some(types.make(Head::Trait(owner), &types.generics(owner).identity)),
            (_, Shape::Impl { of_trait: Some(path), .. }) if is_self => {
                Lowering::new(types, owner).trait_ref(path, path.segments.len(), base, false)
            }
            _ => None,
        };
        own.and_then(|it| self.projection(it, segment))
            .or_else(|| {
                self.written_bounds(base).into_iter().find_map(|(lowering, path)| {
                    // Its arguments may mention what is being looked for, so they are lowered only if it is the one.
                    let (Def::Item(id), _) = lowering.resolve(path, path.segments.len(), Namespace::Types)? else {
                        return None;
                    };
                    types.declares(id, segment.name).then_some(())?;
                    self.projection(lowering.trait_ref(path, path.segments.len(), base, false)?, segment)
                })
            })
            .or_else(|| {
                let Head::Projection(member) = types.head(base) else { return None };
                let mut bounds = types.alias_bounds(member).into_iter();
                bounds.find_map(|it| self.projection(types.substitute(it, types.args(base)), segment))
            })
    }

    /// The traits that the item and its parent ask of a type.
    fn written_bounds(self, subject: Ty) -> Vec<(Self, &'t Path)> {
        let mut found = Vec::new();
        for item in [self.item].into_iter().chain(self.types.item(self.item).parent()) {
            let lowering = Lowering::new(self.types, item);
            for (ty, bounds) in &self.types.syntax.declaration(item).generics.bounds {
                let Type::Path(path) = ty else { continue };
                let may_be_it = match self.types.head(subject) {
                    Head::Projection(member) => {
                        path.as_name().is_none()
                            && path.segments.last().is_some_and(|it| it.name == self.types.item(member).name)
                    }
                    _ => path.as_name().is_some(),
                };
                if may_be_it && once(ty, || lowering.ty(ty)) == Some(subject) {
                    found.extend(
                        bounds
                            .iter()
                            .filter_map(|it| if let Bound::Trait(it) = it { Some((lowering, it)) } else { None }),
                    );
                }
            }
        }
        found
    }
}
