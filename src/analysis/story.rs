//! A witness as a story: which thread holds what, through which calls, and where it waits.

use dlss_checker::{Hold, LockName, Member, Schedule, Wait};
use dlss_extractor::model::{Access, Event, Role, SourceMap};
use dlss_extractor::source::{Sources, Span};

use crate::report::{Action, Step, Thread, Witness};

pub struct Reader<'a> {
    pub map: &'a SourceMap,
    pub sources: &'a Sources,
}

/// A witness under construction.
pub struct Story<'a> {
    reader: &'a Reader<'a>,
    schedule: &'a Schedule,
    /// The process behind each thread of the witness.
    processes: Vec<usize>,
    pub witness: Witness,
}

/// Names in backticks, as a sentence lists them.
pub fn listed(names: &[String]) -> String {
    let quoted: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

impl Reader<'_> {
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.sources.file(span.file).name, self.sources.position(span.file, span.start).line)
    }

    /// The program's locks behind these, sorted and each once.
    pub fn names(&self, locks: impl Iterator<Item = LockName>) -> Vec<String> {
        let locks = locks.filter_map(|lock| self.map.lock(lock)).filter(|lock| lock.role <= Role::Executor);
        let mut names: Vec<_> = locks.map(|lock| lock.name.to_owned()).collect();
        names.sort();
        names.dedup();
        names
    }

    /// The holds of a member that keep another waiting, one for each acquisition in the source.
    pub fn awaited<'m>(&self, member: &'m Member) -> Vec<&'m Hold> {
        let is_under_way = |hold: &Hold| {
            member.waits.iter().any(|wait| wait.origin == hold.origin)
                && hold.calls == member.calls
                && self.map.lock(hold.lock.name()).is_some_and(|lock| lock.role != Role::Lock)
        };
        let mut holds: Vec<_> = member
            .holds
            .iter()
            .filter(|hold| {
                hold.awaited && matches!(self.map.step(hold.origin).event, Event::Acquire(_)) && !is_under_way(hold)
            })
            .collect();
        holds.dedup_by_key(|hold| (hold.origin, &hold.calls));
        holds
    }
}

impl<'a> Story<'a> {
    pub fn new(reader: &'a Reader<'a>, schedule: &'a Schedule) -> Self {
        Self { reader, schedule, processes: Vec::new(), witness: Witness::default() }
    }

    fn thread(&mut self, process: usize) -> usize {
        if let Some(known) = self.processes.iter().position(|&known| known == process) {
            return known;
        }
        let number = self.processes.len();
        let start = self.schedule.processes[process].spawned_at.map(|origin| self.reader.map.step(origin));
        let place = start.and_then(|start| start.span).map(|span| self.reader.place(span)).unwrap_or_default();
        let (noun, origin) = match start.map(|start| start.event) {
            Some(Event::Entry(function)) => ("thread", format!("a caller of `{function}`")),
            Some(Event::Spawn) => ("thread", format!("spawned at {place}")),
            Some(Event::Arm) => ("arm", format!("of the `join!` at {place}")),
            _ => ("thread", "the main thread".to_owned()),
        };
        let letter = u8::try_from(number)
            .ok()
            .filter(|&number| number < 26)
            .map_or_else(|| (number + 1).to_string(), |number| char::from(b'A' + number).to_string());
        self.processes.push(process);
        self.witness.threads.push(Thread { name: format!("{noun} {letter}"), origin });
        number
    }

    /// Adds a step. The first of a thread introduces it; later ones begin with `link`.
    pub fn tell(&mut self, process: usize, origin: u32, action: Action, subject: &str, link: &str, deed: &str) {
        let source = self.reader.map.step(origin);
        let Some(span) = source.span else { return };
        let thread = self.thread(process);
        let Thread { name, origin } = &self.witness.threads[thread];
        let is_first = self.witness.steps.iter().all(|step| step.thread != thread);
        let label = if is_first { format!("{name} ({origin}) {deed}") } else { format!("{link} {deed}") };
        self.witness.steps.push(Step {
            thread,
            action,
            span,
            function: source.function.to_owned(),
            subject: subject.to_owned(),
            label,
        });
    }

    fn tell_call(&mut self, process: usize, origin: u32, link: &str) -> bool {
        let Event::Call(callee) = self.reader.map.step(origin).event else { return false };
        let (subject, deed) = match callee {
            "" => ("a closure", "runs a closure".to_owned()),
            _ if callee.ends_with("::drop") => (callee, format!("drops a value, which runs `{callee}`")),
            _ => (callee, format!("calls `{callee}`")),
        };
        self.tell(process, origin, Action::Calls, subject, link, &deed);
        true
    }

    fn tell_hold(&mut self, member: &Member, hold: &Hold) {
        let map = self.reader.map;
        let name = map.lock(hold.lock.name()).map_or("", |lock| lock.name);
        let verb = match map.step(hold.origin).event {
            Event::Acquire(Access::Read) => "read-locks",
            Event::Acquire(Access::Write) => "write-locks",
            _ => "takes",
        };
        // A helper that runs a closure under its lock says little: the call of the helper says more.
        let is_closure = |&origin: &u32| map.step(origin).event == Event::Call("");
        let closure = member.calls[hold.common..].iter().find(|origin| is_closure(origin)).filter(|_| hold.common > 0);
        if closure.is_some() {
            self.tell_call(member.process, member.calls[hold.common - 1], "and");
        }
        let outer = hold.common_origin();
        if let Event::Call(helper) = map.step(outer).event {
            let helper = if helper.is_empty() { "a closure".to_owned() } else { format!("`{helper}`") };
            self.tell(member.process, outer, Action::Takes, name, "and", &format!("{verb} `{name}` through {helper}"));
            for &call in &hold.calls[hold.common + 1..] {
                if let Event::Call(inner) = map.step(call).event
                    && !inner.is_empty()
                {
                    self.tell(member.process, call, Action::Passes, name, "which", &format!("calls `{inner}`"));
                }
            }
            self.tell(member.process, hold.origin, Action::Passes, name, "which", &format!("{verb} it here"));
        } else {
            self.tell(
                member.process,
                hold.origin,
                Action::Takes,
                name,
                if closure.is_some() { "which" } else { "and" },
                &format!("{verb} `{name}`"),
            );
        }
    }

    fn tell_wait(&mut self, process: usize, wait: &Wait, link: &str) {
        let map = self.reader.map;
        let lock = wait.lock.and_then(|(lock, _)| map.lock(lock.name()));
        let name = lock.map_or("a thread", |lock| lock.name);
        let deed = match map.step(wait.origin).event {
            Event::Join => "joins a thread that cannot end".to_owned(),
            Event::JoinArms => "waits for the arms of `join!`".to_owned(),
            Event::Suspend => "suspends, and needs its thread to go on".to_owned(),
            Event::Wait(what) => format!("waits for {what} (`{name}`)"),
            Event::Acquire(Access::Read) => format!("waits to read `{name}`"),
            Event::Acquire(Access::Write) => format!("waits to write `{name}`"),
            _ => format!("waits for `{name}`"),
        };
        self.tell(process, wait.origin, Action::Waits, name, link, &deed);
    }

    /// Tells what a member holds that others need. Returns the depth of the outermost frame that holds it.
    pub fn tell_holds(&mut self, member: &Member) -> Option<usize> {
        let holds = self.reader.awaited(member);
        holds.iter().for_each(|hold| self.tell_hold(member, hold));
        holds.iter().map(|hold| hold.common).min()
    }

    /// Tells the calls from this depth on, and the wait. Returns the position of the first of these steps.
    pub fn tell_waiting(&mut self, member: &Member, depth: Option<usize>) -> usize {
        let first = self.witness.steps.len();
        match depth {
            Some(depth) => self.tell_descent(member, depth, "and, still holding it,"),
            None => self.tell_waiting_inside(member, 0),
        }
        first
    }

    /// Tells the last few calls, none of them before this depth, and the wait.
    pub fn tell_waiting_inside(&mut self, member: &Member, depth: usize) {
        self.tell_descent(member, depth.max(member.calls.len().saturating_sub(2)), "and");
    }

    fn tell_descent(&mut self, member: &Member, depth: usize, mut link: &str) {
        for &call in &member.calls[depth..] {
            if self.tell_call(member.process, call, link) {
                link = "which";
            }
        }
        if let Some(wait) = member.waits.first() {
            self.tell_wait(member.process, wait, link);
        }
    }
}
