//! Printing a model so that it parses back.

use std::fmt::{self, Display, Formatter, Write};

use crate::{Arg, Automaton, Group, Lock, Ltl, Model, Op, Proc, ProcId, RuleTarget, State, Transition};

impl Display for Model {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write_annotated(f, |_| None)
    }
}

impl Model {
    /// The `.dlss` text, with what `comment` says of a transition's origin at the end of its line.
    pub fn to_annotated_string(&self, comment: impl FnMut(u32) -> Option<String>) -> String {
        let mut text = String::new();
        self.write_annotated(&mut text, comment).expect("a string accepts every write");
        text
    }

    fn write_annotated(&self, out: &mut impl Write, mut comment: impl FnMut(u32) -> Option<String>) -> fmt::Result {
        for lock in self.locks() {
            writeln!(out, "lock {}", self.lock_name(lock))?;
        }
        let unused = self.unused_labels();
        if !unused.is_empty() {
            writeln!(out, "label {}", unused.join(", "))?;
        }
        let mut separate = self.locks().len() > 0 || !unused.is_empty();
        for (id, proc) in self.procs() {
            if std::mem::replace(&mut separate, true) {
                writeln!(out)?;
            }
            let speller = self.speller(id);
            let params = (0..proc.arity() as u32).map(|index| speller.lock(Lock::Param(index)));
            let params = params.collect::<Vec<_>>().join(", ");
            writeln!(out, "proc {}({params})", self.proc_name(id))?;
            // The first line's source is the initial state, so a proc that exits at once has none.
            if proc.outgoing(0).is_empty() {
                continue;
            }
            for step in proc.transitions() {
                let (from, to) = (speller.state(step.from), speller.state(step.to));
                write!(out, "  {from} -> {to}  {}", speller.step(step))?;
                if let Some(text) = comment(step.origin) {
                    write!(out, "  # {}", text.replace(char::is_control, " "))?;
                }
                writeln!(out)?;
            }
        }
        for automaton in self.automata() {
            write_automaton(out, automaton)?;
        }
        if !self.checks().is_empty() {
            writeln!(out)?;
        }
        for check in self.checks() {
            writeln!(out, "check {}: {}", check.name, check.query)?;
        }
        Ok(())
    }

    pub(crate) fn speller(&self, proc: ProcId) -> Speller<'_> {
        Speller { model: self, proc: self.proc(proc) }
    }

    fn unused_labels(&self) -> Vec<&str> {
        let mut used = vec![false; self.labels().len()];
        for (_, proc) in self.procs().filter(|(_, proc)| !proc.outgoing(0).is_empty()) {
            for label in proc.transitions().iter().flat_map(Transition::labels) {
                used[label.index()] = true;
            }
        }
        let unused = self.labels().filter(|label| !used[label.index()]);
        unused.map(|label| self.label_name(label)).collect()
    }
}

fn write_automaton(out: &mut impl Write, automaton: &Automaton) -> fmt::Result {
    writeln!(out, "\nautomaton {}", automaton.name)?;
    for state in &automaton.states {
        writeln!(out, "  state {} priority {}", state.name, state.priority)?;
    }
    let name = |index: usize| &automaton.states[index].name;
    for rule in &automaton.rules {
        write!(out, "  {} -> ", name(rule.from))?;
        match rule.target {
            RuleTarget::End => write!(out, "end")?,
            RuleTarget::Step(next) => write!(out, "{}", name(next))?,
            RuleTarget::Spawn { parent, child } => {
                write!(out, "{}, {}", name(parent), name(child))?;
            }
        }
        match &rule.guard {
            Ltl::True => writeln!(out)?,
            guard => writeln!(out, "  if {guard}")?,
        }
    }
    Ok(())
}

/// Spells the parts of one proc, as its source did if it had one.
pub(crate) struct Speller<'m> {
    model: &'m Model,
    proc: &'m Proc,
}

impl Speller<'_> {
    pub fn state(&self, state: State) -> String {
        let spelling = self.proc.spelling.as_ref();
        let name = spelling.and_then(|spelling| spelling.states.get(state as usize));
        name.cloned().unwrap_or_else(|| state.to_string())
    }

    pub fn group(&self, group: Group) -> String {
        match &self.proc.spelling {
            Some(spelling) => spelling.groups[group as usize].clone(),
            None => format!("h{group}"),
        }
    }

    pub fn lock(&self, lock: Lock) -> String {
        match (lock, &self.proc.spelling) {
            (Lock::Global(id), _) => self.model.lock_name(id).to_owned(),
            (Lock::Param(index), Some(spelling)) => spelling.params[index as usize].clone(),
            (Lock::Param(index), None) => {
                let mut name = format!("x{index}");
                while self.model.find_lock(&name).is_some() {
                    name.push('_');
                }
                name
            }
        }
    }

    /// The operation and its labels.
    pub fn step(&self, step: &Transition) -> String {
        let mut text = self.operation(&step.op);
        for &label in step.labels() {
            text.push_str(" @");
            text.push_str(self.model.label_name(label));
        }
        text
    }

    pub fn operation(&self, op: &Op) -> String {
        let lock = |lock| self.lock(lock);
        let started = || {
            let (proc, args) = op.starts().expect("a call or a spawn");
            let args = args.iter().map(|arg| match *arg {
                Arg::Lock(passed) => lock(passed),
                Arg::New => "new".to_owned(),
            });
            let args = args.collect::<Vec<_>>().join(", ");
            format!("{}({args})", self.model.proc_name(proc))
        };
        match *op {
            Op::Nop => "nop".to_owned(),
            Op::Get(operand) => format!("get {}", lock(operand)),
            Op::Read(operand) => format!("read {}", lock(operand)),
            Op::Rel(operand) => format!("rel {}", lock(operand)),
            Op::Join(group) => format!("join {}", self.group(group)),
            Op::Call { .. } => format!("call {}", started()),
            Op::Spawn { group: None, .. } => format!("spawn {}", started()),
            Op::Spawn { group: Some(group), .. } => {
                format!("spawn {} as {}", started(), self.group(group))
            }
        }
    }
}
