//! A witness for people to read.

use super::words::Words;
use crate::{Member, Model, RunEnd, Tree, Witness};

/// Deep recursion must not make the text quadratic.
const MAX_INDENT: usize = 12;

fn indent(depth: usize) -> String {
    "  ".repeat(depth.min(MAX_INDENT))
}

impl Witness {
    /// The run step by step, and then who waits for whom. Origins are shown as lines.
    pub fn to_text(&self, model: &Model) -> String {
        let words = Words::new(model, self.schedule());
        let mut lines = Vec::new();
        match self {
            Witness::Deadlock { members, leakers, .. } => {
                lines.extend(schedule(&words));
                lines.push("deadlock:".to_owned());
                lines.extend(members.iter().flat_map(|member| waiter(&words, member)));
                lines.extend(leakers.iter().map(|leaker| keeper(&words, leaker, "is done")));
            }
            Witness::Together { processes, .. } => {
                lines.extend(schedule(&words));
                lines.push(format!("together: {}", words.processes(processes)));
            }
            Witness::Fair(tree) => lines.extend(fair(&words, tree)),
        }
        lines.into_iter().map(|line| line + "\n").collect()
    }
}

fn table(rows: Vec<(String, u32)>) -> impl Iterator<Item = String> {
    let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0).min(100);
    rows.into_iter().map(move |(text, line)| format!("{text:width$}  line {line}"))
}

fn schedule(words: &Words) -> impl Iterator<Item = String> {
    let steps = &words.schedule.steps;
    let names = Vec::from_iter(steps.iter().map(|step| words.process(step.process)));
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(60);
    let rows = steps.iter().zip(names).zip(1..).map(|((step, name), number)| {
        (format!("{number:4}  {name:width$}  {}{}", indent(step.depth), words.step(step)), step.origin)
    });
    table(rows.collect())
}

fn waiter(words: &Words, member: &Member) -> Vec<String> {
    let mut lines = vec![format!("  {} holds {}", words.process(member.process), words.holds(member))];
    lines.extend(member.waits.iter().map(|wait| {
        let (step, others) = (words.wait(wait), words.processes(&wait.on));
        format!("    and waits at `{step}` (line {}) for {others}", wait.origin)
    }));
    lines
}

fn keeper(words: &Words, member: &Member, fate: &str) -> String {
    format!("  {} {fate}, and holds {}", words.process(member.process), words.holds(member))
}

fn fair(words: &Words, tree: &Tree) -> Vec<String> {
    let mut lines = Vec::new();
    for (number, run) in tree.runs.iter().enumerate() {
        lines.push(format!("run {number}, of {}:", words.model.proc_name(run.proc)));
        let rows = run.steps.iter().zip(1..).map(|(step, position)| {
            let child = step.child.map_or(String::new(), |child| format!(" -> run {child}"));
            (format!("{position:4}  {}{}{child}", indent(step.depth), words.local_step(step)), step.origin)
        });
        lines.extend(table(rows.collect()));
        lines.push(match run.end {
            RunEnd::Done => "      done".to_owned(),
            RunEnd::Blocked => "      blocked for ever".to_owned(),
            RunEnd::Loop(start) => format!("      again from {}, for ever", start + 1),
        });
    }
    lines.push("it can begin like this:".to_owned());
    lines.extend(schedule(words));
    if !tree.blocked.is_empty() {
        lines.push("and from then on:".to_owned());
    }
    lines.extend(tree.blocked.iter().flat_map(|member| waiter(words, member)));
    lines.extend(tree.keepers.iter().map(|member| {
        let fate = match tree.runs[tree.follows[member.process]].end {
            RunEnd::Done => "is done",
            RunEnd::Blocked => "comes to wait too",
            RunEnd::Loop(_) => "runs for ever",
        };
        keeper(words, member, fate)
    }));
    lines
}
