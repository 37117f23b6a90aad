//! A witness as JSON, with names in place of numbers.

use serde_json::{Value, json};

use super::words::Words;
use crate::{LocalRun, Member, Model, RunEnd, Witness};

impl Witness {
    /// The form that `docs/model-format.md` describes. Origins are shown as lines.
    pub fn to_json(&self, model: &Model) -> Value {
        let words = Words::new(model, self.schedule());
        let members = |members: &[Member]| Value::from_iter(members.iter().map(|m| member(&words, m)));
        let mut value = match self {
            Witness::Deadlock { members: stuck, leakers, .. } => {
                json!({ "kind": "deadlock", "members": members(stuck), "leakers": members(leakers) })
            }
            Witness::Together { processes, .. } => {
                json!({ "kind": "together", "together": processes })
            }
            Witness::Fair(tree) => json!({
                "kind": "fair",
                "runs": Value::from_iter(tree.runs.iter().map(|each| run(&words, each))),
                "follows": tree.follows,
                "blocked": members(&tree.blocked),
                "keepers": members(&tree.keepers),
            }),
        };
        let processes = words.schedule.processes.iter().map(|process| {
            json!({ "proc": model.proc_name(process.proc), "parent": process.parent, "line": process.spawned_at })
        });
        let steps = words.schedule.steps.iter().map(|step| {
            json!({
                "process": step.process,
                "proc": model.proc_name(step.proc),
                "line": step.origin,
                "step": words.action(step),
                "labels": words.labels(&step.labels),
            })
        });
        value["processes"] = processes.collect();
        value["steps"] = steps.collect();
        value
    }
}

fn member(words: &Words, member: &Member) -> Value {
    let waits = member.waits.iter().map(|wait| {
        json!({
            "line": wait.origin,
            "lock": wait.lock.map(|(lock, _)| words.lock(lock)),
            "mode": wait.lock.map(|(_, mode)| mode),
            "on": wait.on,
        })
    });
    let holds = member.holds.iter().map(|hold| {
        json!({ "line": hold.origin, "lock": words.lock(hold.lock), "mode": hold.mode, "awaited": hold.awaited })
    });
    json!({
        "process": member.process,
        "calls": member.calls,
        "waits": Value::from_iter(waits),
        "holds": Value::from_iter(holds),
    })
}

fn run(words: &Words, run: &LocalRun) -> Value {
    let steps = run.steps.iter().map(|step| {
        json!({
            "proc": words.model.proc_name(step.proc),
            "line": step.origin,
            "step": words.local_action(step),
            "labels": words.labels(&step.labels),
            "child": step.child,
        })
    });
    let (end, start) = match run.end {
        RunEnd::Done => ("done", None),
        RunEnd::Blocked => ("blocked", None),
        RunEnd::Loop(start) => ("loop", Some(start)),
    };
    let proc = words.model.proc_name(run.proc);
    json!({ "proc": proc, "steps": Value::from_iter(steps), "end": end, "loop_start": start })
}
