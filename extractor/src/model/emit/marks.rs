//! The labels of steps: doubts, and what promises ask about.

use super::context::Context;
use super::writer::{Piece, Then, Way};
use super::{Emitter, Frame};
use crate::guesses::Never;
use crate::ledger::Doubt;
use crate::model::open::Open;
use crate::model::procs::{Act, ProcId};
use crate::model::source_map::{Event, SourceStep};
use crate::model::system::System;
use crate::paths::Site;
use dlss_arguments::Annotation;
use dlss_checker::{self as checker, Label};
use dlss_syntax::Name;
use dlss_syntax::ids::Id;
use fixedbitset::FixedBitSet;

/// A number is the position of a watched function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    Medium,
    Low,
    /// A doubt that a violated promise must not rest on.
    Guess,
    /// One that the setting `assume` can rule out.
    Never(Never),
    /// No run takes this step.
    Void,
    /// A wait that is a cause of its own.
    Culprit,
    /// The client's code calls back.
    Callback,
    /// The thread goes on as if it had not waited for itself, so that one deadlock hides no other.
    Beyond,
    /// The thread is one that gets stuck before it gives its signal.
    Silent,
    Spin,
    Open,
    /// A doubt that an attribute rules out.
    Assumed,
    Enter(usize),
    Leave(usize),
    Waits(usize),
    Inside(usize),
    Reaches(usize),
    Event(Name),
}

pub const HANDED_OUT: Open = Open {
    class: "callbacks",
    what: "the life of a guard that is returned to an unknown caller",
    of_trait: None,
    can_be_cancelled: false,
};

impl Emitter<'_> {
    pub fn label(&mut self, mark: Mark) -> Label {
        let (types, watched) = (self.system.graph.program.types, &self.system.paths.annotations.watched);
        *self.labels.entry(mark).or_insert_with(|| {
            let of = |prefix: &str, number: usize| {
                format!("{prefix}_{}_{number}", types.function_name(watched[number]).replace("::", "_"))
            };
            self.builder.label(&match mark {
                Mark::Enter(number) => of("enter", number),
                Mark::Leave(number) => of("leave", number),
                Mark::Waits(number) => of("waits_in", number),
                Mark::Inside(number) => of("in", number),
                Mark::Reaches(number) => of("reaches", number),
                Mark::Never(class) => format!("guess_{class:?}").to_lowercase(),
                Mark::Event(name) => format!("event_{name}"),
                _ => format!("{mark:?}").to_lowercase(),
            })
        })
    }

    /// None if no step has it.
    pub fn used_label(&self, mark: Mark) -> Option<Label> {
        self.labels.get(&mark).copied()
    }

    pub fn label_name(&self, mark: Mark) -> Option<String> {
        self.used_label(mark).map(|it| self.builder.label_name(it).to_owned())
    }

    pub(super) fn doubt(&mut self, doubt: Doubt, site: Option<Site>, context: &Context) -> Piece {
        let is_about_objects = matches!(
            doubt,
            Doubt::SameObject
                | Doubt::SharedObject
                | Doubt::SeveralObjects
                | Doubt::BackPointer
                | Doubt::ScannedAgain
                | Doubt::WrappingOrder
        );
        let is_assumed = is_about_objects && (context.is_assumed || self.opens.assumed_at(site).is_some());
        self.doubt_at(doubt, self.source_step(site, Event::Doubt(doubt), None))
            .marked(is_assumed.then_some(Mark::Assumed))
    }

    pub(super) fn doubt_at(&mut self, doubt: Doubt, step: SourceStep) -> Piece {
        let is_guess = matches!(
            doubt,
            Doubt::SharedObject
                | Doubt::BackPointer
                | Doubt::ScannedAgain
                | Doubt::GuessedCaller
                | Doubt::NoCaller
                | Doubt::Overload
        );
        Piece::note(self.intern(step))
            .marked(if doubt.is_low() { Mark::Low } else { Mark::Medium })
            .marked((is_guess && self.has_promises()).then_some(Mark::Guess))
            .marked(Never::of(doubt).filter(|_| self.has_promises()).map(Mark::Never))
    }

    /// The steps before and after a body.
    pub(super) fn around(&mut self, frame: &mut Frame) -> (Vec<Piece>, Vec<Piece>) {
        let (system, instance) = (self.system, self.system.instance(frame.proc));
        let site = system.site_of(instance);
        let (mut before, mut after) = (Vec::new(), Vec::new());
        if self.relevance.endless.contains(frame.proc.index()) {
            before.push(Piece::note(self.origin(site, Event::Spin, None)).marked(Mark::Spin));
        }
        let Some(function) = system.function_of(instance) else { return (before, after) };
        for turn in self.relevance.turns_of(function).filter(|it| !frame.context.turns.contains(it)).collect::<Vec<_>>()
        {
            frame.context.turns.push(turn);
            before.push(Piece::new(checker::Op::Get(self.gate(turn)), 0).tried(true));
            after.insert(0, Piece::new(checker::Op::Rel(self.gate(turn)), 0));
        }
        // A recursive call is a call too, but only the outermost one has to end.
        if let Some(number) =
            system.paths.annotations.watched.get_index_of(&function).filter(|it| !frame.context.inside.contains(it))
        {
            after.insert(0, Piece::note(0).marked(Mark::Leave(number)));
            frame.context.inside.push(number);
            frame.context.inside.sort_unstable();
            before.push(
                Piece::note(self.origin(site, Event::Enter(system.name_of(instance)), None))
                    .marked(Mark::Enter(number))
                    .marked(Mark::Inside(number)),
            );
        }
        (before, after)
    }

    pub(super) fn mark_inside(&self, context: &Context, piece: &mut Piece) {
        let inside = context.inside.iter().filter(|&&it| self.is_exclusive(it));
        piece.marks.extend(inside.filter(|_| matches!(piece.ops[0], checker::Op::Rel(_))).map(|&it| Mark::Inside(it)));
    }

    pub(super) fn is_exclusive(&self, number: usize) -> bool {
        let annotations = self.system.paths.annotations;
        annotations.on(annotations.watched[number]).any(|it| *it == Annotation::Exclusive)
    }

    /// The label of each call of a watched function.
    pub(super) fn call_mark(&self, callee: ProcId) -> Option<Mark> {
        let watched = Some(&self.system.paths.annotations.watched).filter(|it| !it.is_empty())?;
        watched.get_index_of(&self.system.function_of(self.system.instance(callee))?).map(Mark::Waits)
    }

    /// A promise has to reckon with an open wait lasting for ever.
    pub(super) fn open_wait(&mut self, frame: &Frame, act: &Act) -> Option<Way> {
        let open = self.has_promises().then(|| self.opens.of(act)).flatten()?;
        let is_assumed = act.site.is_none() && frame.context.is_assumed;
        (!(is_assumed || open.can_be_cancelled && frame.context.is_cancellable))
            .then(|| self.last_for_ever(open, act.site))
            .flatten()
    }

    /// Whoever gets a guard from a thread's first frame may keep it.
    pub(super) fn hand_out(&mut self, proc: ProcId) -> Option<Way> {
        self.has_promises()
            .then(|| self.last_for_ever(HANDED_OUT, self.system.site_of(self.system.instance(proc))))
            .flatten()
    }

    fn last_for_ever(&mut self, open: Open, site: Option<Site>) -> Option<Way> {
        self.opens.assumption(open, site).is_none().then(|| {
            let piece = Piece::note(self.origin(site, Event::Open(open.what), None)).marked(Mark::Open);
            Way { pieces: vec![piece.clone(), piece.marked(Mark::Spin)], then: Then::Repeats }
        })
    }
}

/// The procs whose recursion, through calls or spawns, has no base case or may diverge.
pub fn endless(system: &System) -> FixedBitSet {
    let (mut endless, annotations) = (FixedBitSet::with_capacity(system.procs.len()), system.paths.annotations);
    for component in system
        .starts
        .components
        .iter()
        .filter(|it| annotations.has_promises() && (it.len() > 1 || system.starts.from[it[0]].contains(&it[0])))
    {
        let mut open = component.clone();
        while let Some(position) = open.iter().position(|&it| has_base_case(system, it, &open)) {
            open.swap_remove(position);
        }
        let may_diverge = |id: &ProcId| {
            system
                .graph
                .item_of(system.instance(*id))
                .is_some_and(|it| annotations.on(it).any(|it| *it == Annotation::MayDiverge))
        };
        endless.extend(open.iter().copied().chain(component.iter().copied().filter(may_diverge)).map(Id::index));
    }
    endless
}

fn has_base_case(system: &System, id: ProcId, open: &[ProcId]) -> bool {
    let (steps, mut pending) = (&system.procs[id].steps, vec![0]);
    let mut seen = FixedBitSet::with_capacity(steps.nodes.len());
    while let Some(node) = pending.pop().map(|it| it as usize) {
        if steps.nodes[node].is_empty()
            || steps.nodes[node]
                .iter()
                .any(|it| it.0.is_some_and(|it| system.acts[it].op == crate::model::procs::Op::Spin))
        {
            return true;
        }
        let recurses = |act| system.acts[act].op.start().is_some_and(|it| open.contains(&it.proc));
        pending.extend(
            (!seen.put(node))
                .then_some(&steps.nodes[node])
                .into_iter()
                .flatten()
                .filter(|it| !it.0.is_some_and(recurses))
                .map(|it| it.1),
        );
    }
    false
}
