//! The account of what the model has and lacks: its locks, its open waits, and the entries of its ledger.

use super::classes::ClassId;
use super::open::Opens;
use super::procs::{Op, ProcId};
use super::system::System;
use crate::calls::{Code, Effects, Graph, InstanceId};
use crate::ledger::{Assumed, Direction, Entry, GapKind};

use crate::paths::{Paths, Site};
use crate::tables::{Marks, Mode};
use dlss_syntax::ItemId;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use dlss_syntax::source::{self, Span};
use dlss_types::{Cause, Head, Ty};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug, Default)]
pub struct Coverage {
    /// Calls and macro uses that may take a lock, each with whether the model knows which.
    pub sites: BTreeMap<Span, bool>,
    /// By name.
    pub locks: Vec<LockSites>,
    /// Each open wait under a lock: where, what, and the locks held.
    pub open_waits: Vec<(Span, &'static str, Vec<&'static str>)>,
}

#[derive(Debug, Default)]
pub struct LockSites {
    pub name: &'static str,
    /// The other names that some path to it gives.
    pub aliases: BTreeSet<&'static str>,
    pub ty: String,
    /// Each acquisition, with its function.
    pub sites: BTreeSet<(Span, &'static str)>,
    /// Where its objects are made.
    pub makers: BTreeSet<Span>,
    /// The functions with a place that can be several of those objects, each with that place's name.
    pub merges: BTreeSet<(Span, &'static str)>,
    /// The public functions that a callback under it must not call: all that take it, and those that write.
    pub takers: Vec<&'static str>,
    pub writers: Vec<&'static str>,
}

pub fn account(opens: &Opens, ledger: &mut OrderedSet<Entry>) -> Coverage {
    let Opens { system, usage, .. } = *opens;
    let (mut coverage, mut locks) = (Coverage::default(), BTreeMap::<&str, LockSites>::new());
    let is_own = |site: Site| system.graph.item_of(site.instance).is_some_and(|it| system.graph.program.is_own(it));
    let mut taken = OrderedSet::<ClassId>::default();
    system.each_sited(
        |it| matches!(it.op, Op::Take { .. }),
        |_, act, site| {
            let Op::Take { lock, mode, .. } = act.op else { return };
            let class = &system.classes.all[lock.class];
            if mode != Mode::Initialise && is_own(site) {
                *coverage.sites.entry(site.span).or_insert(true) &= !class.is_unknown;
            }
            locks.entry(class.name.as_str()).or_default().sites.insert((site.span, system.name_of(site.instance)));
            taken.insert(lock.class);
        },
    );
    // A dependency's accessor takes its lock where the user calls it.
    for (id, act) in system.all_acts() {
        let Op::Call { ref start, end: Some((_, ref held)), .. } = act.op else { continue };
        let is_foreign = system.site_of(system.instance(start.proc)).is_some_and(|it| !is_own(it));
        let takes = held.len() > system.keys[start.proc].passed.len() && system.is_visible(id);
        coverage.sites.extend(act.site.filter(|&it| takes && is_foreign && is_own(it)).map(|it| (it.span, true)));
    }
    for id in taken {
        let class = &system.classes.all[id];
        let lock = locks.entry(class.name.as_str()).or_default();
        (lock.name, lock.ty) = (class.name.as_str(), type_name(system, id));
        lock.aliases.extend(class.aliases.iter().map(|it| it.as_str()).filter(|&it| it != lock.name));
        lock.makers.extend(system.classes.makers(system.paths, id));
        let merging =
            class.merges.iter().map(|it| system.paths.summaries[it.0].instance).filter_map(|it| system.site_of(it));
        lock.merges.extend(merging.map(|it| (it.span, system.name_of(it.instance))));
    }
    ledger.extend(coverage.sites.iter().filter(|it| !it.1).map(|it| unknown_lock(Some(*it.0))));
    ledger.extend(untraced(opens));
    let mut waits = BTreeMap::<_, BTreeSet<_>>::new();
    system.each_sited(
        |it| opens.of(it).is_some() && !matches!(it.op, Op::Lose(_)),
        |id, act, site| {
            let held = act
                .held_classes()
                .chain(usage.under[id].ones())
                .map(|it| system.classes.all[ClassId::new(it)].name.as_str());
            waits.entry((site.span, opens.of(act).map_or("", |it| it.what))).or_default().extend(held);
        },
    );
    coverage.open_waits = waits
        .into_iter()
        .filter(|it| !it.1.is_empty())
        .map(|((span, what), held)| (span, what, held.into_iter().collect()))
        .collect();
    coverage.locks = locks.into_values().collect();
    let (owing, mut unresolved) = (owing(opens), Unresolved::new(system.graph));
    system.each_sited(
        |it| matches!(it.op, Op::Pass(_) | Op::Lose(_)),
        |id, act, site| match act.op {
            Op::Pass(callee) if usage.is_under_lock(id, act) || owing.contains(id.index()) => {
                ledger.extend(unresolved.behind(callee, Some(site.span)))
            }
            Op::Lose(guard) => _ = ledger.insert(lost(system, guard.lock.class, Some(site))),
            _ => {}
        },
    );
    coverage
}

/// A lock that no flow leads to may be any of its type, which matters where one is taken or held beside another.
fn untraced(&Opens { system, usage, .. }: &Opens) -> Vec<Entry> {
    let (classes, mut found) = (&system.classes.all, Vec::new());
    let made: OrderedSet<_> = classes.values().iter().filter(|it| !it.objects.is_empty()).map(|it| it.ty).collect();
    let is_lost = |id: ClassId| {
        let class = &classes[id];
        class.objects.is_empty() && !class.is_static && !class.is_separate && made.contains(&class.ty)
    };
    let mut held = FixedBitSet::with_capacity(classes.len());
    system.all_acts().filter(|it| it.1.can_wait()).for_each(|it| held.extend(it.1.held_classes()));
    system.each_sited(
        |it| it.contested().is_some_and(|it| is_lost(it.0)),
        |id, act, site| {
            let is_nested = usage.is_under_lock(id, act) || act.op.class().is_some_and(|it| held.contains(it.index()));
            found.extend(is_nested.then(|| {
                Entry::gap(
                    GapKind::UnknownLock,
                    Some(site.span),
                    "where this lock comes from is not followed, so it may be any of its type",
                )
            }));
        },
    );
    found
}

pub fn unknown_lock(span: Option<Span>) -> Entry {
    let help = Some("give the lock's variable a type, or fetch the crate that it comes from".to_owned());
    Entry { help, ..Entry::gap(GapKind::UnknownLock, span, "which lock this call takes is not known") }
}

/// The gaps in each item, and those that lie in none.
pub type Lacking = OrderedMap<Option<ItemId>, Vec<Entry>>;

/// What the stages before this one could not read or follow.
pub fn lacking(paths: &Paths) -> Lacking {
    let (graph, program, syntax) = (paths.graph, &paths.graph.program, paths.graph.program.types.syntax);
    let mut all = Lacking::from_iter([(
        None,
        syntax.crates().filter(|it| it.1.is_whole).flat_map(|it| syntax.gaps(it.0)).map(Entry::from).collect(),
    )]);
    for item in graph.instances.ids().filter_map(|it| graph.item_of(it)).filter(|&it| program.is_own(it)) {
        all.entry(Some(item)).or_insert_with(|| {
            program
                .bodies
                .get(item)
                .iter()
                .flat_map(|it| &it.gaps)
                .chain(&syntax.declaration(item).gaps)
                .map(Entry::from)
                .collect()
        });
    }
    for (id, instance) in graph.instances.iter().filter(|it| it.1.effects.contains(Effects::UNKNOWN)) {
        let Some((item, body)) = graph.item_of(id).filter(|&it| program.is_own(it)).zip(instance.body()) else {
            continue;
        };
        let calls =
            body.statements.iter().zip(&instance.targets).filter_map(|(it, target)| Some((it.span, (*target)?)));
        all[&Some(item)].extend(calls.filter_map(|(span, callee)| given_lock(graph, callee, span)));
    }
    // Nothing says whether code that does not parse is called.
    let broken = |&item: &ItemId| {
        let body = syntax.body(item);
        let gaps = body.iter().flat_map(|it| &it.gaps).chain(&syntax.declaration(item).gaps);
        gaps.filter(|it| it.kind == source::GapKind::UnreadFile).map(Entry::from).collect::<Vec<_>>()
    };
    let broken: Vec<_> = paths
        .annotations
        .focus
        .as_ref()
        .unwrap_or(&program.own.items)
        .par_iter()
        .filter(|it| !all.contains_key(&Some(**it)))
        .flat_map(broken)
        .collect();
    all[&None].extend(broken);
    paths.gaps.iter().for_each(|(item, gap)| all.entry(*item).or_default().push(gap.clone()));
    all[&None].extend(super::unfollowed::entries(graph));
    all
}

/// Code that is not known may take a lock that it is lent, whether or not anything is held.
fn given_lock(graph: &Graph, callee: InstanceId, span: Span) -> Option<Entry> {
    let (program, Code::Unknown { name, .. }) = (&graph.program, graph.instances[callee].code) else { return None };
    let is_lent = |&ty: &Ty| matches!(program.types.head(ty), Head::Ref { .. }) && program.is_lock_handle(ty);
    let cause = || format!("`{name}` is given a lock, and what it does with it is not known");
    graph
        .signature(callee)
        .split_last()?
        .1
        .iter()
        .any(is_lent)
        .then(|| Entry::gap(GapKind::UnresolvedCall, Some(span), cause()))
}

fn lost(system: &System, class: ClassId, site: Option<Site>) -> Entry {
    Entry::gap(
        GapKind::LostGuard,
        site.map(|it| it.span),
        format!("a guard of `{}` goes where it is not followed", system.classes.all[class].name),
    )
}

/// Such as `std::sync::Mutex`.
fn type_name(system: &System, id: ClassId) -> String {
    let (types, class) = (system.graph.program.types, &system.classes.all[id]);
    let Head::Adt(item) = types.head(class.ty) else { return "unknown".to_owned() };
    let (krate, modules) =
        (types.syntax.krate(types.item(item).krate).name, types.names.module_path(types.item(item).module));
    let path: Vec<_> =
        [krate].into_iter().chain(modules).chain([types.item(item).name]).map(|it| it.as_str()).collect();
    match path[..] {
        [_, "declared", krate, name, _] => format!("{krate}::{name}"),
        _ if class.marks.contains(Marks::GUESSED) => "unknown".to_owned(),
        _ => path.join("::"),
    }
}

/// The procs that run while another thread may wait for theirs, with a lock held.
fn owing(opens: &Opens) -> FixedBitSet {
    let Opens { system, usage, signals, .. } = *opens;
    let is_needed = |proc: ProcId, life: Option<ClassId>| {
        life.is_some_and(|it| usage.of[it].is_waited_under_lock)
            || signals.wakes[proc].ones().any(|it| signals.modelled.contains_key(&ClassId::new(it)))
    };
    let mut sets = system.sets(|_, _| None);
    system.threads().iter().filter(|it| is_needed(it.proc, it.life)).for_each(|it| sets[it.proc].grow_and_insert(0));
    system.calls.spread(sets).iter().filter(|it| !it.1.is_clear()).map(|it| it.0.index()).collect()
}

/// Finds the calls that are not resolved, each once.
pub struct Unresolved<'g> {
    graph: &'g Graph<'g>,
    seen: FixedBitSet,
}

impl<'g> Unresolved<'g> {
    pub fn new(graph: &'g Graph<'g>) -> Self {
        Self { graph, seen: FixedBitSet::with_capacity(graph.instances.len()) }
    }

    pub fn behind(&mut self, start: InstanceId, span: Option<Span>) -> Vec<Entry> {
        let (graph, mut pending, mut found) = (self.graph, vec![(start, span)], Vec::new());
        while let Some((id, span)) = pending.pop() {
            let instance = &graph.instances[id];
            found.extend(span.and_then(|it| given_lock(graph, id, it)).or_else(|| self.entry(instance.code, span)));
            if !instance.effects.contains(Effects::UNKNOWN)
                || matches!(instance.code, Code::Unknown { .. })
                || self.seen.put(id.index())
            {
                continue;
            }
            let body = instance.body().filter(|_| graph.is_visible(id));
            let written = instance
                .targets
                .iter()
                .enumerate()
                .filter_map(|(at, it)| Some(((*it)?, body.map_or(span, |it| Some(it.statements[at].span)))));
            pending.extend(
                written
                    .chain(instance.candidates.iter().filter_map(|it| Some((it.1?, span))))
                    .filter(|it| !graph.is_static(it.0)),
            );
        }
        found
    }

    fn entry(&self, code: Code, span: Option<Span>) -> Option<Entry> {
        let (program, types) = (&self.graph.program, self.graph.program.types);
        let (name, cause) = match code {
            Code::Unknown { name, cause, .. } => (name, cause),
            Code::Unread(item) if let Head::Item(id) = types.head(item) => {
                let receiver = types.head(*types.args(item).first()?);
                let is_ours = program.is_own(id) || matches!(receiver, Head::Adt(it) if program.is_own(it));
                (types.item(id).name, types.cause(receiver).or(is_ours.then_some(Cause::Unread))?)
            }
            _ => return None,
        };
        match cause {
            Cause::Unread => {
                Some(Entry::gap(GapKind::UnresolvedCall, span, format!("what this call of `{name}` runs is not known")))
            }
            Cause::Absent(package) if package == types.syntax.krate(types.syntax.std()).name => None,
            Cause::Absent(package) => {
                let cause = format!("`{package}`, whose source is not there, takes none of the program's locks");
                Some(Entry {
                    direction: Direction::Assumes(Assumed::Absent(package.to_string())),
                    span: None,
                    cause,
                    help: Some("`cargo fetch` gets it".to_owned()),
                })
            }
            Cause::Client | Cause::Foreign => None,
        }
    }
}
