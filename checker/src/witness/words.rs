//! The names and phrases that every rendering of a witness shares.

use crate::{Action, Label, LocalStep, Lock, Member, Mode, Model, Op, ProcId, RunLock, Schedule, Step, Wait};

pub(super) struct Words<'a> {
    pub model: &'a Model,
    pub schedule: &'a Schedule,
    /// For each `new` lock by serial, the parameter that first received it.
    first_names: Vec<String>,
}

impl<'a> Words<'a> {
    pub fn new(model: &'a Model, schedule: &'a Schedule) -> Self {
        let mut first_names = Vec::new();
        for step in &schedule.steps {
            let (proc, locks) = match &step.action {
                Action::Call(proc, locks) => (*proc, locks),
                Action::Spawn(child, locks) => (schedule.processes[*child].proc, locks),
                _ => continue,
            };
            for (lock, position) in locks.iter().zip(0..) {
                if matches!(*lock, RunLock::New { serial, .. } if serial as usize == first_names.len()) {
                    first_names.push(model.speller(proc).lock(Lock::Param(position)));
                }
            }
        }
        Words { model, schedule, first_names }
    }

    pub fn process(&self, process: usize) -> String {
        format!("{}#{process}", self.model.proc_name(self.schedule.processes[process].proc))
    }

    pub fn lock(&self, lock: RunLock) -> String {
        match lock {
            RunLock::Global(id) => self.model.lock_name(id).to_owned(),
            RunLock::New { serial, .. } => {
                format!("{}.{serial}", self.first_names[serial as usize])
            }
        }
    }

    fn locks(&self, locks: &[RunLock]) -> String {
        Vec::from_iter(locks.iter().map(|&lock| self.lock(lock))).join(", ")
    }

    pub fn processes(&self, processes: &[usize]) -> String {
        Vec::from_iter(processes.iter().map(|&process| self.process(process))).join(", ")
    }

    pub fn labels(&self, labels: &[Label]) -> Vec<&'a str> {
        labels.iter().map(|&label| self.model.label_name(label)).collect()
    }

    fn labelled(&self, text: String, labels: &[Label]) -> String {
        self.labels(labels).iter().fold(text, |text, label| format!("{text} @{label}"))
    }

    fn acquisition(&self, lock: RunLock, mode: Mode) -> String {
        format!("{} {}", if mode == Mode::Shared { "read" } else { "get" }, self.lock(lock))
    }

    pub fn action(&self, step: &Step) -> String {
        match &step.action {
            Action::Nop => "nop".to_owned(),
            Action::Acquire(lock, mode) => self.acquisition(*lock, *mode),
            Action::Release(lock) => format!("rel {}", self.lock(*lock)),
            Action::Spawn(child, locks) => {
                format!("spawn {}({})", self.process(*child), self.locks(locks))
            }
            Action::Join(children) if children.is_empty() => "join nobody".to_owned(),
            Action::Join(children) => format!("join {}", self.processes(children)),
            Action::Call(proc, locks) => {
                format!("call {}({})", self.model.proc_name(*proc), self.locks(locks))
            }
        }
    }

    pub fn step(&self, step: &Step) -> String {
        self.labelled(self.action(step), &step.labels)
    }

    fn op(&self, proc: ProcId, transition: usize) -> &'a Op {
        &self.model.proc(proc).transitions()[transition].op
    }

    /// The operation as the model has it, since a run stands for many processes and locks.
    pub fn local_action(&self, step: &LocalStep) -> String {
        self.model.speller(step.proc).operation(self.op(step.proc, step.transition))
    }

    pub fn local_step(&self, step: &LocalStep) -> String {
        self.labelled(self.local_action(step), &step.labels)
    }

    pub fn wait(&self, wait: &Wait) -> String {
        let text = wait.lock.map_or("join".to_owned(), |(lock, mode)| self.acquisition(lock, mode));
        self.labelled(text, &wait.labels)
    }

    /// What the process holds, as a phrase.
    pub fn holds(&self, member: &Member) -> String {
        let each = member.holds.iter().map(|hold| {
            let shared = if hold.mode == Mode::Shared { " shared" } else { "" };
            format!("{}{shared} (line {})", self.lock(hold.lock), hold.origin)
        });
        Some(Vec::from_iter(each).join(", ")).filter(|text| !text.is_empty()).unwrap_or("nothing".to_owned())
    }
}
