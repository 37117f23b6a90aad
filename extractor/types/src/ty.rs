//! A type is a head with arguments, and so are a predicate and a function with its generic arguments.

use crate::{Primitive, Types};
use dlss_names::ExternId;
use dlss_syntax::tree::NodeId;
use dlss_syntax::{ItemId, Name};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use std::hash::BuildHasher;
use std::sync::atomic::Ordering;

/// Its number depends on the order of interning, so no output may be sorted by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(pub(crate) u32);

pub type Args = SmallVec<[Ty; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Adt(ItemId),
    Primitive(Primitive),
    Never,
    Tuple,
    Ref {
        is_mut: bool,
    },
    Pointer {
        is_mut: bool,
    },
    Slice,
    /// The element, and the length.
    Array,
    /// The parameters, then the result.
    FnPointer,
    /// A function, constant or static. The generic arguments of its impl or trait come first.
    Item(ItemId),
    /// A tuple struct or variant as a function, with the arguments of its type.
    Constructor(ItemId, u32),
    /// Its signature as a function pointer, then the generic arguments of the item that it stands in.
    Closure(ItemId, NodeId),
    /// An `async` block: its output, then those generic arguments.
    Coroutine(ItemId, NodeId),
    /// Its predicates, about `Erased`.
    Dyn,
    Erased,
    /// An associated type, with the arguments of its trait and its own.
    Projection(ItemId),
    /// One `impl Trait` in the result of a function, with the function's generic arguments.
    Opaque(ItemId, u32),
    Param(u32, Name),
    Const(u64),
    /// A type or trait of a package whose source is not there.
    Absent(ExternId),
    Unknown(Cause),
    /// `_`, for inference to fill in.
    Hole,
    Var(u32),
    /// The predicate that the first argument implements this trait with the others.
    Trait(ItemId),
    /// The predicate that a projection is a type.
    Equals,
    /// The predicate that a type borrows nothing.
    Static,
}

/// Why a type is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// Inference failed, or a macro that is not expanded declares it.
    Unread,
    /// It comes from this package, whose source is not there.
    Absent(Name),
    /// A caller out of sight chooses it.
    Client,
    /// Code that is not read chooses it, when it runs ours.
    Foreign,
}

#[derive(Clone, Debug)]
pub struct TyData {
    pub head: Head,
    pub args: Args,
    pub(crate) flags: u8,
    /// Its nodes, written out.
    pub size: u16,
}

pub(crate) const HAS_PARAM: u8 = 1;
pub(crate) const HAS_VAR: u8 = 2;
pub(crate) const HAS_PROJECTION: u8 = 4;
pub(crate) const HAS_HOLE: u8 = 8;
pub(crate) const HAS_UNKNOWN: u8 = 16;
pub(crate) const HAS_ERASED: u8 = 32;
const HAS_OPAQUE: u8 = 64;

/// A larger type is unknown, which ends types that grow without bound.
const MAX_SIZE: u16 = 2_000;
pub(crate) const RECENT: usize = 1 << 15;

/// Set in the number of a type that has variables, and so belongs to one `Table`.
pub(crate) const LOCAL: u32 = 1 << 31;

impl Ty {
    pub const UNKNOWN: Self = Self(0);
    pub const CLIENT: Self = Self(1);
    pub const FOREIGN: Self = Self(2);
    pub const UNIT: Self = Self(3);
    pub const NEVER: Self = Self(4);
    pub const HOLE: Self = Self(5);
    pub const ERASED: Self = Self(6);
    pub const BOOL: Self = Self::of(Primitive::Bool);
    pub const USIZE: Self = Self::of(Primitive::Usize);

    pub const fn of(primitive: Primitive) -> Self {
        Self(7 + primitive as u32)
    }

    pub(crate) fn is_local(self) -> bool {
        self.0 & LOCAL != 0
    }
}

impl dlss_syntax::ids::Id for Ty {
    fn new(index: usize) -> Self {
        Self(index as u32)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

impl TyData {
    /// None if it is too large.
    pub(crate) fn new<'t>(head: Head, args: &[Ty], get: impl Fn(Ty) -> &'t TyData) -> Option<Self> {
        let own = match head {
            Head::Param(..) => HAS_PARAM,
            Head::Var(_) => HAS_VAR,
            Head::Projection(_) => HAS_PROJECTION,
            Head::Hole => HAS_HOLE,
            Head::Unknown(_) => HAS_UNKNOWN,
            Head::Erased => HAS_ERASED,
            Head::Opaque(..) => HAS_OPAQUE,
            _ => 0,
        };
        let (mut flags, size) = args
            .iter()
            .map(|&it| get(it))
            .fold((own, 1_u16), |(flags, size), it| (flags | it.flags, size.saturating_add(it.size)));
        // Its predicates are about itself, and stand in their normal form.
        if head == Head::Dyn {
            flags &= !HAS_ERASED;
        }
        (size <= MAX_SIZE).then(|| Self { head, args: args.into(), flags, size })
    }

    pub fn has_params(&self) -> bool {
        self.flags & HAS_PARAM != 0
    }

    pub fn has_unknowns(&self) -> bool {
        self.flags & HAS_UNKNOWN != 0
    }

    pub fn has_opaques(&self) -> bool {
        self.flags & HAS_OPAQUE != 0
    }

    pub fn has_projections(&self) -> bool {
        self.flags & HAS_PROJECTION != 0
    }
}

impl Types<'_> {
    pub(crate) fn intern_constants(&self) {
        let unknown = [Cause::Unread, Cause::Client, Cause::Foreign].map(Head::Unknown);
        let heads = unknown.into_iter().chain([Head::Tuple, Head::Never, Head::Hole, Head::Erased]);
        heads.chain(Primitive::ALL.iter().copied().map(Head::Primitive)).for_each(|head| _ = self.make(head, &[]));
    }

    #[inline]
    pub fn get(&self, ty: Ty) -> &TyData {
        &self.data[ty.0 as usize]
    }

    #[inline]
    pub fn head(&self, ty: Ty) -> Head {
        self.get(ty).head
    }

    #[inline]
    pub fn args(&self, ty: Ty) -> &[Ty] {
        &self.get(ty).args
    }

    pub fn make(&self, head: Head, args: &[Ty]) -> Ty {
        let recent = &self.recent[FxBuildHasher.hash_one((head, args)) as usize % RECENT];
        let guess = recent.load(Ordering::Acquire);
        if self.data.get(guess as usize).is_some_and(|it| it.head == head && *it.args == *args) {
            return Ty(guess);
        }
        let ty = self.intern(head, args);
        recent.store(ty.0, Ordering::Release);
        ty
    }

    fn intern(&self, head: Head, args: &[Ty]) -> Ty {
        let key = (head, Args::from_slice(args));
        if let Some(known) = self.interned.get(&key) {
            return *known;
        }
        let Some(data) = TyData::new(head, args, |it| self.get(it)) else { return Ty::UNKNOWN };
        *self.interned.entry(key).or_insert_with(|| Ty(self.data.push(data) as u32))
    }

    pub fn reference(&self, target: Ty, is_mut: bool) -> Ty {
        self.make(Head::Ref { is_mut }, &[target])
    }

    /// Rebuilds the parts that have one of these flags, with what `replace` gives in their place.
    pub(crate) fn fold(&self, ty: Ty, flags: u8, replace: &impl Fn(Head) -> Option<Ty>) -> Ty {
        let data = self.get(ty);
        if data.flags & flags == 0 {
            return ty;
        }
        replace(data.head).unwrap_or_else(|| {
            self.make(data.head, &data.args.iter().map(|&it| self.fold(it, flags, replace)).collect::<Args>())
        })
    }

    /// Puts arguments in the place of generic parameters.
    pub fn substitute(&self, ty: Ty, args: &[Ty]) -> Ty {
        self.fold(ty, HAS_PARAM, &|head| match head {
            Head::Param(index, _) => Some(args.get(index as usize).copied().unwrap_or(Ty::UNKNOWN)),
            _ => None,
        })
    }

    /// Whether the type, or any part of it, passes a test.
    pub fn contains(&self, ty: Ty, test: &mut impl FnMut(Ty) -> bool) -> bool {
        test(ty) || self.args(ty).iter().any(|&it| self.contains(it, test))
    }

    /// The type that a predicate is about.
    pub fn subject(&self, predicate: Ty) -> Option<Ty> {
        let first = *self.args(predicate).first()?;
        if self.head(predicate) == Head::Equals { self.args(first).first().copied() } else { Some(first) }
    }

    /// The trait of a `dyn` type that has its methods.
    pub fn principal(&self, predicates: impl IntoIterator<Item = Head>) -> Option<Head> {
        predicates.into_iter().find(|head| match head {
            Head::Trait(id) => !self.lang.is_marker(*id),
            Head::Absent(_) => true,
            _ => false,
        })
    }

    pub fn cause(&self, head: Head) -> Option<Cause> {
        match head {
            Head::Unknown(cause) => Some(cause),
            Head::Absent(path) => Some(Cause::Absent(self.names.external(path).package)),
            _ => None,
        }
    }

    pub fn unknown(&self, cause: Cause) -> Ty {
        self.make(Head::Unknown(cause), &[])
    }
}
