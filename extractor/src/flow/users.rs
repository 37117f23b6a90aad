//! Who mentions what. Bodies are numbered: functions, then globals.

use crate::names::mentions::{Mention, Mentions};
use crate::names::{AdtId, Definition, Function, ModuleId, Namespace, Owner};
use crate::syntax::tree::{Name, Path};
use crate::types::{Implemented, Ty, Types};
use rustc_hash::FxHashMap;

const MAX_USERS_OF_GLOBAL: usize = 64;

/// What the `Type` of `Type::function` is.
#[derive(Clone, Copy)]
enum Prefix {
    Own(AdtId),
    Foreign,
    Other,
}

#[derive(Default)]
pub struct Users {
    /// `Type::function` counts here as a path only where the type is not known.
    pub of_name: FxHashMap<Mention, Vec<usize>>,
    of_inherent: FxHashMap<(AdtId, Name), Vec<usize>>,
    /// Those who call a function of this name on a known type, which may have it from a trait or a library.
    pub of_member: FxHashMap<Name, Vec<usize>>,
}

fn note(bodies: &mut Vec<usize>, body: usize) {
    if bodies.last() != Some(&body) {
        bodies.push(body);
    }
}

impl Users {
    pub fn new(types: &Types<'_>) -> Self {
        let index = types.index;
        let mut users = Self::default();
        let mut prefixes: FxHashMap<(ModuleId, Name), Prefix> = FxHashMap::default();
        for (body, function) in index.functions.values().iter().enumerate() {
            users.add(body, &function.mentions, |name| match own_type(types, function) {
                Some(adt) if name == "Self" => Prefix::Own(adt),
                _ if !name.starts_with(char::is_uppercase) || name == "Self" => Prefix::Other,
                _ => *prefixes.entry((function.module, name)).or_insert_with(|| {
                    match index.resolve(function.module, &Path::of_name(name), Namespace::Type) {
                        Some((Definition::Adt(adt), _)) => Prefix::Own(adt),
                        Some((Definition::Foreign(_), _)) => Prefix::Foreign,
                        _ => Prefix::Other,
                    }
                }),
            });
        }
        for (number, global) in index.globals.values().iter().enumerate() {
            let mentions = global.syntax.value.as_ref().map(Mentions::of_expr).unwrap_or_default();
            users.add(index.functions.len() + number, &mentions, |_| Prefix::Other);
        }
        users
    }

    fn add(&mut self, body: usize, mentions: &Mentions, mut prefix: impl FnMut(Name) -> Prefix) {
        for &mention in &mentions.names {
            let bodies = match mention {
                Mention::Member(owner, name) => match prefix(owner) {
                    Prefix::Own(adt) => {
                        note(self.of_inherent.entry((adt, name)).or_default(), body);
                        self.of_member.entry(name).or_default()
                    }
                    Prefix::Foreign => self.of_member.entry(name).or_default(),
                    Prefix::Other => self.of_name.entry(Mention::Path(name)).or_default(),
                },
                _ => self.of_name.entry(mention).or_default(),
            };
            note(bodies, body);
        }
    }

    /// Whether a few calls lead from this global's initialiser back to the global.
    pub fn needs_itself(&self, types: &Types<'_>, global: usize) -> bool {
        let mut users = vec![global];
        let mut next = 0;
        while let Some(&body) = users.get(next).filter(|_| users.len() < MAX_USERS_OF_GLOBAL) {
            next += 1;
            for &user in self.naming(types, body).take(MAX_USERS_OF_GLOBAL) {
                if user == global {
                    return true;
                }
                if !users.contains(&user) {
                    users.push(user);
                }
            }
        }
        false
    }

    fn naming(&self, types: &Types<'_>, body: usize) -> impl Iterator<Item = &usize> {
        let index = types.index;
        let function = index.functions.values().get(body);
        let name = function
            .map_or_else(|| index.globals.values()[body - index.functions.len()].syntax.name, |it| it.syntax.name);
        let method =
            function.filter(|it| it.syntax.has_self).map(|it| Mention::Method(name, it.syntax.params.len() - 1));
        let by_type = function.and_then(|it| self.of_inherent.get(&(own_type(types, it)?, name)));
        let by_name = [Some(Mention::Path(name)), method].into_iter().filter_map(|it| self.of_name.get(&it?));
        by_type.into_iter().chain(by_name).flatten()
    }

    /// Removes and returns those who may call this function as `Type::function`.
    pub fn take_by_type(&mut self, types: &Types<'_>, function: &Function<'_>) -> Vec<usize> {
        let name = function.syntax.name;
        let found = match (function.owner, own_type(types, function)) {
            (Owner::Free, _) => None,
            (Owner::Impl(id), Some(adt)) if types.headers[id].implemented == Implemented::Nothing => {
                self.of_inherent.remove(&(adt, name))
            }
            _ => self.of_member.remove(&name),
        };
        found.unwrap_or_default()
    }
}

fn own_type(types: &Types<'_>, function: &Function<'_>) -> Option<AdtId> {
    let Owner::Impl(id) = function.owner else { return None };
    if let Ty::Adt(adt, _) = types.headers[id].self_ty { Some(adt) } else { None }
}
