//! The account of what the model has: its locks, their sites, and the waits that it leaves open.

use super::explore::Explorer;
use crate::flow::body::{Opening, Signal};
use crate::ids::{OrderedMap, OrderedSet};
use crate::library::Flag;
use crate::paths::graph::Op;
use crate::source::{Gap, GapKind, Span};
use crate::syntax::Role;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Debug, Default)]
pub struct Coverage {
    /// Calls and macro uses that may take a lock.
    pub sites: usize,
    pub modelled: usize,
    pub locks: Vec<LockSites>,
    /// Each open wait under a lock: where, what, and the locks held.
    pub open_waits: Vec<(Span, &'static str, Vec<&'static str>)>,
}

#[derive(Debug)]
pub struct LockSites {
    pub name: &'static str,
    pub ty: String,
    pub is_fair: bool,
    /// Each acquisition, with its function.
    pub sites: Vec<(Span, &'static str)>,
}

impl Explorer<'_, '_> {
    pub fn coverage(&mut self, gaps: &mut Vec<Gap>) -> Coverage {
        let bodies = self.paths.bodies;
        let index = bodies.types.index;
        let mut is_known: FxHashMap<Span, bool> = FxHashMap::default();
        let mut locks: BTreeMap<&str, LockSites> = BTreeMap::new();
        for &(span, class, ty, function) in &self.sites {
            *is_known.entry(span).or_default() |= !self.names.is_unknown(self.paths, class);
            let (name, row) = (self.names.class(self.paths, class), &index.library.types[ty]);
            locks
                .entry(name)
                .or_insert_with(|| LockSites {
                    name,
                    ty: row.path.clone(),
                    is_fair: row.flags.has(Flag::Fair),
                    sites: Vec::new(),
                })
                .sites
                .push((span, function));
        }
        for lock in locks.values_mut() {
            lock.sites.sort();
            lock.sites.dedup();
        }
        let mut sites: BTreeMap<Span, bool> = BTreeMap::new();
        for body in bodies.all().iter().filter(|body| {
            body.function
                .is_none_or(|function| index.crate_of(index.functions[function].module).role != Role::Dependency)
        }) {
            for site in &body.sites {
                *sites.entry(site.span).or_insert(true) &= is_known.get(&site.span).copied().unwrap_or(site.is_typed);
            }
        }
        for (&span, _) in sites.iter().filter(|&(_, &is_modelled)| !is_modelled) {
            let help =
                "give the lock's variable a type, or read the crate that it comes from with `--with-deps`".to_owned();
            gaps.push(Gap {
                help: Some(help),
                ..Gap::at(GapKind::UnknownLock, span, "which lock this call takes is not known".to_owned())
            });
        }
        let unexpanded = gaps.iter().filter(|gap| gap.kind == GapKind::UnexpandedMacro).count();
        let open_waits = self.open_waits_under_lock();
        for &(span, what, _) in open_waits.iter().filter(|(_, what, _)| *what == Opening::ManyTargets.describe()) {
            gaps.push(Gap::at(GapKind::Limit, span, format!("{what} is made under a lock")));
        }
        if let Some(&first) = self.cut_calls.first() {
            let under = match self.usage.max_depth.filter(|_| !self.is_crowded()) {
                Some(limit) => format!("more than {limit} of the locks"),
                None => "a lock".to_owned(),
            };
            let cause = format!(
                "to keep the model small, a call is not followed under {under} that it may take; \
                 calls left out, this one included: {}",
                self.cut_calls.len()
            );
            gaps.push(Gap::at(GapKind::Limit, first, cause));
        }
        Coverage {
            sites: sites.len() + unexpanded,
            modelled: sites.values().filter(|&&is_modelled| is_modelled).count(),
            locks: locks.into_values().collect(),
            open_waits,
        }
    }

    fn open_waits_under_lock(&mut self) -> Vec<(Span, &'static str, Vec<&'static str>)> {
        let mut waits: OrderedMap<_, OrderedSet<_>> = self.open_waits.clone();
        let mut done = 0;
        while let Some((&id, &class)) = self.under_lock.get_index(done) {
            let instance = &self.paths.instances[id];
            for node in instance.nodes.values() {
                match node.op {
                    Op::Call(call, _) => drop(self.under_lock.entry(instance.calls[call].instance).or_insert(class)),
                    Op::Open(opening) => drop(waits.entry((node.span, opening)).or_default().insert(class)),
                    // A wait that the exploration did not count cannot last, or is on the caller's own lock.
                    Op::Wait(_, Signal::Filled | Signal::Drained, _) => {
                        waits.get_mut(&(node.span, Opening::Channel)).into_iter().for_each(|held| held.extend([class]))
                    }
                    _ => {}
                }
            }
            done += 1;
        }
        waits.sort_keys();
        let under_lock = waits.into_iter().filter(|(_, held)| !held.is_empty());
        under_lock
            .map(|((span, opening), held)| {
                (span, opening.describe(), held.iter().map(|&class| self.names.class(self.paths, class)).collect())
            })
            .collect()
    }
}
