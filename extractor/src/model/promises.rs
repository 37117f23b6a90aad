//! Promises on functions, each compiled to a query that asks for a violation.

use super::emit::{Emitter, Mark};
use super::grounds::{Dependences, Grounds, OpenWait};
use crate::annotations::{Annotations, Declared, error_at};
use crate::guesses::Never;
use crate::knowledge::Accepted;
use dlss_arguments::Annotation;
use dlss_checker::{Goal, Ltl, Objective, Query};
use dlss_syntax::source::Span;
use dlss_syntax::{ItemId, Name};
use dlss_types::Types;

const SHARED: &str = "threads that take a lock by one name take the same lock, unless it is seen being made";
const CALLED: &str = "the functions that it names run just where a call is seen, even among a macro's arguments";
const UNBROKEN: &str = "the process does not exit, and no future is cancelled part way";

/// A promise, with the queries that decide it.
#[derive(Debug)]
pub struct Promise {
    /// Such as `returns`.
    pub attribute: String,
    pub function: String,
    pub span: Span,
    /// None if nothing in sight calls the function.
    pub queries: Option<Queries>,
    pub grounds: Grounds,
    /// An open wait that rules out a proof, whatever the queries say.
    pub obstacle: Option<OpenWait>,
}

#[derive(Debug)]
pub struct Queries {
    /// A violation on steps that the model is sure of.
    pub certain: Query,
    /// A violation where open waits may last for ever, and doubtful steps are taken.
    pub possible: Query,
    /// For a promise about waits, a deadlock inside the function on steps that the model is sure of. No entry of
    /// `assume` accepts a wait that is part of one.
    pub deadlock: Option<Query>,
    /// The labels of the open waits that last for ever, and of the doubts of medium confidence.
    pub open: Option<String>,
    pub medium: Option<String>,
    /// The narrowest first. `possible` is without those that are accepted.
    pub guesses: Vec<Guess>,
}

/// The doubts that one entry of the setting `assume` rules out.
#[derive(Debug)]
pub struct Guess {
    pub entry: Accepted,
    pub label: String,
    /// What a proof then takes for granted, if the settings have the entry.
    pub assumption: Option<String>,
}

pub struct Compiler<'c> {
    pub types: &'c Types<'c>,
    pub annotations: &'c Annotations,
    pub emitter: &'c Emitter<'c>,
    pub dependences: Dependences<'c>,
    pub accepted: &'c [(Accepted, String)],
}

impl Compiler<'_> {
    fn number(&self, function: ItemId) -> usize {
        self.annotations.watched.get_index_of(&function).expect("every named function is watched")
    }

    fn label(&self, mark: Mark) -> Ltl {
        self.emitter.label_name(mark).map_or(Ltl::False, Ltl::Label)
    }

    pub fn compile(&mut self, declared: &Declared) -> Result<Promise, String> {
        let (annotation, emitter, own) = (&declared.annotation, self.emitter, self.number(declared.function));
        let used = match annotation {
            Annotation::Ltl(formula) => formula.labels().into_iter().map(|it| it.to_string()).collect(),
            Annotation::Never(objective) => objective.labels().into_iter().map(|it| it.to_string()).collect(),
            _ => Vec::new(),
        };
        if let Some(unknown) = used.iter().find(|it| emitter.used_label(Mark::Event(Name::from(*it))).is_none()) {
            return Err(error_at(
                self.types.syntax,
                declared.span,
                &format!("`{unknown}` names no step: nothing that runs has `dlss::event!({unknown})`"),
            ));
        }
        // The model errs towards more waiting, which is the safe side only for a promise about waits.
        let further: &[&str] = match annotation {
            Annotation::Exclusive if emitter.has_only_exact_locks() => &[CALLED],
            Annotation::Exclusive => &[SHARED, CALLED],
            Annotation::Recurring | Annotation::LeadsTo(_) => &[CALLED, UNBROKEN],
            Annotation::Ltl(_) | Annotation::Never(_) => &[SHARED, CALLED, UNBROKEN],
            _ => &[],
        };
        let functions: Vec<_> = declared.named.iter().map(|it| it.1).chain([declared.function]).collect();
        let mut grounds = self.dependences.of(&functions, !further.is_empty());
        grounds.assumptions.extend(further.iter().map(|&it| it.to_owned()));
        let goal = self.goal(declared);
        let query = |goal: &Goal, avoided: &[Mark]| {
            let is_objective = matches!(goal, Goal::Objective(_));
            let hidden = [Mark::Void, Mark::Beyond, Mark::Assumed, Mark::Callback]
                .into_iter()
                .chain(is_objective.then_some(Mark::Silent));
            let without = hidden.chain(avoided.iter().copied()).filter_map(|it| emitter.label_name(it)).collect();
            Query { goal: goal.clone(), without, assuming: emitter.label_name(Mark::Spin).filter(|_| is_objective) }
        };
        let certain = |goal: &Goal| query(goal, &[Mark::Open, Mark::Low, Mark::Guess]);
        let is_about_waits =
            matches!(annotation, Annotation::DeadlockFree | Annotation::StarvationFree | Annotation::Returns);
        let deadlock = self.deadlock(own).filter(|_| is_about_waits).map(|it| certain(&it));
        let guesses: Vec<_> = Never::ALL.into_iter().filter_map(|it| self.guess(it)).collect();
        let mut possible = query(&goal, &[]);
        possible.without.extend(guesses.iter().filter(|it| it.assumption.is_some()).map(|it| it.label.clone()));
        let [open, medium] = [Mark::Open, Mark::Medium].map(|it| emitter.label_name(it));
        let queries = Queries { certain: certain(&goal), possible, deadlock, open, medium, guesses };
        // An open wait is a loop in the model, so neither `blocked` nor a deadlock covers it.
        let obstacle = match annotation {
            Annotation::Returns | Annotation::StarvationFree => grounds.waits.iter().find(|it| it.is_own),
            Annotation::DeadlockFree => grounds.waits.first(),
            _ => None,
        };
        Ok(Promise {
            attribute: declared.attribute.clone(),
            function: self.types.function_name(declared.function),
            span: declared.span,
            queries: emitter.used_label(Mark::Enter(own)).map(|_| queries),
            obstacle: obstacle.cloned(),
            grounds,
        })
    }

    /// None if the model has no such doubt.
    fn guess(&self, class: Never) -> Option<Guess> {
        let entry = Accepted::Never(class);
        let assumption = self.accepted.iter().find(|it| it.0 == entry).map(|it| format!("{}: {}", class.claim(), it.1));
        Some(Guess { entry, label: self.emitter.label_name(Mark::Never(class))?, assumption })
    }

    fn deadlock(&self, number: usize) -> Option<Goal> {
        self.emitter.label_name(Mark::Waits(number)).map(Goal::DeadlockIn)
    }

    fn goal(&self, declared: &Declared) -> Goal {
        let own = self.number(declared.function);
        let (enter, leave) = (self.label(Mark::Enter(own)), self.label(Mark::Leave(own)));
        let events = |formula: &Ltl| formula.clone().map_labels(&mut |name| Ltl::Label(format!("event_{name}")));
        let some = |formula| Goal::Objective(Objective::Some(None, formula));
        let after_entering = |formula| some(eventually(and(enter.clone(), formula)));
        match &declared.annotation {
            Annotation::DeadlockFree => self.deadlock(own).unwrap_or(some(Ltl::False)),
            Annotation::Exclusive => {
                Goal::Together(vec![self.emitter.label_name(Mark::Inside(own)).unwrap_or_default(); 2])
            }
            Annotation::Returns => after_entering(always(not(leave))),
            Annotation::StarvationFree => after_entering(until(not(leave), Ltl::Blocked)),
            Annotation::Recurring => some(and(
                eventually(self.label(Mark::Reaches(own))),
                eventually(always(and(not(enter.clone()), not(Ltl::Done)))),
            )),
            Annotation::LeadsTo(_) => {
                after_entering(always(not(self.label(Mark::Enter(self.number(declared.named[0].1))))))
            }
            Annotation::Ltl(formula) => some(until(not(enter.clone()), and(enter.clone(), not(events(formula))))),
            Annotation::Never(objective) => Goal::Objective(objective.clone().map_atoms(&mut |atom| {
                let (Objective::Some(name, formula) | Objective::All(name, formula)) = &atom else { return atom };
                let function = declared.named.iter().find(|it| Some(&it.0) == name.as_ref());
                let calls = function.map_or(Ltl::True, |it| eventually(self.label(Mark::Enter(self.number(it.1)))));
                match atom {
                    Objective::Some(..) => Objective::Some(None, and(calls, events(formula))),
                    _ => Objective::All(None, not(and(calls, not(events(formula))))),
                }
            })),
            _ => some(Ltl::False),
        }
    }
}

fn not(formula: Ltl) -> Ltl {
    Ltl::Not(formula.into())
}

fn eventually(formula: Ltl) -> Ltl {
    Ltl::Eventually(formula.into())
}

fn always(formula: Ltl) -> Ltl {
    Ltl::Always(formula.into())
}

fn and(first: Ltl, second: Ltl) -> Ltl {
    Ltl::And(first.into(), second.into())
}

fn until(first: Ltl, second: Ltl) -> Ltl {
    Ltl::Until(first.into(), second.into())
}
