//! The rules of a model that can be judged one item at a time.

use rustc_hash::FxHashSet;

use super::{Arg, Automaton, Lock, Model, ModelError, Op, Proc, RuleTarget, Transition};
use super::{Rule, is_name_char};
use crate::{Goal, Query};

pub(super) fn structure(model: &Model) -> Result<(), ModelError> {
    match model.procs.first() {
        None => return Err(ModelError::unplaced("the model has no proc")),
        Some(first) if first.arity > 0 => {
            let message = "the first proc is the initial process, and cannot have parameters";
            return Err(ModelError::unplaced(message));
        }
        Some(_) => {}
    }
    for (id, proc) in model.procs() {
        for step in &proc.transitions {
            transition(model, proc, step)
                .map_err(|cause| ModelError::at(step.origin, format!("in `{}`, {cause}", model.proc_name(id))))?;
        }
    }
    let mut seen = FxHashSet::default();
    for each in &model.automata {
        if !seen.insert(&each.name) {
            let message = format!("the automaton `{}` is defined twice", each.name);
            return Err(ModelError::at(each.origin, message));
        }
        automaton(model, each)?;
    }
    for check in &model.checks {
        let placed = |error: ModelError| ModelError::at(check.origin, error.message);
        model.validate_query(&check.query).map_err(placed)?;
    }
    Ok(())
}

fn transition(model: &Model, proc: &Proc, step: &Transition) -> Result<(), String> {
    let known = |lock: Lock| match lock {
        Lock::Param(index) if index >= proc.arity => Err(format!("there is no parameter {index}")),
        Lock::Global(id) if id.index() >= model.lock_names.len() => Err("a lock belongs to another model".to_owned()),
        _ => Ok(()),
    };
    if step.labels.iter().any(|l| l.index() >= model.label_names.len()) {
        return Err("a label belongs to another model".to_owned());
    }
    if let Op::Get(lock) | Op::Read(lock) | Op::Rel(lock) = step.op {
        return known(lock);
    }
    let Some((id, args)) = step.op.starts() else {
        return Ok(());
    };
    let callee = model.procs.get(id.index());
    let callee = callee.ok_or("a proc belongs to another model")?;
    let name = model.proc_name(id);
    if callee.arity() != args.len() {
        let (arity, given) = (callee.arity, args.len());
        return Err(format!("`{name}` takes {arity} lock(s) but is given {given}"));
    }
    let mut passed = FxHashSet::default();
    for arg in args {
        if let Arg::Lock(lock) = *arg {
            known(lock)?;
            if args.len() > 1 && !passed.insert(lock) {
                return Err(format!("a lock is passed to `{name}` twice"));
            }
        }
    }
    Ok(())
}

fn automaton(model: &Model, automaton: &Automaton) -> Result<(), ModelError> {
    let fail = |message: String| Err(ModelError::at(automaton.origin, message));
    let spellable = |name: &str| !name.is_empty() && name.chars().all(is_name_char);
    if !spellable(&automaton.name) {
        return fail(format!("{:?} is not a name", automaton.name));
    }
    if automaton.states.is_empty() {
        return fail(format!("the automaton `{}` has no state", automaton.name));
    }
    let mut seen = FxHashSet::default();
    for name in automaton.states.iter().map(|state| &state.name) {
        if !spellable(name) || name == "end" || !seen.insert(name) {
            return fail(format!("{name:?} cannot name a further state"));
        }
    }
    automaton
        .rules
        .iter()
        .try_for_each(|each| rule(model, automaton, each).map_err(|cause| ModelError::at(each.origin, cause)))
}

fn rule(model: &Model, automaton: &Automaton, rule: &Rule) -> Result<(), String> {
    let highest = match rule.target {
        RuleTarget::End => rule.from,
        RuleTarget::Step(next) => rule.from.max(next),
        RuleTarget::Spawn { parent, child } => rule.from.max(parent).max(child),
    };
    if highest >= automaton.states.len() {
        return Err(format!("the automaton has no state {highest}"));
    }
    if rule.guard.is_temporal() {
        return Err("a rule's condition cannot use `F`, `G` or `U`".to_owned());
    }
    known_labels(model, rule.guard.labels())
}

fn known_labels(model: &Model, labels: Vec<&str>) -> Result<(), String> {
    match labels.iter().find(|name| model.find_label(name).is_none()) {
        Some(name) => Err(format!("the model has no label `{name}`")),
        None => Ok(()),
    }
}

impl Model {
    /// Checks that `query` is well formed and names only what this model has.
    pub fn validate_query(&self, query: &Query) -> Result<(), ModelError> {
        known_labels(self, query.labels()).map_err(ModelError::unplaced)?;
        let message = match &query.goal {
            Goal::Together(labels) if labels.is_empty() => "`together` needs a label".to_owned(),
            Goal::Together(_) | Goal::Deadlock(_) | Goal::DeadlockIn(_) if query.assuming.is_some() => {
                "`assuming` applies to objectives only".to_owned()
            }
            Goal::Automaton(name) if self.find_automaton(name).is_none() => {
                format!("the model has no automaton `{name}`")
            }
            Goal::Objective(objective) => {
                let procs = objective.procs();
                match procs.iter().find(|name| self.find_proc(name).is_none()) {
                    Some(name) => format!("the model has no proc `{name}`"),
                    None => return Ok(()),
                }
            }
            _ => return Ok(()),
        };
        Err(ModelError::unplaced(message))
    }
}
