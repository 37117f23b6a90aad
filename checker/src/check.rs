//! Answers queries.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::analysis::{EdgeId, Reach};
use crate::budget::Meter;
use crate::graph::Lists;
use crate::order::{Order, Wants};
use crate::refine::{Detail, Mark, Outcome, Question, Solver};
use crate::run::{Machine, Replay, explore};
use crate::survey::{Candidate, Ledger, Part, Round, labelled_deadlock};
use crate::{
    Budget, Goal, Label, Model, ModelError, Query, Reason, Survey, SurveyOptions, Witness,
};

/// The answer to a [`Query`].
#[derive(Clone, Debug)]
pub enum Verdict {
    /// Some run satisfies it, and the independent interpreter has accepted this one.
    Sat(Witness),
    /// No run does, with any number of processes, locks and frames.
    Unsat,
    /// Neither could be shown.
    Unknown(Reason),
}

impl Verdict {
    /// `sat`, `unsat` or `unknown`.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Sat(_) => "sat",
            Verdict::Unsat => "unsat",
            Verdict::Unknown(_) => "unknown",
        }
    }
}

/// Answers one query. To ask several of one model, use a [`Checker`].
pub fn check(model: &Model, query: &Query, budget: &Budget) -> Result<Verdict, ModelError> {
    Checker::new(model).check(query, budget)
}

/// Answers queries about one model, sharing its analysis between them.
pub struct Checker<'m> {
    model: &'m Model,
    wants: OnceCell<Wants>,
    labelled: OnceCell<Lists<EdgeId>>,
    restrictions: RefCell<FxHashMap<Vec<Label>, Rc<Restriction<'m>>>>,
}

/// What is known of the model without some labels.
struct Restriction<'m> {
    reach: Reach<'m>,
    /// A full survey, and the budget that it had.
    survey: RefCell<Option<(Budget, Ledger)>>,
}

impl<'m> Checker<'m> {
    /// Does no work until it is asked.
    pub fn new(model: &'m Model) -> Self {
        Checker {
            model,
            wants: OnceCell::new(),
            labelled: OnceCell::new(),
            restrictions: RefCell::default(),
        }
    }

    /// The same as [`survey`](crate::survey).
    pub fn survey(&self, options: &SurveyOptions) -> Survey {
        crate::survey(self.model, options)
    }

    /// Fails only if the query names something that the model lacks.
    pub fn check(&self, query: &Query, budget: &Budget) -> Result<Verdict, ModelError> {
        self.model.validate_query(query)?;
        let mut avoided = self.labels(&query.without);
        avoided.sort_unstable();
        avoided.dedup();
        let restriction = self.restriction(&avoided);
        let view = restriction.reach.view(0);
        let wants = self.wants.get_or_init(|| Wants::new(view.program));
        let solver = Solver {
            view,
            wants,
            avoided: &avoided,
        };
        let meter = &mut Meter::new(budget.total);
        let outcome = match &query.goal {
            Goal::Deadlock(labels) if labels.is_empty() => any_deadlock(solver, budget, meter),
            Goal::Deadlock(labels) => {
                self.labelled_deadlock(solver, &restriction, &self.labels(labels), budget, meter)
            }
            Goal::Together(labels) => self.together(solver, &self.labels(labels), meter),
            Goal::Objective(_) | Goal::Automaton(_) => Outcome::Open(Reason::TooLarge),
        };
        Ok(match outcome {
            Outcome::Found(witness) => Verdict::Sat(witness),
            Outcome::Refuted if view.flow.abandoned.is_some() => Verdict::Unknown(Reason::TooLarge),
            Outcome::Refuted => Verdict::Unsat,
            Outcome::Open(reason) => Verdict::Unknown(reason),
        })
    }

    fn labels(&self, names: &[String]) -> Vec<Label> {
        names
            .iter()
            .filter_map(|name| self.model.find_label(name))
            .collect()
    }

    fn restriction(&self, avoided: &[Label]) -> Rc<Restriction<'m>> {
        let mut known = self.restrictions.borrow_mut();
        let restriction = known.entry(avoided.to_vec()).or_insert_with(|| {
            let reach = Reach::new(self.model, &[], avoided);
            Rc::new(Restriction {
                reach,
                survey: RefCell::default(),
            })
        });
        Rc::clone(restriction)
    }

    fn edges_with(&self, label: Label) -> &[EdgeId] {
        let lists = self.labelled.get_or_init(|| {
            let insts = self.model.analysis().program.insts.iter();
            let steps = insts
                .flat_map(|inst| self.model.proc(inst.proc).transitions())
                .zip(0..);
            let pairs = steps.flat_map(|(step, id)| step.labels().iter().map(move |l| (l.0, id)));
            Lists::new(self.model.labels().len(), pairs)
        });
        lists.of(label.0)
    }

    fn labelled_deadlock(
        &self,
        solver: Solver,
        restriction: &Restriction,
        labels: &[Label],
        budget: &Budget,
        meter: &mut Meter,
    ) -> Outcome<Witness> {
        let view = solver.view;
        let order = OnceCell::new();
        let order = || order.get_or_init(|| Order::new(view, solver.wants));
        let mut survey = restriction.survey.borrow_mut();
        survey.take_if(|(earlier, _)| earlier != budget);
        let (_, ledger) = survey.get_or_insert_with(|| {
            let mut ledger = Ledger::new(budget, false);
            Round {
                order: order(),
                solver,
                ledger: &mut ledger,
            }
            .run();
            (*budget, ledger)
        });
        if ledger.suspects.is_empty() {
            return Outcome::Refuted;
        }
        let waits = labels.iter().map(|&label| {
            let locs = self
                .edges_with(label)
                .iter()
                .map(|&id| view.program.edge(id).from);
            (
                label,
                locs.filter(|&loc| Wants::is_open(view, loc)).collect(),
            )
        });
        let outcome = labelled_deadlock(solver, order(), ledger, &Vec::from_iter(waits), meter);
        deadlock_witness(solver, outcome, labels, meter)
    }

    fn together(&self, solver: Solver, labels: &[Label], meter: &mut Meter) -> Outcome<Witness> {
        let view = solver.view;
        let part = |&label: &Label| {
            let edges = self.edges_with(label).iter().filter(|&&id| view.allows(id));
            Part::at(view, edges.map(|&id| view.program.edge(id).from))
        };
        let marks = labels.iter().copied().map(Mark::Latest).collect();
        let candidate = Candidate {
            question: Question {
                marks,
                ..Question::default()
            },
            parts: labels.iter().map(part).collect(),
            ..Candidate::default()
        };
        let order = Order::empty(view, solver.wants);
        let outcome = candidate.decide(solver, &order, &mut Detail::default(), meter);
        let read = |end: &Machine| end.together(labels);
        confirm(solver, outcome, read, meter).map(|(replay, processes)| Witness::Together {
            schedule: replay.schedule,
            processes,
        })
    }
}

fn any_deadlock(solver: Solver, budget: &Budget, meter: &mut Meter) -> Outcome<Witness> {
    let order = Order::new(solver.view, solver.wants);
    let mut ledger = Ledger::new(
        &Budget {
            per_candidate: budget.total / 2,
            ..*budget
        },
        true,
    );
    Round {
        order: &order,
        solver,
        ledger: &mut ledger,
    }
    .run();
    if let Some(found) = ledger.deadlocks.into_iter().next() {
        let (schedule, members, leakers) = (found.schedule, found.members, found.leakers);
        return Outcome::Found(Witness::Deadlock {
            schedule,
            members,
            leakers,
        });
    }
    match ledger.undecided.iter().map(|open| open.reason).min() {
        None => Outcome::Refuted,
        Some(reason) => deadlock_witness(solver, Outcome::Open(reason), &[], meter),
    }
}

fn deadlock_witness<'a>(
    solver: Solver<'a>,
    outcome: Outcome<Replay<'a>>,
    labels: &[Label],
    meter: &mut Meter,
) -> Outcome<Witness> {
    let read = |end: &Machine| end.deadlocked_at(labels, solver.avoided);
    confirm(solver, outcome, read, meter).map(|(replay, stuck)| {
        let knot = replay.knot(&stuck);
        Witness::Deadlock {
            schedule: replay.schedule,
            members: knot.members,
            leakers: knot.leakers,
        }
    })
}

/// Has the interpreter find the wanted processes at the end of the run. Where no candidate was a
/// run, it searches for one itself.
fn confirm<'a>(
    solver: Solver<'a>,
    outcome: Outcome<Replay<'a>>,
    read: impl Fn(&Machine) -> Option<Vec<usize>>,
    meter: &mut Meter,
) -> Outcome<(Replay<'a>, Vec<usize>)> {
    let replay = match outcome {
        Outcome::Found(replay) => Some(replay),
        Outcome::Open(Reason::NoReplay) => explore(
            solver.view.model,
            solver.avoided,
            |end| read(end).is_some(),
            meter,
        ),
        Outcome::Open(reason) => return Outcome::Open(reason),
        Outcome::Refuted => return Outcome::Refuted,
    };
    let confirmed =
        replay.and_then(|replay| read(&replay.end).map(|processes| (replay, processes)));
    confirmed.map_or(Outcome::Open(Reason::NoReplay), Outcome::Found)
}
