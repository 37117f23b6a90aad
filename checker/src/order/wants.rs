//! Numbers for the things that a process can wait for.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::analysis::{EdgeId, InstId, Kind, Loc, Point, Program, Site, View};
use crate::graph::{Lists, NONE};
use crate::{Label, Mode, Model};

/// A lock site; or after those a group; or after those a choice among several waits.
pub(crate) type Resource = u32;

/// A resource and a mode.
pub(crate) type Want = u32;

/// A wait that is more than one want: one with several transitions, which waits only if all of
/// them do, or one that has to be told apart from other waits for the same thing.
#[derive(PartialEq, Eq, Hash)]
struct Choice {
    parts: SmallVec<[Want; 4]>,
    has_several_transitions: bool,
    is_split: bool,
}

pub(crate) struct Wants {
    sites: u32,
    groups: u32,
    choices: IndexSet<Choice, FxBuildHasher>,
    by_loc: Vec<Want>,
    places: Vec<(Want, Loc)>,
    under_holds: Vec<Point>,
    grouped_spawns: Vec<EdgeId>,
    spawns_by_group: Lists<EdgeId>,
}

impl Wants {
    pub fn new(model: &Model, split_at: &[Label]) -> Self {
        let program = &model.analysis().program;
        let mut wants = Wants {
            sites: program.site_names.len() as u32,
            groups: program.single_groups.len() as u32,
            choices: IndexSet::default(),
            by_loc: vec![NONE; program.loc_count()],
            places: Vec::new(),
            under_holds: Vec::new(),
            grouped_spawns: Vec::new(),
            spawns_by_group: Lists::default(),
        };
        let spawns = program.starts.all().iter().filter(|start| !start.is_call).map(|start| start.edge);
        wants.grouped_spawns.extend(spawns.filter(|&id| matches!(program.edge(id).kind, Kind::Spawn(_, Some(_)))));
        for &id in &program.waits {
            let loc = program.edge(id).from;
            let mut labels = program.outgoing(loc).flat_map(|id| program.transition(model, id).labels());
            if id == program.outgoing(loc).start
                && let Some(want) = wants.judge(program, loc, labels.any(|label| split_at.contains(label)))
            {
                wants.by_loc[loc as usize] = want;
                wants.places.push((want, loc));
            }
        }
        wants.places.sort_unstable();
        let (flow, calls) = (&model.analysis().flow, program.starts.all().iter().filter(|start| start.is_call));
        let locs = calls.map(|call| call.from).chain(wants.places.iter().map(|place| place.1));
        wants.under_holds.extend(locs.flat_map(|loc| flow.points_at(loc)).filter(|&point| !flow.is_neutral(point)));
        wants.under_holds.sort_unstable();
        wants.under_holds.dedup();
        let spawns = wants.grouped_spawns.iter().filter_map(|&id| match program.edge(id).kind {
            Kind::Spawn(_, group) => Some((group?, id)),
            _ => None,
        });
        wants.spawns_by_group = Lists::new(wants.groups as usize, spawns);
        wants
    }

    fn judge(&mut self, program: &Program, loc: Loc, is_split: bool) -> Option<Want> {
        let kinds = || program.outgoing(loc).map(|id| program.edge(id).kind);
        let each = kinds().map(|kind| match kind {
            Kind::Acquire(key, mode) => Some(Wants::of(program.site(program.inst_at(loc), key), mode)),
            Kind::Join(group) => Some(self.of_group(group)),
            _ => None,
        });
        let mut parts = each.collect::<Option<SmallVec<[Want; 4]>>>()?;
        let first = kinds().next()?;
        let has_several_transitions = kinds().any(|kind| kind != first);
        if !has_several_transitions && !is_split {
            return Some(parts[0]);
        }
        parts.sort_unstable();
        parts.dedup();
        let choice = self.choices.insert_full(Choice { parts, has_several_transitions, is_split }).0 as u32;
        Some(Wants::of(self.sites + self.groups + choice, Mode::Exclusive))
    }

    pub fn of(resource: Resource, mode: Mode) -> Want {
        2 * resource + mode as u32
    }

    pub fn of_group(&self, group: u32) -> Want {
        Wants::of(self.sites + group, Mode::Exclusive)
    }

    pub fn resource(want: Want) -> Resource {
        want / 2
    }

    pub fn mode(want: Want) -> Mode {
        if want % 2 == Mode::Shared as u32 { Mode::Shared } else { Mode::Exclusive }
    }

    pub fn count(&self) -> usize {
        2 * ((self.sites + self.groups) as usize + self.choices.len())
    }

    pub fn site(&self, want: Want) -> Option<Site> {
        Some(Wants::resource(want)).filter(|&resource| resource < self.sites)
    }

    /// The sites among `wants`, sorted, without repeats.
    pub fn sites(&self, wants: impl IntoIterator<Item = Want>) -> Vec<Site> {
        let mut sites: Vec<Site> = wants.into_iter().filter_map(|want| self.site(want)).collect();
        sites.sort_unstable();
        sites.dedup();
        sites
    }

    fn choice(&self, want: Want) -> Option<&Choice> {
        self.choices.get_index(Wants::resource(want).checked_sub(self.sites + self.groups)? as usize)
    }

    pub fn is_split(&self, want: Want) -> bool {
        self.choice(want).is_some_and(|choice| choice.is_split)
    }

    /// Whether it can take more than one holder to keep a process waiting for this.
    pub fn needs_several(&self, want: Want) -> bool {
        self.choice(want).is_some_and(|choice| choice.has_several_transitions)
    }

    /// For a choice, its alternatives; otherwise nothing.
    pub fn parts(&self, want: Want) -> &[Want] {
        self.choice(want).map_or(&[], |choice| &choice.parts)
    }

    /// The alternatives of all choices, with repeats.
    pub fn alternatives(&self) -> impl Iterator<Item = Want> {
        self.choices.iter().flat_map(|choice| &choice.parts).copied()
    }

    /// Whether processes can share several different locks or groups under this number.
    pub fn is_plural(&self, program: &Program, want: Want) -> bool {
        let resource = Wants::resource(want) as usize;
        if program.shared_sites.get(resource) == Some(&false) {
            return false;
        }
        let single = program.single_sites.get(resource);
        single.or_else(|| program.single_groups.get(resource - self.sites as usize)) == Some(&false)
    }

    /// What a process waits for at the state, or `NONE` if it cannot wait there.
    pub fn at(&self, loc: Loc) -> Want {
        self.by_loc[loc as usize]
    }

    /// The states at which a process can wait, sorted by want.
    pub fn places(&self) -> &[(Want, Loc)] {
        &self.places
    }

    /// Those among `locs` at which it can wait for `want`.
    pub fn places_among(&self, locs: Range<Loc>, want: Want) -> impl Iterator<Item = Loc> {
        let places = self.places[self.places.partition_point(|&place| place < (want, locs.start))..].iter();
        places.take_while(move |&&place| place < (want, locs.end)).map(|place| place.1)
    }

    /// The points at which a frame that has taken or released a lock can call or wait.
    pub fn under_holds(&self) -> &[Point] {
        &self.under_holds
    }

    pub fn grouped_spawns(&self) -> &[EdgeId] {
        &self.grouped_spawns
    }

    /// The spawns into the group, each with its child.
    pub fn children(&self, program: &Program, group: u32) -> impl Iterator<Item = (EdgeId, InstId)> {
        let spawns = self.spawns_by_group.of(group).iter();
        spawns.filter_map(|&spawn| Some((spawn, program.edge(spawn).started()?)))
    }

    /// Whether the tier lets a process come to wait at the state.
    pub fn is_open(view: View, loc: Loc) -> bool {
        view.loc_tier(loc) <= view.tier && view.can_wait(loc)
    }
}
