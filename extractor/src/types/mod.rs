//! Types, as far as forward inference from declarations knows them.

mod declared;
mod lookup;
mod ownership;
mod template;

pub use declared::Scope;
pub use lookup::{Method, Through, may_match};
pub use ownership::{Certainty, Destructor, Part};
pub use template::Operands;

use crate::ids::Arena;
use crate::library::{Flag, Shape, TypeId};
use crate::names::{AdtId, Definition, FieldId, FunctionId, ImplId, Index, Owner, TraitId};
use crate::syntax::tree::{Name, Visibility};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Ty {
    #[default]
    Unknown,
    Never,
    /// With whether it is `&mut`.
    Ref(bool, Rc<Ty>),
    Tuple(Rc<[Ty]>),
    Adt(AdtId, Rc<[Ty]>),
    Library(TypeId, Rc<[Ty]>),
    Foreign(Name, Rc<[Ty]>),
    /// A type parameter, or an associated type of one such as `L::Target`.
    Param(Name),
    /// `dyn` or `impl` of the program's own traits.
    Traits(Rc<[TraitId]>),
    /// A closure or function: its parameters, then its result.
    Function(Rc<[Ty]>),
}

/// What type parameters stand for.
pub type Bindings = Vec<(Name, Ty)>;

impl Ty {
    pub fn unit() -> Self {
        Self::Tuple(Rc::new([]))
    }

    pub fn reference(self, is_mut: bool) -> Self {
        Self::Ref(is_mut, Rc::new(self))
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown)
    }

    pub fn without_refs(&self) -> &Self {
        match self {
            Self::Ref(_, inner) => inner.without_refs(),
            _ => self,
        }
    }

    pub fn arguments(&self) -> &[Ty] {
        match self {
            Self::Tuple(list)
            | Self::Adt(_, list)
            | Self::Library(_, list)
            | Self::Foreign(_, list)
            | Self::Function(list) => list,
            Self::Ref(_, inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    pub fn argument(&self, position: usize) -> Self {
        self.arguments().get(position).cloned().unwrap_or_default()
    }

    pub fn last_argument(&self) -> Self {
        self.arguments().last().cloned().unwrap_or_default()
    }

    fn with_arguments(&self, list: Rc<[Ty]>) -> Self {
        match self {
            Self::Tuple(_) => Self::Tuple(list),
            Self::Function(_) => Self::Function(list),
            Self::Adt(id, _) => Self::Adt(*id, list),
            Self::Library(id, _) => Self::Library(*id, list),
            Self::Foreign(name, _) => Self::Foreign(*name, list),
            Self::Ref(is_mut, _) => list[0].clone().reference(*is_mut),
            _ => self.clone(),
        }
    }

    pub fn same_head(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Adt(a, _), Self::Adt(b, _)) => a == b,
            (Self::Library(a, _), Self::Library(b, _)) => a == b,
            (Self::Foreign(a, _), Self::Foreign(b, _)) => a == b,
            (Self::Ref(..), Self::Ref(..))
            | (Self::Tuple(_), Self::Tuple(_))
            | (Self::Function(_), Self::Function(_)) => true,
            _ => self == other,
        }
    }

    pub fn contains(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self) || self.arguments().iter().any(|argument| argument.contains(test))
    }

    /// This type, with its unknown parts taken from another account of it.
    pub fn or(&self, other: &Self) -> Self {
        match self {
            Self::Unknown | Self::Never if !matches!(other, Self::Never) => other.clone(),
            _ if self.same_head(other) && self != other => {
                let count = self.arguments().len().max(other.arguments().len());
                self.with_arguments(
                    (0..count).map(|position| self.argument(position).or(&other.argument(position))).collect(),
                )
            }
            _ => self.clone(),
        }
    }

    /// Parameters without a binding become unknown: they mean nothing outside their declaration.
    pub fn substitute(&self, bindings: &[(Name, Ty)]) -> Self {
        self.substitute_within(bindings, MAX_DEPTH)
    }

    fn substitute_within(&self, bindings: &[(Name, Ty)], depth: usize) -> Self {
        match self {
            _ if depth == 0 => Self::Unknown,
            Self::Param(name) => {
                bindings.iter().find(|(bound, _)| bound == name).map(|(_, ty)| ty.clipped(depth)).unwrap_or_default()
            }
            _ if !self.contains(&|ty| matches!(ty, Self::Param(_))) => self.clone(),
            _ => self
                .with_arguments(self.arguments().iter().map(|ty| ty.substitute_within(bindings, depth - 1)).collect()),
        }
    }

    /// Keeps types small where generic code nests them without end.
    fn clipped(&self, depth: usize) -> Self {
        fn fits(ty: &Ty, budget: &mut usize) -> bool {
            *budget = budget.saturating_sub(1);
            *budget > 0 && ty.arguments().iter().all(|inner| fits(inner, budget))
        }
        if fits(self, &mut (depth * 4)) {
            return self.clone();
        }
        self.with_arguments(self.arguments().iter().map(|_| Self::Unknown).collect())
    }

    /// Learns this declared type's parameters from an actual type.
    pub fn bind(&self, actual: &Self, bindings: &mut Bindings) {
        match (self, actual) {
            (_, Self::Unknown | Self::Never) => {}
            (Self::Param(name), _) => match bindings.iter_mut().find(|(bound, _)| bound == name) {
                Some((_, known)) => *known = known.or(actual),
                None => bindings.push((*name, actual.clone())),
            },
            _ if self.same_head(actual) => {
                self.arguments().iter().zip(actual.arguments()).for_each(|(a, b)| a.bind(b, bindings))
            }
            (Self::Ref(_, inner), _) => inner.bind(actual, bindings),
            (_, Self::Ref(_, inner)) => self.bind(inner, bindings),
            // Deref coercion, or a bound such as `IntoIterator` that a container meets.
            (Self::Library(..), Self::Library(..))
                if self.arguments().len() == 1
                    && matches!(self.argument(0), Self::Param(_))
                    && !matches!(actual.last_argument(), Self::Library(..)) =>
            {
                self.argument(0).bind(&actual.last_argument(), bindings)
            }
            (_, Self::Library(_, list)) if list.len() == 1 => self.bind(&list[0], bindings),
            _ => {}
        }
    }
}

const MAX_DEPTH: usize = 16;

#[derive(Debug)]
pub struct Signature {
    pub params: Vec<Ty>,
    /// For an `async fn`, what awaiting it gives.
    pub output: Ty,
    pub self_ty: Ty,
    /// What the bounds of each parameter say of it.
    pub bounds: Bindings,
}

/// The trait of an impl.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Implemented {
    Nothing,
    Own(TraitId),
    /// With the crate and the trait's name.
    Foreign(Name, Name),
}

pub struct Header {
    pub self_ty: Ty,
    pub implemented: Implemented,
}

/// Table types that the analysis itself needs to spell.
pub struct Known {
    pub any: TypeId,
    pub scalar: TypeId,
    pub option: TypeId,
    pub result: TypeId,
    pub vec: TypeId,
    pub iter: TypeId,
    pub future: TypeId,
    pub pointer: TypeId,
    pub found: TypeId,
    pub lazy: TypeId,
    pub local_key: TypeId,
    pub stdout: TypeId,
    pub named_mutex: TypeId,
    pub named_rwlock: TypeId,
}

pub struct Types<'a> {
    pub index: &'a Index<'a>,
    pub known: Known,
    pub headers: Arena<ImplId, Header>,
    impls_of_adt: Arena<AdtId, Vec<ImplId>>,
    impls_of_trait: Arena<TraitId, Vec<ImplId>>,
    /// Every function that has a receiver, by name.
    methods: FxHashMap<Name, Vec<FunctionId>>,
    fields_by_name: FxHashMap<Name, Vec<FieldId>>,
    signatures: Arena<FunctionId, OnceCell<Signature>>,
    field_types: Arena<FieldId, OnceCell<Ty>>,
    foreign: RefCell<FxHashMap<Name, Option<TypeId>>>,
    /// Guards against aliases and associated types that refer to themselves.
    depth: std::cell::Cell<usize>,
    paths_read: std::cell::Cell<usize>,
    exposed: OnceCell<FxHashSet<AdtId>>,
    ownership: OnceCell<ownership::Ownership>,
}

impl<'a> Types<'a> {
    pub fn new(index: &'a Index<'a>) -> Self {
        let named = |name| index.library.named(name);
        let mut types = Self {
            index,
            known: Known {
                any: named("Any"),
                scalar: named("Scalar"),
                option: named("Option"),
                result: named("Result"),
                vec: named("Vec"),
                iter: named("Iter"),
                future: named("Future"),
                pointer: named("Pointer"),
                found: named("Found"),
                lazy: named("Lazy"),
                local_key: named("LocalKey"),
                stdout: named("Stdout"),
                named_mutex: named("NamedMutex"),
                named_rwlock: named("NamedRwLock"),
            },
            headers: Arena::default(),
            impls_of_adt: index.adts.ids().map(|_| Vec::new()).collect(),
            impls_of_trait: index.traits.ids().map(|_| Vec::new()).collect(),
            methods: FxHashMap::default(),
            fields_by_name: FxHashMap::default(),
            signatures: index.functions.ids().map(|_| OnceCell::new()).collect(),
            field_types: index.fields.ids().map(|_| OnceCell::new()).collect(),
            foreign: RefCell::default(),
            depth: 0.into(),
            paths_read: 0.into(),
            exposed: OnceCell::new(),
            ownership: OnceCell::new(),
        };
        types.headers = index.impls.ids().map(|id| types.header(id)).collect();
        for (id, header) in types.headers.iter() {
            if let Ty::Adt(adt, _) = header.self_ty.without_refs() {
                types.impls_of_adt[*adt].push(id);
            }
            if let Implemented::Own(implemented) = header.implemented {
                types.impls_of_trait[implemented].push(id);
            }
        }
        for (id, function) in index.functions.iter().filter(|(_, function)| function.syntax.has_self) {
            types.methods.entry(function.syntax.name).or_default().push(id);
        }
        for (id, field) in index.fields.iter() {
            types.fields_by_name.entry(field.syntax.name).or_default().push(id);
        }
        types
    }

    pub fn shape(&self, ty: &Ty) -> Option<Shape> {
        match ty {
            Ty::Library(id, _) => Some(self.index.library.types[*id].shape),
            _ => None,
        }
    }

    pub fn has_flag(&self, ty: &Ty, flag: Flag) -> bool {
        matches!(ty, Ty::Library(id, _) if self.index.library.types[*id].flags.has(flag))
    }

    /// A type as a report spells it.
    pub fn spell(&self, ty: &Ty) -> String {
        let name = match ty {
            Ty::Ref(_, inner) => return self.spell(inner),
            Ty::Adt(adt, _) => self.index.adts[*adt].syntax.name.as_str(),
            Ty::Library(id, _) if *id != self.known.scalar => &self.index.library.types[*id].path,
            Ty::Foreign(name, _) | Ty::Param(name) => name.as_str(),
            _ => return "_".to_owned(),
        };
        let name = name.rsplit("::").next().unwrap_or(name);
        let arguments: Vec<_> = ty.arguments().iter().map(|argument| self.spell(argument)).collect();
        if arguments.is_empty() { name.to_owned() } else { format!("{name}<{}>", arguments.join(", ")) }
    }

    /// Whether an exported function or alias hands this type out, though no path may name it.
    pub fn is_exposed(&self, adt: AdtId) -> bool {
        let exposed = self.exposed.get_or_init(|| {
            let index = self.index;
            let is_exported = |id: FunctionId| match index.functions[id].owner {
                Owner::Impl(owner) => {
                    matches!(self.headers[owner].self_ty, Ty::Adt(adt, _) if index.is_exported(Definition::Adt(adt)))
                }
                _ => index.is_exported(Definition::Function(id)),
            };
            let functions = index.functions.iter().filter(|&(id, function)| {
                function.syntax.output.is_some() && function.syntax.visibility == Visibility::Public && is_exported(id)
            });
            let aliases = index
                .aliases
                .iter()
                .filter(|&(id, _)| index.is_exported(Definition::Alias(id)))
                .map(|(_, alias)| self.ty(&Scope::of_module(alias.module), &alias.syntax.ty));
            let mut pending: Vec<Ty> =
                functions.map(|(id, _)| self.signature(id).output.clone()).chain(aliases).collect();
            let mut exposed = FxHashSet::default();
            while let Some(ty) = pending.pop() {
                exposed.extend(if let Ty::Adt(adt, _) = ty { Some(adt) } else { None });
                pending.extend_from_slice(ty.arguments());
            }
            exposed
        });
        exposed.contains(&adt)
    }

    pub fn scalar(&self) -> Ty {
        Ty::Library(self.known.scalar, Rc::new([]))
    }

    pub fn wrap(&self, id: TypeId, inner: Ty) -> Ty {
        Ty::Library(id, Rc::new([inner]))
    }

    /// What a value of this type hands out when it is iterated, unwrapped or indexed.
    pub fn element(&self, ty: &Ty) -> Ty {
        let mut borrowed = None;
        let mut current = ty.clone();
        for _ in 0..8 {
            let element = match (self.shape(&current), &current) {
                (Some(Shape::Iterator), _) => return current.argument(0),
                (Some(Shape::Sequence | Shape::Maybe | Shape::Signal), _) => current.argument(0),
                (Some(Shape::Map), _) => Ty::Tuple(Rc::new([current.argument(0), current.argument(1)])),
                (_, Ty::Adt(..)) if let Some(item) = self.associated_type(&current, "Item".into()) => return item,
                _ => {
                    let Some((inner, _)) = self.deref(&current, &[]) else { break };
                    borrowed.get_or_insert(matches!(current, Ty::Ref(true, _)));
                    current = inner;
                    continue;
                }
            };
            return match borrowed {
                Some(is_mut) => element.reference(is_mut),
                None => element,
            };
        }
        Ty::Unknown
    }
}
