//! Evaluates a query directly on the runs of a tree, with nothing of the game's.

use crate::graph::components;
use crate::{Automaton, Goal, Label, LocalRun, Ltl, Model, Objective, Query, RuleTarget, RunEnd};

/// A position of a process's word: a step's labels, or the end that repeats for ever.
#[derive(Clone, Copy)]
enum Letter<'r> {
    Step(&'r [Label]),
    End(RunEnd),
}

/// The truth of the formula at each letter of a word that goes on at `again` after its last.
fn evaluate(model: &Model, formula: &Ltl, word: &[Letter], again: usize) -> Vec<bool> {
    let of = |formula: &Ltl| evaluate(model, formula, word, again);
    let each = |test: &dyn Fn(Letter) -> bool| word.iter().map(|&letter| test(letter)).collect();
    let zip = |a: &Ltl, b: &Ltl, join: fn(bool, bool) -> bool| {
        of(a).into_iter().zip(of(b)).map(|(a, b)| join(a, b)).collect()
    };
    let not = |truths: Vec<bool>| truths.into_iter().map(|truth| !truth).collect::<Vec<_>>();
    let until = |before: Vec<bool>, mut truths: Vec<bool>| {
        // The second pass carries the truth at the start of the loop round to its end.
        for at in (0..word.len()).rev().cycle().take(2 * word.len()) {
            let next = if at + 1 == word.len() { again } else { at + 1 };
            truths[at] |= before[at] && truths[next];
        }
        truths
    };
    match formula {
        Ltl::True => vec![true; word.len()],
        Ltl::False => vec![false; word.len()],
        Ltl::Done => each(&|letter| matches!(letter, Letter::End(RunEnd::Done))),
        Ltl::Blocked => each(&|letter| matches!(letter, Letter::End(RunEnd::Blocked))),
        Ltl::Label(name) => {
            let label = model.find_label(name);
            each(&|letter| matches!((letter, label), (Letter::Step(all), Some(l)) if all.contains(&l)))
        }
        Ltl::Not(a) => not(of(a)),
        Ltl::And(a, b) => zip(a, b, |a, b| a && b),
        Ltl::Or(a, b) => zip(a, b, |a, b| a || b),
        Ltl::Implies(a, b) => zip(a, b, |a, b| !a || b),
        Ltl::Until(a, b) => until(of(a), of(b)),
        Ltl::Eventually(a) => until(of(&Ltl::True), of(a)),
        Ltl::Always(a) => not(until(of(&Ltl::True), not(of(a)))),
    }
}

fn word(run: &LocalRun) -> (Vec<Letter<'_>>, usize) {
    let mut word: Vec<Letter> = run.steps.iter().map(|step| Letter::Step(&step.labels)).collect();
    match run.end {
        RunEnd::Loop(start) => (word, start),
        end => {
            word.push(Letter::End(end));
            (word, run.steps.len())
        }
    }
}

/// An edge of the tree's graph, from the node before a step.
#[derive(Clone, Copy)]
struct Arrow {
    from: u32,
    to: u32,
    run: usize,
    step: usize,
}

pub(super) struct Judge<'r> {
    model: &'r Model,
    runs: &'r [LocalRun],
    nodes: usize,
    arrows: Vec<Arrow>,
}

impl<'r> Judge<'r> {
    /// Every run has to be followed by some process.
    pub fn new(model: &'r Model, runs: &'r [LocalRun]) -> Self {
        let mut firsts = vec![0];
        for run in runs {
            firsts.push(firsts[firsts.len() - 1] + run.steps.len() as u32 + 1);
        }
        let mut arrows = Vec::new();
        for (run, local) in runs.iter().enumerate() {
            for (step, taken) in local.steps.iter().enumerate() {
                let node = |position: usize| firsts[run] + position as u32;
                let (from, to) = (node(step), node(next_position(local, step)));
                arrows.push(Arrow { from, to, run, step });
                arrows.extend(taken.child.map(|child| Arrow { from, to: firsts[child], run, step }));
            }
        }
        Judge { model, runs, nodes: firsts[runs.len()] as usize, arrows }
    }

    /// `states` has for each run the automaton's state before each step, and after the last.
    pub fn satisfies(&self, query: &Query, states: &[&[usize]]) -> bool {
        let assumed = query.assuming.as_ref().and_then(|name| self.model.find_label(name));
        let lacks = |label, arrow: &Arrow| !self.runs[arrow.run].steps[arrow.step].labels.contains(&label);
        assumed.is_none_or(|label| self.on_cycles(|arrow| lacks(label, arrow)).is_empty())
            && match &query.goal {
                Goal::Objective(objective) => self.meets(objective),
                Goal::Automaton(name) => {
                    self.model.find_automaton(name).is_some_and(|automaton| self.accepts(automaton, states))
                }
                Goal::Deadlock(_) | Goal::DeadlockIn(_) | Goal::Together(_) => false,
            }
    }

    /// The arrows on cycles that consist of arrows which `admits`.
    fn on_cycles(&self, admits: impl Fn(&Arrow) -> bool) -> Vec<Arrow> {
        let mut arrows: Vec<Arrow> = self.arrows.iter().copied().filter(admits).collect();
        let parts = components(self.nodes, arrows.iter().map(|arrow| (arrow.from, arrow.to)));
        arrows.retain(|arrow| parts[arrow.from as usize] == parts[arrow.to as usize]);
        arrows
    }

    fn meets(&self, objective: &Objective) -> bool {
        match objective {
            Objective::Not(inner) => !self.meets(inner),
            Objective::And(a, b) => self.meets(a) && self.meets(b),
            Objective::Or(a, b) => self.meets(a) || self.meets(b),
            Objective::Finite => {
                let spawns = |arrow: &Arrow| self.runs[arrow.run].steps[arrow.step].child.is_some();
                !self.on_cycles(|_| true).iter().any(spawns)
            }
            Objective::Some(proc, formula) | Objective::All(proc, formula) => {
                let is_meant = |run: &&LocalRun| proc.as_ref().is_none_or(|p| p == self.model.proc_name(run.proc));
                let mut truths = self.runs.iter().filter(is_meant).map(|run| {
                    let (word, again) = word(run);
                    evaluate(self.model, formula, &word, again)[0]
                });
                match objective {
                    Objective::Some(..) => truths.any(|truth| truth),
                    _ => truths.all(|truth| truth),
                }
            }
        }
    }

    fn accepts(&self, automaton: &Automaton, states: &[&[usize]]) -> bool {
        let is_annotated = self.runs.iter().zip(states).all(|(run, own)| own.len() == run.steps.len() + 1);
        let obeys = |(run, own): (&LocalRun, &&[usize])| {
            word(run).0.into_iter().enumerate().all(|(at, letter)| {
                let target = match run.steps.get(at).map(|step| (step.child, own[next_position(run, at)])) {
                    None => RuleTarget::End,
                    Some((None, next)) => RuleTarget::Step(next),
                    Some((Some(child), parent)) => RuleTarget::Spawn { parent, child: states[child][0] },
                };
                let mut rules = automaton.rules.iter().filter(|rule| (rule.from, rule.target) == (own[at], target));
                rules.any(|rule| evaluate(self.model, &rule.guard, &[letter], 0)[0])
            })
        };
        let priority = |arrow: &Arrow| automaton.states[states[arrow.run][arrow.step]].priority;
        let tops_a_cycle =
            |odd: u32| self.on_cycles(|arrow| priority(arrow) <= odd).iter().any(|arrow| priority(arrow) == odd);
        let odd = automaton.states.iter().map(|state| state.priority).filter(|priority| priority % 2 == 1);
        is_annotated
            && states[0][0] == 0
            && self.runs.iter().zip(states).all(obeys)
            && !odd.into_iter().any(tops_a_cycle)
    }
}

fn next_position(run: &LocalRun, step: usize) -> usize {
    match run.end {
        RunEnd::Loop(start) if step + 1 == run.steps.len() => start,
        _ => step + 1,
    }
}
