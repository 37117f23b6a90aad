//! Promises on functions, each compiled to a query that asks for a violation.

use super::assumptions::Grounds;
use super::copies::Mark;
use super::dependence::OpenWait;
use super::emit::Emitter;
use super::footprint::Footprints;
use super::function_paths;
use crate::Knowledge;
use crate::ids::Id;
use crate::names::{FunctionId, Index};
use crate::paths::Paths;
use crate::paths::graph::{InstanceId, NodeId, Op};
use crate::source::Span;
use crate::syntax::Role;
use dlss_arguments::Annotation;
use dlss_checker::{Goal, Ltl, Objective, Query};
use rustc_hash::FxHashSet;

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
}

/// A function whose calls the model marks.
pub struct Watch {
    pub function: FunctionId,
    pub marks_waits: bool,
    pub marks_presence: bool,
    /// The instances that reach it by calls, where a promise asks for them.
    pub callers: FxHashSet<InstanceId>,
    needs_callers: bool,
}

pub struct Declared {
    attribute: String,
    pub annotation: Annotation,
    pub function: FunctionId,
    span: Span,
    /// The functions that its arguments name.
    named: Vec<(String, FunctionId)>,
}

fn error_at(index: &Index<'_>, span: Span, message: &str) -> String {
    let sources = &index.program.sources;
    let position = sources.position(span.file, span.start);
    format!("{}:{}:{}: {message}", sources.file(span.file).name, position.line, position.column)
}

/// Every annotation of the selected crates and of the settings.
pub fn declared(index: &mut Index<'_>, knowledge: &Knowledge) -> Result<Vec<Declared>, String> {
    let mut written = Vec::new();
    for (function, _) in
        index.functions.iter().filter(|(_, function)| index.crate_of(function.module).role != Role::Dependency)
    {
        for (name, attribute) in index.attributes(function) {
            let annotation = Annotation::from_text(&name, &attribute.arguments)
                .map_err(|message| error_at(index, attribute.span, &message))?;
            written.push((name.to_string(), annotation, function, attribute.span));
        }
    }
    for row in &knowledge.promises {
        let in_settings = |message: String| format!("in the setting `promises`: {message}");
        let functions = function_paths::named(index, &row.function, None).map_err(in_settings)?;
        let (name, arguments) = row
            .promise
            .trim()
            .strip_suffix(')')
            .and_then(|call| call.split_once('('))
            .unwrap_or((row.promise.trim(), ""));
        for function in functions {
            let annotation = Annotation::from_text(name, arguments).map_err(in_settings)?;
            written.push((name.to_owned(), annotation, function, index.functions[function].syntax.span));
            index.settings_attributes.push((function, name.to_owned()));
        }
    }
    index.has_promises = written.iter().any(|(_, annotation, ..)| is_promise(annotation));
    let resolve = |(attribute, annotation, function, span): (String, Annotation, FunctionId, Span)| {
        let names: Vec<String> = match &annotation {
            Annotation::LeadsTo(path) => vec![path.join("::")],
            Annotation::Never(objective) => objective.procs().into_iter().map(|name| name.to_string()).collect(),
            _ => Vec::new(),
        };
        let named = names
            .into_iter()
            .map(|name| Ok((name.clone(), function_paths::named(index, &name, Some(function))?[0])))
            .collect::<Result<_, String>>();
        Ok(Declared {
            attribute,
            annotation,
            function,
            span,
            named: named.map_err(|message| error_at(index, span, &message))?,
        })
    };
    written.into_iter().map(resolve).collect()
}

fn is_promise(annotation: &Annotation) -> bool {
    !matches!(
        annotation,
        Annotation::Entry | Annotation::MayDiverge | Annotation::AssumeReturns { .. } | Annotation::Allow { .. }
    )
}

impl Declared {
    pub fn is_promise(&self) -> bool {
        is_promise(&self.annotation)
    }

    /// The reason of an `assume`.
    pub fn assumption(&self) -> Option<&str> {
        if let Annotation::AssumeReturns { reason } = &self.annotation { Some(reason) } else { None }
    }

    pub fn compile(
        &self,
        index: &Index<'_>,
        watches: &[Watch],
        emitter: &Emitter<'_, '_, '_>,
        grounds: Grounds,
    ) -> Result<Promise, String> {
        let number = |function| {
            watches.iter().position(|watch| watch.function == function).expect("every named function is watched")
        };
        let label = |mark| emitter.label_name(mark).map_or(Ltl::False, Ltl::Label);
        let own = number(self.function);
        let (enter, leave) = (label(Mark::Enter(own)), label(Mark::Leave(own)));
        let events = |formula: &Ltl| formula.clone().map_labels(&mut |name| Ltl::Label(format!("event_{name}")));
        let used: Vec<String> = match &self.annotation {
            Annotation::Ltl(formula) => formula.labels().into_iter().map(|name| name.to_string()).collect(),
            Annotation::Never(objective) => objective.labels().into_iter().map(|name| name.to_string()).collect(),
            _ => Vec::new(),
        };
        let is_marked = |name: &str| {
            emitter
                .labels
                .keys()
                .any(|mark| matches!(mark, Mark::Event(event) if event.split('#').next() == Some(name)))
        };
        if let Some(unknown) = used.iter().find(|name| !is_marked(name)) {
            return Err(error_at(
                index,
                self.span,
                &format!("`{unknown}` names no step: nothing that runs has `dlss::event!({unknown})`"),
            ));
        }
        let some = |formula| Goal::Objective(Objective::Some(None, formula));
        let after_entering = |formula| some(eventually(and(enter.clone(), formula)));
        let goal = match &self.annotation {
            Annotation::DeadlockFree => {
                emitter.label_name(Mark::Waits(own)).map_or(some(Ltl::False), |waits| Goal::Deadlock(vec![waits]))
            }
            Annotation::Exclusive => Goal::Together(vec![emitter.label_name(Mark::Inside(own)).unwrap_or_default(); 2]),
            Annotation::Returns => after_entering(always(not(leave.clone()))),
            Annotation::StarvationFree => after_entering(until(not(leave.clone()), Ltl::Blocked)),
            Annotation::Recurring => some(and(
                eventually(label(Mark::Reaches(own))),
                eventually(always(and(not(enter.clone()), not(Ltl::Done)))),
            )),
            Annotation::LeadsTo(_) => after_entering(always(not(label(Mark::Enter(number(self.named[0].1)))))),
            Annotation::Ltl(formula) => some(until(not(enter.clone()), and(enter.clone(), not(events(formula))))),
            Annotation::Never(objective) => Goal::Objective(objective.clone().map_atoms(&mut |atom| {
                let (Objective::Some(name, formula) | Objective::All(name, formula)) = &atom else { return atom };
                let is_some = matches!(atom, Objective::Some(..));
                let function = self.named.iter().find(|(known, _)| Some(known) == name.as_ref());
                let calls = function.map(|&(_, function)| eventually(label(Mark::Enter(number(function)))));
                match (is_some, calls.unwrap_or(Ltl::True)) {
                    (true, calls) => Objective::Some(None, and(calls, events(formula))),
                    (false, calls) => Objective::All(None, not(and(calls, not(events(formula))))),
                }
            })),
            _ => some(Ltl::False),
        };
        let is_objective = matches!(goal, Goal::Objective(_));
        let query = |avoided: &[Mark]| {
            let hidden =
                [Mark::Void, Mark::Beyond, Mark::Assumed].into_iter().chain(is_objective.then_some(Mark::Silent));
            let without = hidden.chain(avoided.iter().copied()).filter_map(|mark| emitter.label_name(mark)).collect();
            Query { goal: goal.clone(), without, assuming: emitter.label_name(Mark::Spin).filter(|_| is_objective) }
        };
        let is_called = enter != Ltl::False;
        let (certain, mut possible) = (query(&[Mark::Open, Mark::Low, Mark::Uncalled, Mark::Guess]), query(&[]));
        // An open wait is a loop in the model, so neither `blocked` nor a deadlock covers it.
        if matches!(self.annotation, Annotation::StarvationFree) && grounds.own_wait.is_some() {
            let waits = Ltl::Or(Ltl::Blocked.into(), label(Mark::Open).into());
            possible.goal = after_entering(until(not(leave), waits));
        }
        let obstacle = match self.annotation {
            Annotation::Returns | Annotation::StarvationFree => grounds.own_wait.clone(),
            Annotation::DeadlockFree => grounds.waits.first().cloned(),
            _ => None,
        };
        Ok(Promise {
            attribute: self.attribute.clone(),
            function: index.function_name(self.function),
            span: self.span,
            queries: is_called.then_some(Queries { certain, possible }),
            grounds,
            obstacle,
        })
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

pub fn watches(declared: &[Declared]) -> Vec<Watch> {
    let mut watches: Vec<Watch> = Vec::new();
    for promise in declared.iter().filter(|promise| promise.is_promise()) {
        for function in promise.named.iter().map(|&(_, function)| function).chain([promise.function]) {
            if watches.iter().all(|watch| watch.function != function) {
                watches.push(Watch {
                    function,
                    marks_waits: false,
                    marks_presence: false,
                    callers: FxHashSet::default(),
                    needs_callers: false,
                });
            }
        }
        for watch in watches.iter_mut().filter(|watch| watch.function == promise.function) {
            watch.marks_waits |= matches!(promise.annotation, Annotation::DeadlockFree);
            watch.marks_presence |= matches!(promise.annotation, Annotation::Exclusive);
            watch.needs_callers |= matches!(promise.annotation, Annotation::Recurring);
        }
    }
    watches
}

pub fn find_callers(paths: &Paths<'_>, footprints: &Footprints, watches: &mut [Watch]) {
    for watch in watches.iter_mut().filter(|watch| watch.needs_callers) {
        for component in &footprints.components {
            let reaches = |watch: &Watch, id: InstanceId| {
                let (instance, body) = (&paths.instances[id], paths.bodies.get(paths.instances[id].body));
                !body.is_closure && body.function == Some(watch.function)
                    || instance.callees().any(|(_, call)| !call.is_spawn && watch.callers.contains(&call.instance))
            };
            while let Some(&found) = component.iter().find(|&&id| !watch.callers.contains(&id) && reaches(watch, id)) {
                watch.callers.insert(found);
            }
        }
    }
}

/// The instances whose recursion, through calls or spawns, has no base case or may diverge.
pub fn endless_recursion(paths: &Paths<'_>, footprints: &Footprints) -> FxHashSet<InstanceId> {
    let mut endless = FxHashSet::default();
    for component in &footprints.components {
        let is_recursive = component
            .iter()
            .any(|&id| paths.instances[id].callees().any(|(_, call)| component.contains(&call.instance)));
        let mut open: Vec<_> = component.iter().copied().filter(|_| is_recursive).collect();
        while let Some(position) = open.iter().position(|&id| has_base_case(paths, id, &open)) {
            open.swap_remove(position);
        }
        let may_diverge = |&id: &InstanceId| {
            paths
                .bodies
                .get(paths.instances[id].body)
                .function
                .is_some_and(|function| paths.bodies.types.index.has_attribute(function, "may_diverge"))
        };
        endless.extend(open.into_iter().chain(component.iter().copied().filter(|id| is_recursive && may_diverge(id))));
    }
    endless
}

fn has_base_case(paths: &Paths<'_>, id: InstanceId, open: &[InstanceId]) -> bool {
    let instance = &paths.instances[id];
    let mut seen = vec![false; instance.nodes.len()];
    let mut pending = vec![NodeId::new(0)];
    while let Some(node) = pending.pop() {
        let op = &instance.nodes[node].op;
        if matches!(op, Op::Return(_) | Op::Panic) || matches!(op, Op::Round(round) if round.is_endless) {
            return true;
        }
        if !op.call().is_some_and(|call| open.contains(&instance.calls[call].instance))
            && !std::mem::replace(&mut seen[node.index()], true)
        {
            pending.extend(&instance.nodes[node].next);
        }
    }
    false
}
