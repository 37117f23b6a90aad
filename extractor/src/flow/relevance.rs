//! Which functions may reach a lock, a wait or a spawn, judged by names alone.

use super::users::Users;
use crate::ids::Id;
use crate::library::{Behaviour, Flag};
use crate::names::mentions::Mention;
use crate::names::{FunctionId, GlobalId, ImplId, Index};
use crate::syntax::tree::GlobalKind;
use crate::types::{Destructor, Implemented, Ty, Types};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;
use std::rc::Rc;

const STANDARD_METHODS: [&str; 6] = ["fmt", "clone", "eq", "default", "from", "try_from"];

pub struct Relevance {
    /// Functions, then globals.
    reaches: Vec<bool>,
    /// The bodies that mention an acquisition themselves.
    acquiring: FxHashSet<usize>,
    /// The ADTs whose drop may run a destructor that matters.
    droppable: Vec<bool>,
    destructors: RefCell<FxHashMap<Ty, Rc<[Destructor]>>>,
    /// The impls of each method that library code runs, and whether any of them matters.
    standard_impls: [(Vec<FunctionId>, bool); STANDARD_METHODS.len()],
    /// Printing waits for a lock only where something can keep that lock.
    pub locks_streams: bool,
    /// Setting a cell waits only where an initialiser can be running.
    pub has_initialisers: bool,
}

impl Relevance {
    pub(super) fn new(types: &Types<'_>) -> Self {
        let index = types.index;
        let mut all = Users::new(types);
        let users = &all.of_name;
        let streams = ["stdout", "stderr"].map(|name| users.get(&Mention::Path(name.into())));
        let locks_streams = streams
            .into_iter()
            .flatten()
            .flatten()
            .any(|&body| index.functions.values().get(body).is_some_and(|function| function.mentions.has("lock")));
        let has_initialisers = users.contains_key(&Mention::Method("get_or_init".into(), 1));
        let mut relevance = Self {
            reaches: vec![false; index.functions.len() + index.globals.len()],
            acquiring: FxHashSet::default(),
            droppable: Vec::new(),
            destructors: RefCell::default(),
            standard_impls: Default::default(),
            locks_streams,
            has_initialisers,
        };
        let has_maps = users.keys().any(|mention| matches!(mention, Mention::Path(name) if name.starts_with("Dash")))
            || index
                .program
                .crates
                .iter()
                .flat_map(|krate| &krate.dependencies)
                .any(|dependency| dependency.package == "dashmap");
        let watch = index.library.named("Watch");
        let is_watch = |ty: &Ty| matches!(ty, Ty::Library(id, _) if *id == watch);
        let has_watches = index.fields.ids().any(|field| types.declared_field(field).contains(&is_watch));
        let locks_watch = |mention| {
            let Mention::Method(name, _) = mention else { return false };
            let row = has_watches.then(|| index.library.method(watch, name)).flatten();
            row.is_some_and(|row| matches!(row.behaviour, Behaviour::Acquire | Behaviour::Touch))
        };
        let mut seeds = Vec::new();
        let members = all.of_member.iter().map(|(&name, bodies)| (Mention::Path(name), bodies));
        for (mention, bodies) in users.iter().map(|(&mention, bodies)| (mention, bodies)).chain(members) {
            if takes_lock(index, mention, false) {
                relevance.acquiring.extend(bodies);
            }
            if takes_lock(index, mention, has_maps)
                || locks_watch(mention)
                || synchronises(index, mention, locks_streams)
                || has_initialisers && mention == Mention::Method("set".into(), 1)
            {
                seeds.extend(bodies);
            }
        }
        // These run without a written call, and only if they are relevant.
        let implicit =
            index.functions.iter().filter(|(_, function)| ["drop", "fmt", "eq"].contains(&&*function.syntax.name));
        seeds.extend(implicit.filter(|_| index.has_promises).map(|(id, _)| id.index()));
        // A lazy static is a lock of its own.
        let statics = index.globals.iter().filter(|(_, global)| global.syntax.kind != GlobalKind::Const);
        let statics = statics.map(|(id, _)| index.functions.len() + id.index());
        seeds.extend(statics.filter(|&body| all.needs_itself(types, body)));
        relevance.spread(types, &mut all, seeds);
        relevance.add_destructors(types, &mut all);
        relevance.add_standard_impls(types);
        relevance
    }

    fn add_standard_impls(&mut self, types: &Types<'_>) {
        let is_foreign = |id: &ImplId| matches!(types.headers[*id].implemented, Implemented::Foreign(..));
        for &function in types.index.impls.ids().filter(is_foreign).flat_map(|id| &types.index.impls[id].functions) {
            if let Some(method) = standard_method(&types.index.functions[function].syntax.name) {
                let (impls, matters) = &mut self.standard_impls[method];
                impls.push(function);
                *matters |= types.index.has_promises || self.reaches[function.index()];
            }
        }
    }

    pub fn impls_of_method(&self, name: &str) -> &[FunctionId] {
        standard_method(name).map_or(&[], |method| &self.standard_impls[method].0)
    }

    pub fn has_impl_that_matters(&self, name: &str) -> bool {
        standard_method(name).is_some_and(|method| self.standard_impls[method].1)
    }

    /// Whoever makes a value whose destructor matters may drop it too.
    fn add_destructors(&mut self, types: &Types<'_>, users: &mut Users) {
        let index = types.index;
        let has_own = |ty: &Ty| types.foreign_impl(ty, "Drop", "drop").is_some_and(|drop| self.reaches[drop.index()]);
        let mut droppable = types.adts_owning(has_own);
        let owners: Vec<_> = index.adts.ids().filter(|&adt| has_own(&types.generic_adt(adt))).collect();
        owners.iter().for_each(|adt| droppable[adt.index()] = true);
        self.droppable = droppable;
        if owners.is_empty() {
            return;
        }
        let named = owners
            .iter()
            .filter_map(|&adt| users.of_name.get(&Mention::Path(index.adts[adt].syntax.name)))
            .flatten()
            .copied();
        let is_owner = |ty: &Ty| matches!(ty, Ty::Adt(adt, _) if owners.contains(adt));
        let makers = index.functions.iter().filter(|(id, function)| {
            function.syntax.output.is_some() && types.signature(*id).output.contains(&is_owner)
        });
        let seeds = named.chain(makers.map(|(id, _)| id.index())).collect();
        self.spread(types, users, seeds);
    }

    fn spread(&mut self, types: &Types<'_>, users: &mut Users, mut pending: Vec<usize>) {
        let index = types.index;
        let mut spread = FxHashSet::default();
        while let Some(body) = pending.pop() {
            if std::mem::replace(&mut self.reaches[body], true) {
                continue;
            }
            let mut mentions = Vec::new();
            match index.functions.values().get(body).map(|function| function.syntax) {
                None => mentions.push(Mention::Path(index.globals.values()[body - index.functions.len()].syntax.name)),
                Some(function) if function.name == "fmt" => {
                    mentions.extend(
                        users
                            .of_name
                            .keys()
                            .filter(|mention| matches!(mention, Mention::Macro(_)))
                            .take_while(|_| !spread.contains(&Mention::Path(function.name))),
                    );
                    mentions.extend([Mention::Method("to_string".into(), 0), Mention::Path(function.name)]);
                    mentions.extend([1, 2].map(|count| Mention::Method("field".into(), count)));
                }
                Some(function) if function.name == "drop" => {}
                Some(function) => {
                    mentions.push(Mention::Path(function.name));
                    mentions
                        .extend(function.has_self.then(|| Mention::Method(function.name, function.params.len() - 1)));
                }
            }
            mentions.retain(|&mention| spread.insert(mention));
            pending.extend(mentions.iter().filter_map(|mention| users.of_name.get(mention)).flatten());
            if let Some(function) = index.functions.values().get(body) {
                pending.extend(users.take_by_type(types, function));
            }
        }
    }

    pub fn names_acquisition(&self, function: FunctionId) -> bool {
        self.acquiring.contains(&function.index())
    }

    pub fn reaches_lock(&self, function: FunctionId) -> bool {
        self.reaches[function.index()]
    }

    pub fn initialiser_reaches_lock(&self, index: &Index<'_>, global: GlobalId) -> bool {
        self.reaches[index.functions.len() + global.index()]
    }

    pub fn may_own_destructor(&self, ty: &Ty) -> bool {
        match ty {
            Ty::Ref(..) | Ty::Function(_) | Ty::Foreign(..) => false,
            Ty::Adt(adt, _) if self.droppable[adt.index()] => true,
            _ => ty.arguments().iter().any(|inner| self.may_own_destructor(inner)),
        }
    }

    /// The destructors that matter among those that dropping a value of this type may run.
    pub fn destructors(&self, types: &Types<'_>, ty: &Ty) -> Rc<[Destructor]> {
        let mut known = self.destructors.borrow_mut();
        if let Some(found) = known.get(ty) {
            return found.clone();
        }
        let found = known.entry(ty.clone()).or_insert_with(|| {
            types.destructors(ty, &|ty| self.may_own_destructor(ty), &|drop| self.reaches_lock(drop)).into()
        });
        found.clone()
    }
}

fn standard_method(name: &str) -> Option<usize> {
    STANDARD_METHODS.iter().position(|&known| known == name)
}

fn takes_lock(index: &Index<'_>, mention: Mention, has_maps: bool) -> bool {
    let library = index.library;
    match mention {
        Mention::Method(name, _)
            if has_maps
                && library
                    .method(library.named("DashMap"), name)
                    .is_some_and(|row| row.flags.has(Flag::Keyed) || row.flags.has(Flag::Scan)) =>
        {
            true
        }
        Mention::Method(name, arguments) => {
            (arguments == 0 || name.starts_with("try_") && name != "try_read" && name != "try_write")
                && library.names_acquisition(name)
                || library.is_declared_method(name)
        }
        Mention::Path(name) | Mention::Member(_, name) => library.names_acquisition(name) && name.starts_with("lock"),
        Mention::Macro(name) => library.macro_named(name).is_some_and(|row| row.behaviour == Behaviour::Acquire),
    }
}

fn synchronises(index: &Index<'_>, mention: Mention, locks_streams: bool) -> bool {
    match mention {
        Mention::Method(name, 1..) if ["read", "write", "join"].contains(&name.as_str()) => false,
        Mention::Method(name, _) | Mention::Path(name) | Mention::Member(_, name) => {
            index.library.synchronises(name) || name.starts_with("spawn")
        }
        Mention::Macro(name) => {
            locks_streams && index.library.macro_named(name).is_some_and(|row| row.behaviour == Behaviour::Print)
        }
    }
}
