//! Inference variables, and the obligations that wait for them.

use crate::select::Outcome;
use crate::ty::{HAS_ERASED, HAS_HOLE, HAS_PARAM, HAS_VAR, LOCAL};
use crate::{Args, Head, Primitive, Ty, TyData, Types};
use dlss_syntax::ItemId;
use smallvec::SmallVec;

/// Obligations that lead to obligations, this many times over, are given up.
const MAX_DEPTH: u8 = 48;
/// With so many types that have variables they are given up sooner, since each may lead to several larger ones.
const CROWD: usize = 500_000;
const CROWDED_DEPTH: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VarKind {
    General,
    Integer,
    Float,
}

/// Gives the type behind an `impl Trait`, if it is to be looked at.
pub type Reveal<'a> = &'a dyn Fn(Ty) -> Option<Ty>;

pub(crate) struct Var {
    pub kind: VarKind,
    pub value: Option<Ty>,
    /// What it is if nothing decides it.
    pub fallback: Option<Ty>,
    /// The obligations to try again once it is known.
    pub watchers: SmallVec<[u32; 2]>,
}

/// Types with variables. Those without are interned in `types`.
pub struct Table<'a> {
    pub types: &'a Types<'a>,
    /// The predicates that may be assumed.
    pub environment: Vec<Ty>,
    pub(crate) reveal: Option<Reveal<'a>>,
    local: Vec<TyData>,
    pub(crate) vars: Vec<Var>,
    /// The variables that have been bound, in order.
    pub(crate) trail: Vec<u32>,
    /// How much of the trail has woken its obligations.
    woken: usize,
    /// Each with its depth, until it is discharged.
    obligations: Vec<Option<(Ty, u8)>>,
    ready: Vec<u32>,
    /// How deep selection has recursed, and the steps that the outermost query has left.
    pub(crate) depth: usize,
    pub(crate) fuel: usize,
    /// How often a proof has been given up.
    pub(crate) cuts: usize,
    /// The impls that are left for each goal that has no variable and had a choice.
    pub(crate) narrowed: rustc_hash::FxHashMap<Ty, crate::impls::Impls>,
    /// The value of each projection that has no variable.
    pub(crate) projected: rustc_hash::FxHashMap<Ty, Ty>,
}

impl<'a> Table<'a> {
    pub fn new(types: &'a Types<'a>, environment: Vec<Ty>) -> Self {
        Self {
            types,
            environment,
            reveal: None,
            local: Vec::new(),
            vars: Vec::new(),
            trail: Vec::new(),
            woken: 0,
            obligations: Vec::new(),
            ready: Vec::new(),
            depth: 0,
            fuel: 0,
            cuts: 0,
            narrowed: Default::default(),
            projected: Default::default(),
        }
    }

    /// For types without parameters, where an `impl Trait` is the type behind it.
    pub fn revealing(types: &'a Types<'a>, reveal: Reveal<'a>) -> Self {
        Self { reveal: Some(reveal), ..Self::new(types, Vec::new()) }
    }

    #[inline]
    pub(crate) fn data(&self, ty: Ty) -> &TyData {
        if ty.is_local() { &self.local[(ty.0 ^ LOCAL) as usize] } else { self.types.get(ty) }
    }

    /// What a variable stands for so far.
    #[inline]
    pub fn shallow(&self, mut ty: Ty) -> Ty {
        while ty.is_local()
            && let Head::Var(var) = self.data(ty).head
            && let Some(value) = self.vars[var as usize].value
        {
            ty = value;
        }
        ty
    }

    pub fn head(&self, ty: Ty) -> Head {
        self.data(self.shallow(ty)).head
    }

    pub fn parts(&self, ty: Ty) -> (Head, Args) {
        let data = self.data(self.shallow(ty));
        (data.head, Args::from_slice(&data.args))
    }

    /// The kind of a variable that is still open.
    pub fn open(&self, ty: Ty) -> Option<VarKind> {
        if let Head::Var(var) = self.head(ty) { Some(self.vars[var as usize].kind) } else { None }
    }

    pub fn make(&mut self, head: Head, args: &[Ty]) -> Ty {
        let args: Args = args.iter().map(|&it| self.shallow(it)).collect();
        if !args.iter().any(|it| it.is_local()) {
            return self.types.make(head, &args);
        }
        TyData::new(head, &args, |it| self.data(it)).map_or(Ty::UNKNOWN, |data| self.add(data))
    }

    fn add(&mut self, data: TyData) -> Ty {
        self.local.push(data);
        Ty((self.local.len() - 1) as u32 | LOCAL)
    }

    pub fn reference(&mut self, target: Ty, is_mut: bool) -> Ty {
        self.make(Head::Ref { is_mut }, &[target])
    }

    pub fn var_of(&mut self, kind: VarKind, fallback: Option<Ty>) -> Ty {
        self.vars.push(Var { kind, value: None, fallback, watchers: SmallVec::new() });
        self.add(TyData { head: Head::Var(self.vars.len() as u32 - 1), args: Args::new(), flags: HAS_VAR, size: 1 })
    }

    pub fn var(&mut self) -> Ty {
        self.var_of(VarKind::General, None)
    }

    /// A variable for each generic parameter of an item.
    pub fn fresh_args(&mut self, id: ItemId) -> Args {
        (0..self.types.generics(id).names.len()).map(|_| self.var()).collect()
    }

    /// What an open variable becomes if nothing decides it.
    pub fn fallback(&self, ty: Ty) -> Option<Ty> {
        let Head::Var(var) = self.head(ty) else { return None };
        self.vars[var as usize].fallback
    }

    /// Gives the open variables in a type that have none a fallback.
    pub fn fall_back_to(&mut self, ty: Ty, fallback: Ty) {
        match self.parts(ty) {
            (Head::Var(var), _) => _ = self.vars[var as usize].fallback.get_or_insert(fallback),
            (_, args) => args.into_iter().filter(|it| it.is_local()).for_each(|it| self.fall_back_to(it, fallback)),
        }
    }

    fn fold(&mut self, ty: Ty, flags: u8, replace: &mut impl FnMut(&mut Self, Head) -> Option<Ty>) -> Ty {
        if self.data(ty).flags & flags == 0 {
            return ty;
        }
        let (head, mut args) = (self.data(ty).head, Args::from_slice(&self.data(ty).args));
        replace(self, head).unwrap_or_else(|| {
            args.iter_mut().for_each(|it| *it = self.fold(*it, flags, replace));
            self.make(head, &args)
        })
    }

    /// Puts arguments in the place of generic parameters.
    pub fn substitute(&mut self, ty: Ty, args: &[Ty]) -> Ty {
        self.fold(ty, HAS_PARAM, &mut |_, head| match head {
            Head::Param(index, _) => Some(args.get(index as usize).copied().unwrap_or(Ty::UNKNOWN)),
            _ => None,
        })
    }

    /// A predicate of a `dyn` type, about that type.
    pub(crate) fn about(&mut self, predicate: Ty, object: Ty) -> Ty {
        self.fold(predicate, HAS_ERASED, &mut |_, head| (head == Head::Erased).then_some(object))
    }

    /// Puts a variable in each `_`.
    pub fn fill_holes(&mut self, ty: Ty) -> Ty {
        self.fold(ty, HAS_HOLE, &mut |table, head| (head == Head::Hole).then(|| table.var()))
    }

    /// With every variable that is known replaced.
    pub fn resolved(&mut self, ty: Ty) -> Ty {
        self.replace_vars(ty, 0, &|_| None)
    }

    /// With no variable left, and so valid outside this table.
    pub fn settled(&mut self, ty: Ty) -> Ty {
        self.replace_vars(ty, 0, &|var| Some(var.default().unwrap_or(Ty::UNKNOWN)))
    }

    fn replace_vars(&mut self, ty: Ty, depth: usize, open: &impl Fn(&Var) -> Option<Ty>) -> Ty {
        self.fold(ty, HAS_VAR, &mut |table, head| {
            let Head::Var(number) = head else { return None };
            let Some(value) = table.vars[number as usize].value else {
                return Some(open(&table.vars[number as usize]).unwrap_or_else(|| table.named(number)));
            };
            let value = table.shallow(value);
            let value =
                if depth > usize::from(u8::MAX) { Ty::UNKNOWN } else { table.replace_vars(value, depth + 1, open) };
            // It stays valid for as long as the variable stays bound.
            if !value.is_local() && table.depth == 0 {
                table.vars[number as usize].value = Some(value);
            }
            Some(value)
        })
    }

    fn named(&mut self, var: u32) -> Ty {
        self.add(TyData { head: Head::Var(var), args: Args::new(), flags: HAS_VAR, size: 1 })
    }

    pub(crate) fn open_vars(&self, ty: Ty, found: &mut SmallVec<[u32; 4]>) {
        let ty = self.shallow(ty);
        match self.data(ty).head {
            _ if !ty.is_local() => {}
            Head::Var(var) if found.contains(&var) => {}
            Head::Var(var) => found.push(var),
            _ => self.data(ty).args.iter().for_each(|&it| self.open_vars(it, found)),
        }
    }

    /// Runs an attempt, and undoes all that it bound.
    pub fn probe<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let (trail, vars, local) = (self.trail.len(), self.vars.len(), self.local.len());
        self.depth += 1;
        let result = attempt(self);
        self.depth -= 1;
        self.undo(trail);
        self.vars.truncate(vars);
        self.local.truncate(local);
        result
    }

    pub(crate) fn undo(&mut self, trail: usize) {
        for var in self.trail.drain(trail..) {
            self.vars[var as usize].value = None;
        }
    }

    /// Asks for a predicate to hold. The program compiles, so one without variables has nothing to tell.
    pub fn require(&mut self, predicate: Ty) {
        self.require_at(predicate, 0);
    }

    fn require_at(&mut self, predicate: Ty, depth: u8) {
        let tells = match self.data(predicate).head {
            Head::Trait(id) => !self.types.lang.is_marker(id),
            Head::Equals | Head::Absent(_) => true,
            _ => false,
        };
        if tells && predicate.is_local() && depth < if self.local.len() > CROWD { CROWDED_DEPTH } else { MAX_DEPTH } {
            self.ready.push(self.obligations.len() as u32);
            self.obligations.push(Some((predicate, depth)));
        }
    }

    /// A type with its projections resolved, or left to obligations.
    pub fn normalised(&mut self, ty: Ty) -> Ty {
        let mut nested = Vec::new();
        let ty = self.normalise(ty, &mut nested);
        nested.into_iter().for_each(|it| self.require(it));
        ty
    }

    /// Works on the obligations until all that are left wait for a variable.
    pub fn solve_pending(&mut self) {
        loop {
            for &var in &self.trail[self.woken..] {
                self.ready.extend(std::mem::take(&mut self.vars[var as usize].watchers));
            }
            self.woken = self.trail.len();
            if self.ready.is_empty() {
                return;
            }
            for number in std::mem::take(&mut self.ready) {
                let Some((predicate, depth)) = self.obligations[number as usize] else { continue };
                let mut nested = Vec::new();
                match self.solve(predicate, &mut nested) {
                    Outcome::Stuck => self.watch(predicate, number),
                    Outcome::Holds | Outcome::Fails => self.obligations[number as usize] = None,
                }
                nested.into_iter().for_each(|it| self.require_at(it, depth + 1));
            }
        }
    }

    fn watch(&mut self, predicate: Ty, number: u32) {
        let mut vars = SmallVec::new();
        self.open_vars(predicate, &mut vars);
        for var in vars {
            let watchers = &mut self.vars[var as usize].watchers;
            if watchers.last() != Some(&number) {
                watchers.push(number);
            }
        }
    }

    /// What is asked of an open variable, with what follows from that.
    pub fn expectations(&mut self, ty: Ty) -> Vec<Ty> {
        self.solve_pending();
        let Head::Var(var) = self.head(ty) else { return Vec::new() };
        let pending = self.vars[var as usize].watchers.iter().filter_map(|&it| self.obligations[it as usize]);
        let mut found: Vec<_> = pending.map(|it| it.0).collect();
        self.add_implied(&mut found);
        found.retain(|&it| self.subject(it).is_some_and(|it| self.head(it) == Head::Var(var)));
        found
    }

    /// Gives each open variable its fallback, numbers first, and solves what that allows.
    pub fn apply_fallbacks(&mut self) {
        for is_late in [false, true] {
            self.solve_pending();
            for number in 0..self.vars.len() {
                let var = &self.vars[number];
                if let Some(default) =
                    var.default().filter(|_| var.value.is_none() && is_late == (var.kind == VarKind::General))
                {
                    self.vars[number].value = Some(default);
                    self.trail.push(number as u32);
                }
            }
        }
        self.solve_pending();
    }
}

impl Var {
    fn default(&self) -> Option<Ty> {
        match self.kind {
            VarKind::Integer => Some(Ty::of(Primitive::I32)),
            VarKind::Float => Some(Ty::of(Primitive::F64)),
            VarKind::General => self.fallback,
        }
    }
}
