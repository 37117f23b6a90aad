//! A witness as a Mermaid sequence diagram.

use dlss_extractor::source::Sources;

use super::{MOST_STEPS, place};
use crate::report::{Action, Witness};
use crate::text::{plain, shorten};

/// Text that is only text anywhere in a diagram: all but the plainest characters become entities.
pub fn escape(text: &str) -> String {
    let entity = |character: char| match character {
        ' ' | '.' | '_' | '/' | ',' | '(' | ')' => character.to_string(),
        _ if character.is_alphanumeric() => character.to_string(),
        _ => format!("#{};", u32::from(character)),
    };
    let text = shorten(plain(text).replace('`', "").trim(), 80);
    if text.is_empty() { "?".to_owned() } else { text.chars().map(entity).collect() }
}

pub fn sequence(sources: &Sources, witness: &Witness) -> String {
    let steps = &witness.steps[..witness.steps.len().min(MOST_STEPS)];
    let mut locks: Vec<&str> = Vec::new();
    for step in steps.iter().filter(|step| step.action == Action::Takes) {
        if !locks.contains(&step.subject.as_str()) {
            locks.push(&step.subject);
        }
    }
    let threads = witness.threads.iter().enumerate();
    let mut threads = threads.filter(|(index, _)| steps.iter().any(|step| step.thread == *index));
    let actor =
        |(index, thread): (usize, &crate::report::Thread)| format!("actor T{index} as {}", escape(&thread.name));
    // With the locks after the first thread, two threads reach for them from opposite sides.
    let mut lines: Vec<_> = threads.next().map(actor).into_iter().collect();
    lines.extend(locks.iter().enumerate().map(|(at, lock)| format!("participant L{at} as {}", escape(lock))));
    lines.extend(threads.map(actor));

    for step in steps {
        let thread = format!("T{}", step.thread);
        let place = place(sources, step.span);
        let at = format!("({})", escape(place.rsplit('/').next().unwrap_or_default()));
        let subject = escape(&step.subject);
        lines.push(match (step.action, locks.iter().position(|lock| *lock == step.subject)) {
            (Action::Takes, Some(lock)) => format!("{thread}->>L{lock}: takes {at}"),
            (Action::Waits, Some(lock)) => format!("{thread}--xL{lock}: waits {at}"),
            (Action::Calls, _) => format!("Note over {thread}: calls {subject} {at}"),
            _ => format!("Note over {thread}: {} {at}", escape(witness.deed(step))),
        });
    }
    format!("sequenceDiagram\n    {}\n", lines.join("\n    "))
}
