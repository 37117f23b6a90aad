//! Decides a reachability question by slicing, solving, replaying and widening.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::analysis::{EdgeId, InstId, Kind, Loc, Program, Site, View};
use crate::budget::Meter;
use crate::holds::Clip;
use crate::order::{Want, Wants};
use crate::run::{Obstacle, Plan, Replay, schedule};
use crate::slice::{Focus, Slice, is_awaited, touching};
use crate::summaries::{EdgeMarks, Search, Sought, Stop};
use crate::{Label, Reason};

/// Marks are bits of a word.
const MAX_MARKS: usize = 32;

/// How many candidates of the widest slice are tried, where the first does not replay.
const MAX_CANDIDATES: usize = 12;

/// Something that one process must do, and that no other mark's process may stand in for.
#[derive(Clone, Debug)]
pub(crate) enum Mark {
    /// Be a member that waits for `want`, at one of `states` or inside one of `steps`.
    Place { want: Want, states: FxHashSet<Loc>, steps: FxHashSet<EdgeId> },
    /// Be a member that waits for this.
    WaitsFor(Want),
    /// Be a member that waits at a step with this label.
    WaitsAt(Label),
    /// Be a member that waits inside a call with this label.
    WaitsIn(Label),
    /// Be a member.
    Waits,
    /// Have just taken a step with this label.
    Latest(Label),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Question {
    pub marks: Vec<Mark>,
    /// The sites that members may wait for, sorted.
    pub needable: Vec<Site>,
    /// Whether there may be members without a mark.
    pub unmarked_members: bool,
    /// Holds of this site can be waited for only if one of these acquisitions made them.
    pub sole_givers: Option<(Site, Vec<EdgeId>)>,
    /// Only done processes can be waited for.
    pub leaks_only: bool,
    /// Members only have to stand at their places: nobody has to hold what they ask for.
    pub presence_only: bool,
}

pub(crate) enum Outcome<T> {
    Found(T),
    Refuted,
    Open(Reason),
}

impl<T> Outcome<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Outcome<U> {
        match self {
            Outcome::Found(found) => Outcome::Found(convert(found)),
            Outcome::Refuted => Outcome::Refuted,
            Outcome::Open(reason) => Outcome::Open(reason),
        }
    }
}

impl<T> From<Result<Option<T>, Reason>> for Outcome<T> {
    fn from(result: Result<Option<T>, Reason>) -> Self {
        match result {
            Ok(Some(found)) => Outcome::Found(found),
            Ok(None) => Outcome::Refuted,
            Err(reason) => Outcome::Open(reason),
        }
    }
}

/// How much of the model a slice has to keep, as learnt from the plans that were no runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Detail {
    /// Sorted.
    pub tracked: Vec<Site>,
    /// Enter every callee and joinable child that acquires a tracked lock.
    pub deep: bool,
    /// Enter every joinable child.
    pub joins: bool,
}

impl Detail {
    pub fn everything(program: &Program) -> Self {
        Detail { tracked: (0..program.site_names.len() as Site).collect(), ..Detail::default() }
    }

    /// Returns whether any site is new.
    pub fn track(&mut self, sites: &[Site]) -> bool {
        let before = self.tracked.len();
        self.tracked.extend(sites);
        self.tracked.sort_unstable();
        self.tracked.dedup();
        self.tracked.len() > before
    }

    /// Returns false if there is nothing left to add.
    pub fn widen(&mut self, obstacle: Obstacle) -> Result<bool, Reason> {
        Ok(match obstacle {
            Obstacle::Failed(reason) => return Err(reason),
            Obstacle::Join => !std::mem::replace(&mut self.joins, true),
            Obstacle::Locks { blocking, contended } => {
                self.track(&blocking)
                    || !std::mem::replace(&mut self.deep, true)
                    || self.track(&contended)
                    || !std::mem::replace(&mut self.joins, true)
            }
        })
    }

    /// The callees and joinable children that are entered although they lead to no mark.
    pub fn entered(&self, view: View, wants: &Wants) -> FixedBitSet {
        let mut entered = touching(view, if self.deep { &self.tracked } else { &[] });
        if self.joins {
            let spawns = wants.grouped_spawns().iter().map(|&id| view.program.edge(id));
            entered |= view.ancestors(spawns.filter_map(|edge| edge.started()), is_awaited);
        }
        entered
    }

    /// Whether stepping over the instance would lose a change to the holds of a tracked lock.
    pub fn is_changed_by(&self, view: View, inst: InstId) -> bool {
        let mut changed = view.flow.unbalanced(view.program, inst);
        changed.any(|site| self.tracked.binary_search(&site).is_ok())
    }
}

/// Asks reachability questions of one tier of a model.
#[derive(Clone, Copy)]
pub(crate) struct Solver<'a> {
    pub view: View<'a>,
    pub wants: &'a Wants,
    /// The labels that the tier avoids, for the interpreter.
    pub avoided: &'a [Label],
}

struct Scope<'a> {
    view: View<'a>,
    detail: &'a Detail,
    route: &'a FixedBitSet,
    entered: FixedBitSet,
    latest: Vec<Label>,
}

impl Focus for Scope<'_> {
    fn tracked(&self) -> &[Site] {
        &self.detail.tracked
    }

    fn enters(&self, edge: EdgeId, started: InstId) -> bool {
        self.route[started as usize]
            || self.observes(edge)
            || (is_awaited(self.view.program.edge(edge).kind)
                && (self.entered[started as usize] || self.detail.is_changed_by(self.view, started)))
    }

    fn observes(&self, edge: EdgeId) -> bool {
        !self.latest.is_empty() && self.view.labels(edge).iter().any(|l| self.latest.contains(l))
    }

    fn anchors(&self, _: Loc) -> bool {
        false
    }

    fn is_lively(&self, _: EdgeId) -> bool {
        false
    }
}

impl<'a> Solver<'a> {
    /// Looks for a run whose marked processes stay within the instances of `route`.
    pub fn solve(
        self,
        question: &Question,
        route: &FixedBitSet,
        detail: &mut Detail,
        meter: &mut Meter,
    ) -> Result<Option<Replay<'a>>, Reason> {
        if question.marks.len() > MAX_MARKS {
            return Err(Reason::TooLarge);
        }
        detail.track(&question.needable);
        'widened: loop {
            let slice = self.slice(question, route, detail, meter)?;
            let sought = self.sought(question, &slice);
            let mut search = Search::new(&slice, &sought, Clip::new(self.view.flow.max_repeats));
            for tried in 0..MAX_CANDIDATES {
                let Some(candidate) = search.next_candidate(meter)? else {
                    return if tried == 0 { Ok(None) } else { Err(Reason::NoReplay) };
                };
                match self.replay(search.plan(self.view, candidate, meter)?, meter) {
                    Ok(replay) => return Ok(Some(replay)),
                    Err(obstacle) => {
                        if detail.widen(obstacle)? {
                            continue 'widened;
                        }
                    }
                }
            }
            return Err(Reason::NoReplay);
        }
    }

    /// Whether the slice has no candidate at all. Nothing is replayed.
    pub fn refutes(
        self,
        question: &Question,
        route: &FixedBitSet,
        detail: &Detail,
        meter: &mut Meter,
    ) -> Result<bool, Reason> {
        // Tracking what the members ask for keeps their states from being contracted away.
        let mut detail = detail.clone();
        detail.track(&question.needable);
        let slice = self.slice(question, route, &detail, meter)?;
        let sought = self.sought(question, &slice);
        let mut search = Search::new(&slice, &sought, Clip::new(self.view.flow.max_repeats));
        Ok(search.next_candidate(meter)?.is_none())
    }

    pub fn replay(self, plan: Plan, meter: &mut Meter) -> Result<Replay<'a>, Obstacle> {
        let choices = schedule(self.view, plan, meter)?;
        Ok(Replay::new(self.view.model, &choices, self.avoided).ok_or(Reason::NoReplay)?)
    }

    fn slice(
        self,
        question: &Question,
        route: &FixedBitSet,
        detail: &Detail,
        meter: &mut Meter,
    ) -> Result<Slice, Reason> {
        let latest = question.marks.iter().filter_map(|mark| match mark {
            Mark::Latest(label) => Some(*label),
            _ => None,
        });
        let (view, entered) = (self.view, detail.entered(self.view, self.wants));
        Slice::new(view, &Scope { view, detail, route, entered, latest: latest.collect() }, meter)
    }

    fn sought(self, question: &Question, slice: &Slice) -> Sought {
        Sought {
            marks: question.marks_where(|_| true),
            stops: slice.states.iter().map(|state| self.stop(question, state.loc)).collect(),
            edges: slice.edges.iter().map(|edge| self.edge_marks(question, edge.edge)).collect(),
            members_give: !question.leaks_only,
        }
    }

    fn stop(self, question: &Question, loc: Loc) -> Option<Stop> {
        let (view, want) = (self.view, self.wants.at(loc));
        if !view.can_wait(loc) {
            return None;
        }
        let sites = self.wants.parts(want).iter().chain([&want]).filter_map(|&w| self.wants.site(w));
        if !sites.into_iter().all(|site| question.needable.binary_search(&site).is_ok()) {
            return None;
        }
        let labelled = |label: &Label| view.program.outgoing(loc).any(|id| view.labels(id).contains(label));
        Some(Stop {
            confirmed: question.marks_where(|mark| match mark {
                Mark::Place { want: wanted, states, .. } => *wanted == want && states.contains(&loc),
                Mark::WaitsFor(wanted) => *wanted == want,
                Mark::WaitsAt(label) => labelled(label),
                Mark::Waits => true,
                Mark::WaitsIn(_) | Mark::Latest(_) => false,
            }),
            unconfirmed: question.marks_where(|mark| {
                matches!(mark, Mark::Place { want: w, steps, .. } if *w == want && !steps.is_empty())
                    || matches!(mark, Mark::WaitsIn(_))
            }),
            unmarked: question.unmarked_members,
            transitions: view.program.outgoing(loc).len(),
            waits: !question.presence_only,
        })
    }

    fn edge_marks(self, question: &Question, id: EdgeId) -> EdgeMarks {
        let edge = self.view.program.edge(id);
        let gives = matches!(edge.kind, Kind::Acquire(key, _) if {
            let site = self.view.program.site(edge.inst, key);
            let barred = |(only, givers): &(Site, Vec<_>)| *only == site && !givers.contains(&id);
            question.needable.binary_search(&site).is_ok()
                && !question.sole_givers.as_ref().is_some_and(barred)
        });
        EdgeMarks {
            confirms: question.marks_where(|mark| match mark {
                Mark::Place { steps, .. } => edge.started().is_some() && steps.contains(&id),
                Mark::WaitsIn(label) => matches!(edge.kind, Kind::Call(_)) && self.view.labels(id).contains(label),
                _ => false,
            }),
            latest: question
                .marks_where(|mark| matches!(mark, Mark::Latest(label) if self.view.labels(id).contains(label))),
            gives,
        }
    }
}

impl Question {
    fn marks_where(&self, test: impl Fn(&Mark) -> bool) -> u32 {
        let marks = self.marks.iter().enumerate().filter(|(_, mark)| test(mark));
        marks.fold(0, |mask, (index, _)| mask | 1 << index)
    }
}
