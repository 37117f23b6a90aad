//! Answers queries.

use std::cell::{OnceCell, RefCell, RefMut};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::analysis::{EdgeId, Reach};
use crate::budget::Meter;
use crate::game::Spec;
use crate::graph::Lists;
use crate::objective::{Hangs, Referee};
use crate::order::{Order, OrderTables, Wants};
use crate::refine::{Detail, Mark, Outcome, Question, Solver};
use crate::run::{Machine, Replay, explore};
use crate::survey::{Candidate, Effort, Families, Inside, Ledger, Part, Round, labelled_deadlock};
use crate::{Budget, Deadlock, Goal, Label, Model, ModelError, Query, Reason, Survey, SurveyOptions, Witness};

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
    slices: bool,
    wants: OnceCell<Wants>,
    /// The edges with each label.
    labelled: OnceCell<Lists<EdgeId>>,
    restrictions: RefCell<FxHashMap<Vec<Label>, Rc<Restriction<'m>>>>,
}

/// What is known of the model without some labels.
struct Restriction<'m> {
    reach: Reach<'m>,
    tables: OnceCell<OrderTables>,
    surveyed: RefCell<Option<Surveyed>>,
}

/// A survey, and what follows from it.
struct Surveyed {
    budget: Budget,
    ledger: Ledger,
    /// By the assumed label.
    hangs: FxHashMap<Option<Label>, Hangs>,
}

impl<'m> Checker<'m> {
    /// Does no work until it is asked.
    pub fn new(model: &'m Model) -> Self {
        Checker {
            model,
            slices: true,
            wants: OnceCell::new(),
            labelled: OnceCell::new(),
            restrictions: RefCell::default(),
        }
    }

    /// A checker that hands the whole model to its engines, with no lock-order graph and no
    /// slices. It gives the same verdicts, but only small models fit its budget.
    pub fn without_slicing(model: &'m Model) -> Self {
        Checker { slices: false, ..Checker::new(model) }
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
        let wants = self.wants.get_or_init(|| Wants::new(self.model, &[]));
        let solver = Solver { view, wants, avoided: &avoided };
        let inquiry = Inquiry { checker: self, restriction: &restriction, solver, query, budget };
        let meter = &mut Meter::new(budget.total);
        let outcome = match &query.goal {
            Goal::Deadlock(labels) if !self.slices => inquiry.whole_deadlock(&self.labels(labels), meter),
            Goal::Deadlock(labels) if labels.is_empty() => inquiry.any_deadlock(meter),
            Goal::Deadlock(labels) => inquiry.labelled_deadlock(&self.labels(labels), meter),
            Goal::DeadlockIn(label) => inquiry.deadlock_in(self.labels(std::slice::from_ref(label))[0], meter),
            Goal::Together(labels) => inquiry.together(&self.labels(labels), meter),
            Goal::Objective(objective) => inquiry.fair_run(Spec::of_objective(self.model, objective), meter),
            Goal::Automaton(name) => {
                let automata = self.model.find_automaton(name).into_iter();
                inquiry.fair_run(automata.map(|each| Spec::of_automaton(self.model, each)).collect(), meter)
            }
        };
        Ok(match outcome {
            Outcome::Found(witness) => Verdict::Sat(witness),
            Outcome::Refuted if view.flow.abandoned.is_some() => Verdict::Unknown(Reason::TooLarge),
            Outcome::Refuted => Verdict::Unsat,
            Outcome::Open(reason) => Verdict::Unknown(reason),
        })
    }

    fn labels(&self, names: &[String]) -> Vec<Label> {
        names.iter().filter_map(|name| self.model.find_label(name)).collect()
    }

    fn restriction(&self, avoided: &[Label]) -> Rc<Restriction<'m>> {
        let mut known = self.restrictions.borrow_mut();
        let restriction = known.entry(avoided.to_vec()).or_insert_with(|| {
            let reach = Reach::new(self.model, &[], avoided);
            Rc::new(Restriction { reach, tables: OnceCell::new(), surveyed: RefCell::default() })
        });
        Rc::clone(restriction)
    }

    fn labelled(&self) -> &Lists<EdgeId> {
        self.labelled.get_or_init(|| {
            let insts = self.model.analysis().program.insts.iter();
            let steps = insts.flat_map(|inst| self.model.proc(inst.proc).transitions()).zip(0..);
            let pairs = steps.flat_map(|(step, id)| step.labels().iter().map(move |l| (l.0, id)));
            Lists::new(self.model.labels().len(), pairs)
        })
    }
}

/// The work on one query.
struct Inquiry<'a, 'm> {
    checker: &'a Checker<'m>,
    restriction: &'a Restriction<'m>,
    solver: Solver<'a>,
    query: &'a Query,
    budget: &'a Budget,
}

impl<'a> Inquiry<'a, '_> {
    fn order(&self) -> Order<'a> {
        let Solver { view, wants, .. } = self.solver;
        let tables = self.restriction.tables.get_or_init(|| OrderTables::new(view, wants));
        Order { view, wants, tables }
    }

    fn survey(&self, budget: &Budget, stop_at_first: bool) -> Ledger {
        let mut ledger = Ledger::new(budget, stop_at_first);
        let (solver, families) = (self.solver, &Families::new(self.checker.model, self.solver.wants));
        Round { order: &self.order(), solver, families, ledger: &mut ledger, effort: Effort::Sampling }.run();
        ledger
    }

    fn surveyed(&self) -> RefMut<'a, Surveyed> {
        RefMut::map(self.restriction.surveyed.borrow_mut(), |known| {
            known.take_if(|Surveyed { budget, ledger, .. }| {
                let has_more = self.budget.total > budget.total || self.budget.per_candidate > budget.per_candidate;
                has_more && !ledger.undecided.is_empty()
            });
            known.get_or_insert_with(|| Surveyed {
                budget: *self.budget,
                ledger: self.survey(self.budget, false),
                hangs: FxHashMap::default(),
            })
        })
    }

    fn solve_whole(&self, question: &Question, meter: &mut Meter) -> Outcome<Replay<'a>> {
        let program = self.solver.view.program;
        let route = (0..program.insts.len()).collect();
        self.solver.solve(question, &route, &mut Detail::everything(program), meter).into()
    }

    fn whole_deadlock(&self, labels: &[Label], meter: &mut Meter) -> Outcome<Witness> {
        let marks = labels.iter().copied().map(Mark::WaitsAt);
        let outcome = self.solve_marks(marks.chain(labels.is_empty().then_some(Mark::Waits)).collect(), meter);
        deadlock_witness(self.solver, outcome, labels, meter)
    }

    fn solve_marks(&self, marks: Vec<Mark>, meter: &mut Meter) -> Outcome<Replay<'a>> {
        let needable = Detail::everything(self.solver.view.program).tracked;
        self.solve_whole(&Question { marks, needable, unmarked_members: true, ..Question::default() }, meter)
    }

    fn deadlock_in(&self, label: Label, meter: &mut Meter) -> Outcome<Witness> {
        let Solver { view, wants, avoided } = self.solver;
        let outcome = match self.checker.slices.then(|| self.surveyed()) {
            None => self.solve_marks(vec![Mark::WaitsIn(label)], meter),
            Some(surveyed) if surveyed.ledger.suspects.is_empty() => Outcome::Refuted,
            Some(surveyed) => {
                let inside = Inside::of(view, self.checker.labelled().of(label.0));
                let waits = [(label, inside.waits(view, wants))];
                labelled_deadlock(self.solver, &self.order(), &surveyed.ledger, &waits, Some(&inside), meter)
            }
        };
        knot_witness(self.solver, outcome, |end| end.deadlocked_in(label, avoided), meter)
    }

    fn any_deadlock(&self, meter: &mut Meter) -> Outcome<Witness> {
        let ledger = self.survey(&Budget { per_candidate: self.budget.total / 2, ..*self.budget }, true);
        if let Some(Deadlock { schedule, members, leakers, .. }) = ledger.deadlocks.into_iter().next() {
            return Outcome::Found(Witness::Deadlock { schedule, members, leakers });
        }
        match ledger.undecided.iter().map(|open| open.reason).min() {
            None => Outcome::Refuted,
            Some(reason) => deadlock_witness(self.solver, Outcome::Open(reason), &[], meter),
        }
    }

    fn labelled_deadlock(&self, labels: &[Label], meter: &mut Meter) -> Outcome<Witness> {
        let (view, ledger) = (self.solver.view, &self.surveyed().ledger);
        if ledger.suspects.is_empty() {
            return Outcome::Refuted;
        }
        let waits = labels.iter().map(|&label| {
            let locs = self.checker.labelled().of(label.0).iter().map(|&id| view.program.edge(id).from);
            (label, locs.filter(|&loc| Wants::is_open(view, loc)).collect())
        });
        let outcome = labelled_deadlock(self.solver, &self.order(), ledger, &Vec::from_iter(waits), None, meter);
        deadlock_witness(self.solver, outcome, labels, meter)
    }

    fn together(&self, labels: &[Label], meter: &mut Meter) -> Outcome<Witness> {
        let Solver { view, wants, .. } = self.solver;
        let part = |&label: &Label| {
            let edges = self.checker.labelled().of(label.0).iter().filter(|&&id| view.allows(id));
            Part::at(view, edges.map(|&id| view.program.edge(id).from))
        };
        let marks = labels.iter().copied().map(Mark::Latest).collect();
        let candidate = Candidate {
            question: Question { marks, ..Question::default() },
            parts: labels.iter().map(part).collect(),
            ..Candidate::default()
        };
        let order = Order { view, wants, tables: &OrderTables::default() };
        let outcome = match self.checker.slices {
            true => candidate.decide(self.solver, &order, &mut Detail::default(), meter),
            false => self.solve_whole(&candidate.question, meter),
        };
        confirm(self.solver, outcome, |end| end.together(labels), meter)
            .map(|(replay, processes)| Witness::Together { schedule: replay.schedule, processes })
    }

    fn fair_run(&self, specs: Result<Vec<Spec>, Reason>, meter: &mut Meter) -> Outcome<Witness> {
        let specs = match specs {
            Ok(specs) => specs,
            Err(reason) => return Outcome::Open(reason),
        };
        let (order, labelled, query) = (&self.order(), self.checker.labelled(), self.query);
        let assuming = query.assuming.as_ref().and_then(|name| self.checker.model.find_label(name));
        let Surveyed { ledger, hangs, .. } = &mut *self.surveyed();
        let hangs = hangs
            .entry(assuming)
            .or_insert_with(|| Hangs::new(order, &ledger.suspects, assuming.map(|label| labelled.of(label.0))));
        let referee = Referee {
            solver: self.solver,
            order,
            hangs,
            deadlocks: &ledger.confirmed,
            labelled,
            query,
            slices: self.checker.slices,
        };
        let mut outcome = Outcome::Refuted;
        for mut spec in specs {
            spec.assuming = assuming;
            match referee.decide(&spec, meter) {
                Ok(Some(tree)) => return Outcome::Found(Witness::Fair(tree)),
                Ok(None) => {}
                Err(reason) => outcome = Outcome::Open(reason),
            }
        }
        outcome
    }
}

fn deadlock_witness<'a>(
    solver: Solver<'a>,
    outcome: Outcome<Replay<'a>>,
    labels: &[Label],
    meter: &mut Meter,
) -> Outcome<Witness> {
    knot_witness(solver, outcome, |end| end.deadlocked_at(labels, solver.avoided), meter)
}

fn knot_witness<'a>(
    solver: Solver<'a>,
    outcome: Outcome<Replay<'a>>,
    read: impl Fn(&Machine) -> Option<Vec<usize>>,
    meter: &mut Meter,
) -> Outcome<Witness> {
    confirm(solver, outcome, read, meter).map(|(replay, stuck)| {
        let knot = replay.knot(&stuck);
        Witness::Deadlock { schedule: replay.schedule, members: knot.members, leakers: knot.leakers }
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
        Outcome::Open(Reason::NoReplay) => explore(solver.view.model, solver.avoided, |end| read(end).is_some(), meter),
        Outcome::Open(reason) => return Outcome::Open(reason),
        Outcome::Refuted => return Outcome::Refuted,
    };
    let confirmed = replay.and_then(|replay| read(&replay.end).map(|processes| (replay, processes)));
    confirmed.map_or(Outcome::Open(Reason::NoReplay), Outcome::Found)
}
