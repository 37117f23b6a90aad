//! The lock-order graph of one tier: what can be waited for while what is held.

mod find;
mod gates;
mod wants;

use std::cell::RefCell;
use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use gates::GateTables;
pub(crate) use gates::{Approach, Gates, choose_together};
pub(crate) use wants::{Resource, Want, Wants};

use crate::analysis::{EdgeId, Held, InstId, Loc, Point, Site, View};
use crate::graph::{Lists, NONE, bits, closure};
use find::{calls, find_holdings, find_leaks, waits_inside};

/// A step during which a hold lasts, and in which the process can wait.
///
/// A child in a group counts as holding the group from its start, so a spawn is such a step too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Holding {
    pub point: Point,
    pub held: Held,
    /// An edge from `point`: the one that waits, or a call or spawn with the wait inside.
    pub step: EdgeId,
    waits: Waits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Waits {
    One(Want),
    /// All that the instance and its callees can wait for.
    All(InstId),
}

/// A hold that a process can still have when it is done.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leak {
    pub site: Site,
    pub held: Held,
    pub exit: Point,
    /// The instance that spawns the process.
    pub parent: InstId,
}

/// A process that waits for `from` may be waiting for one that waits for `to`.
pub(crate) type Link = (Want, Want);

/// The default will do for questions that involve no waiting.
#[derive(Default)]
pub(crate) struct OrderTables {
    /// By resource.
    pub holdings: Lists<Holding>,
    pub leaks: Vec<Leak>,
    /// The wants that something can wait for, alone or among others.
    pub wanted: FixedBitSet,
    /// For each instance that runs under a hold, what it can wait for, in blocks of 64 wants.
    inside: Lists<(u32, u64)>,
    /// The next step towards a wait, for the instances and wants asked about so far.
    descents: RefCell<FxHashMap<(InstId, Want), EdgeId>>,
    gate_tables: RefCell<Option<GateTables>>,
}

impl OrderTables {
    pub fn new(view: View, wants: &Wants) -> Self {
        let mut wanted = FixedBitSet::with_capacity(wants.count());
        for &(want, _) in wants.places().iter().filter(|&&(_, loc)| Wants::is_open(view, loc)) {
            if !wanted.put(want as usize) {
                wanted.extend(wants.parts(want).iter().map(|&part| part as usize));
            }
        }
        let mut holdings = find_holdings(view, wants, &wanted);
        let entered = holdings.iter().filter_map(|(_, holding)| view.program.edge(holding.step).started());
        let inside = waits_inside(view, wants, entered);
        holdings.retain(|(_, holding)| !matches!(holding.waits, Waits::All(inst) if inside.of(inst).is_empty()));
        OrderTables {
            inside,
            holdings: Lists::new(wants.count() / 2, holdings.iter().copied()),
            leaks: find_leaks(view),
            wanted,
            descents: RefCell::default(),
            gate_tables: RefCell::default(),
        }
    }
}

/// The tables, with what they were made from.
#[derive(Clone, Copy)]
pub(crate) struct Order<'a> {
    pub view: View<'a>,
    pub wants: &'a Wants,
    pub tables: &'a OrderTables,
}

impl std::ops::Deref for Order<'_> {
    type Target = OrderTables;

    fn deref(&self) -> &OrderTables {
        self.tables
    }
}

impl Order<'_> {
    /// What can be waited for during the holding, in blocks of 64 wants.
    pub fn blocks(&self, holding: &Holding) -> impl Iterator<Item = (u32, u64)> {
        let (one, many) = match holding.waits {
            Waits::One(want) => (Some((want / 64, 1 << (want % 64))), &[][..]),
            Waits::All(inst) => (None, self.inside.of(inst)),
        };
        one.into_iter().chain(many.iter().copied())
    }

    fn waits_inside_for(&self, inst: InstId, want: Want) -> bool {
        let blocks = self.inside.of(inst);
        let index = blocks.binary_search_by_key(&(want / 64), |block| block.0);
        index.is_ok_and(|index| blocks[index].1 & 1 << (want % 64) != 0)
    }

    pub fn waits_for(&self, holding: &Holding, want: Want) -> bool {
        match holding.waits {
            Waits::One(only) => only == want,
            Waits::All(inst) => self.waits_inside_for(inst, want),
        }
    }

    fn blocking(&self, want: Want) -> impl Iterator<Item = &Holding> {
        let holdings = self.holdings.of(Wants::resource(want)).iter();
        holdings.filter(move |holding| holding.held.mode.conflicts_with(Wants::mode(want)))
    }

    /// Where a link is taken. A link from a wait for several things to one of them has no place.
    pub fn places(&self, (from, to): Link) -> impl Iterator<Item = &Holding> {
        self.blocking(from).filter(move |holding| self.waits_for(holding, to))
    }

    /// Every link, sorted.
    pub fn links(&self) -> Vec<Link> {
        let mut links = Vec::new();
        let mut united: FxHashMap<u32, u64> = FxHashMap::default();
        for from in self.wanted.ones().map(|want| want as Want) {
            for (block, mask) in self.blocking(from).flat_map(|holding| self.blocks(holding)) {
                *united.entry(block).or_default() |= mask;
            }
            let start = links.len();
            for (block, mask) in united.drain() {
                links.extend(bits(mask).map(|bit| (from, block * 64 + bit)));
            }
            links.extend(self.wants.parts(from).iter().map(|&part| (from, part)));
            links[start..].sort_unstable();
        }
        // Only its holder can wait for a lock that no other process can name.
        let is_private =
            |want| self.wants.site(want).is_some_and(|site| !self.view.program.shared_sites[site as usize]);
        links.retain(|&(from, to)| {
            let mut alternatives = self.wants.parts(to).iter();
            !is_private(from) || alternatives.any(|&part| Wants::resource(part) == Wants::resource(from))
        });
        links
    }

    /// The leaks that a process asking for `want` would wait for.
    pub fn leaks_against(&self, want: Want) -> impl Iterator<Item = &Leak> {
        let site = Wants::resource(want);
        let leaks = self.leaks[self.leaks.partition_point(|leak| leak.site < site)..].iter();
        leaks
            .take_while(move |leak| leak.site == site)
            .filter(move |leak| leak.held.mode.conflicts_with(Wants::mode(want)))
    }

    /// The states at which a process can wait for exactly `want`.
    pub fn waiters(&self, want: Want) -> impl Iterator<Item = Loc> {
        self.wants.places_among(0..Loc::MAX, want).filter(|&loc| Wants::is_open(self.view, loc))
    }

    fn waiters_in(&self, inst: InstId, want: Want) -> impl Iterator<Item = Loc> {
        let locs = self.wants.places_among(self.view.program.inst(inst).locs.clone(), want);
        locs.filter(|&loc| Wants::is_open(self.view, loc))
    }

    fn callees_towards(&self, inst: InstId, want: Want) -> impl Iterator<Item = (EdgeId, InstId)> {
        calls(self.view, inst).filter(move |&(_, callee)| self.waits_inside_for(callee, want))
    }

    /// The calls from the holding's step to a wait for `want`, and last the edge that waits.
    pub fn descent(&self, holding: &Holding, want: Want) -> Vec<EdgeId> {
        let program = self.view.program;
        let mut edges = vec![holding.step];
        let mut known = self.descents.borrow_mut();
        while let Some(inst) = edges.last().and_then(|&last| program.edge(last).started()) {
            if !known.contains_key(&(inst, want)) {
                self.find_descent(inst, want, &mut known);
            }
            match known.get(&(inst, want)) {
                Some(&next) => edges.push(next),
                None => break,
            }
        }
        edges
    }

    fn find_descent(&self, top: InstId, want: Want, known: &mut FxHashMap<(InstId, Want), EdgeId>) {
        let program = self.view.program;
        let mut entered_by = FxHashMap::from_iter([(top, NONE)]);
        let mut queue = VecDeque::from([top]);
        while let Some(mut inst) = queue.pop_front() {
            let here = || self.waiters_in(inst, want).next().map(|loc| program.outgoing(loc).start);
            let wait = known.get(&(inst, want)).copied().or_else(here);
            if let Some(mut edge) = wait {
                while edge != NONE {
                    inst = program.edge(edge).inst;
                    known.insert((inst, want), edge);
                    edge = entered_by[&inst];
                }
                return;
            }
            for (edge, callee) in self.callees_towards(inst, want) {
                entered_by.entry(callee).or_insert_with(|| {
                    queue.push_back(callee);
                    edge
                });
            }
        }
    }

    /// Every instance on a way from the step of one of `holdings` to a wait for `want`.
    pub fn all_descents(&self, holdings: &[Holding], want: Want) -> FixedBitSet {
        let program = self.view.program;
        let tops = holdings.iter().filter_map(|holding| program.edge(holding.step).started());
        closure(program.insts.len(), tops, |inst| self.callees_towards(inst, want).map(|(_, callee)| callee))
    }
}
