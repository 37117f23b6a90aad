//! A witness as a story: which thread holds what, through which calls, and where it waits.

use dlss_checker::{Hold, LockName, Member, Schedule};
use dlss_extractor::model::{Access, Event, LockSites, Owed, Role, SourceMap, SourceStep};
use dlss_extractor::source::{Sources, Span};

use super::waits;
use crate::report::{Action, Step, Thread, Witness};

/// Of a longer chain of calls, so many are told at each end.
const CALLS_AT_EACH_END: usize = 8;

pub struct Reader<'a> {
    pub map: &'a SourceMap,
    pub sources: &'a Sources,
    /// By name.
    pub locks: &'a [LockSites],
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
pub fn listed(names: &[impl AsRef<str>]) -> String {
    let quoted: Vec<_> = names.iter().map(|name| format!("`{}`", name.as_ref())).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

impl<'a> Reader<'a> {
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.sources.file(span.file).name, self.sources.position(span.file, span.start).line)
    }

    /// The program's locks behind these, sorted and each once.
    pub fn names(&self, locks: impl Iterator<Item = LockName>) -> Vec<String> {
        let locks = locks.filter_map(|lock| self.map.lock(lock)).filter(|lock| lock.role <= Role::Upgrade);
        let mut names: Vec<_> = locks.map(|lock| lock.name.to_owned()).collect();
        names.sort();
        names.dedup();
        names
    }

    pub fn lock(&self, name: &str) -> Option<&'a LockSites> {
        self.locks.binary_search_by(|it| it.name.cmp(name)).ok().map(|at| &self.locks[at])
    }

    /// A step of a table stands where the program calls the table.
    pub fn site(&self, calls: &[u32], origin: u32) -> &'a SourceStep {
        let steps = [origin].into_iter().chain(calls.iter().rev().copied()).map(|it| self.map.step(it));
        steps.into_iter().find(|step| step.span.is_some()).unwrap_or(self.map.step(origin))
    }

    /// The holds of a member that keep another waiting, one for each acquisition in the source.
    pub fn awaited<'m>(&self, member: &'m Member) -> Vec<&'m Hold> {
        let is_under_way = |hold: &Hold| {
            member.waits.iter().any(|wait| wait.origin == hold.origin)
                && hold.calls == member.calls
                && self.map.lock(hold.lock.name()).is_some_and(|lock| lock.role != Role::Lock)
        };
        let is_told = |hold: &&Hold| {
            hold.awaited
                && matches!(self.map.step(hold.origin).event, Event::Acquire(_) | Event::Owes(..))
                && !is_under_way(hold)
        };
        let mut holds: Vec<_> = member.holds.iter().filter(is_told).collect();
        holds.dedup_by_key(|hold| (hold.origin, &hold.calls));
        holds
    }
}

impl<'a> Story<'a> {
    pub fn new(reader: &'a Reader<'a>, schedule: &'a Schedule) -> Self {
        Self { reader, schedule, processes: Vec::new(), witness: Witness::default() }
    }

    /// The calls that a process is inside at a step of the schedule.
    pub fn calls_at(&self, position: usize) -> Vec<u32> {
        let (steps, mut calls) = (&self.schedule.steps, Vec::new());
        let mut depth = steps[position].depth;
        for step in steps[..position].iter().rev().filter(|it| it.process == steps[position].process) {
            if step.depth < depth {
                calls.push(step.origin);
                depth = step.depth;
            }
        }
        calls.reverse();
        calls
    }

    /// The spawn of a process, in the program's own code.
    fn start(&self, process: usize) -> Option<(Event, &'a SourceStep)> {
        let origin = self.schedule.processes[process].spawned_at?;
        let mut step = self.reader.map.step(origin);
        if step.span.is_none() {
            let position = self
                .schedule
                .steps
                .iter()
                .position(|it| matches!(it.action, dlss_checker::Action::Spawn(child, _) if child == process))?;
            step = Some(self.reader.site(&self.calls_at(position), origin))
                .filter(|it| it.span.is_some())
                .or_else(|| Some(self.start(self.schedule.steps[position].process)?.1))?;
        }
        Some((self.reader.map.step(origin).event, step))
    }

    fn thread(&mut self, process: usize) -> usize {
        if let Some(known) = self.processes.iter().position(|&known| known == process) {
            return known;
        }
        let (number, start) = (self.processes.len(), self.start(process));
        let place = start.and_then(|start| start.1.span).map(|span| self.reader.place(span)).unwrap_or_default();
        let (noun, origin) = match start.map(|start| start.0) {
            Some(Event::Entry(function)) => ("thread", format!("a caller of `{function}`")),
            Some(Event::Spawn) => ("thread", format!("spawned at {place}")),
            Some(Event::Arm) => ("arm", format!("of the `join!` at {place}")),
            Some(Event::Sibling) => ("future", format!("one of those that run together at {place}")),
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
    pub fn tell(&mut self, process: usize, site: &SourceStep, action: Action, subject: &str, link: &str, deed: &str) {
        let site = Some(site).filter(|it| it.span.is_some()).or_else(|| Some(self.start(process)?.1));
        let Some((span, function)) = site.and_then(|it| Some((it.span?, it.function))) else { return };
        let known = self.processes.len();
        let thread = self.thread(process);
        let Thread { name, origin } = &self.witness.threads[thread];
        let label = if thread == known { format!("{name} ({origin}) {deed}") } else { format!("{link} {deed}") };
        self.witness.steps.push(Step {
            thread,
            action,
            span,
            function: function.to_owned(),
            subject: subject.to_owned(),
            label,
        });
    }

    /// The positions, from `first` on, of the calls that have something to tell.
    fn told(&self, calls: &[u32], first: usize) -> Vec<usize> {
        (first..calls.len())
            .filter(|&at| {
                matches!(self.reader.map.step(calls[at]).event, Event::Call(_) | Event::Callback(..) | Event::Steal)
            })
            .collect()
    }

    fn tell_call(&mut self, process: usize, calls: &[u32], at: usize, link: &str) {
        let (subject, deed) = match self.reader.map.step(calls[at]).event {
            Event::Callback(what, function) => {
                (function, format!("runs {what} that its user supplied, which may call `{function}`"))
            }
            Event::Steal => ("a job", "waits for its jobs, and runs another job of the pool meanwhile".to_owned()),
            Event::Call("") => ("a closure", "runs a closure".to_owned()),
            Event::Call(callee) if callee.ends_with("::drop") => {
                (callee, format!("drops a value, which runs `{callee}`"))
            }
            Event::Call(callee) => (callee, format!("calls `{callee}`")),
            _ => return,
        };
        self.tell(process, self.reader.site(&calls[..at], calls[at]), Action::Calls, subject, link, &deed);
    }

    fn tell_hold(&mut self, member: &Member, hold: &Hold) {
        let (reader, process) = (self.reader, member.process);
        let name = reader.map.lock(hold.lock.name()).map_or("", |lock| lock.name);
        if let Event::Owes(owed, keeper) = reader.map.step(hold.origin).event {
            // A duty that is left for ever is held by a process of its own.
            let is_left = self.schedule.processes[process].spawned_at == Some(hold.origin);
            let process = self.schedule.processes[process].parent.filter(|_| is_left).unwrap_or(process);
            let site = reader.site(&hold.calls, hold.origin);
            self.tell(process, site, Action::Takes, name, "and", &waits::owes(owed, keeper, name));
            if let Some((span, function)) = reader.map.step(hold.origin).via {
                self.tell(
                    process,
                    &SourceStep::at(span, function),
                    Action::Calls,
                    "a function",
                    "and",
                    "comes to this call",
                );
            }
            return;
        }
        let verb = match reader.map.step(hold.origin).event {
            Event::Acquire(Access::Read) => "read-locks",
            Event::Acquire(Access::Write) => "write-locks",
            _ => "takes",
        };
        // A helper that runs a closure under its lock says little: the call of the helper says more.
        let event = |origin: u32| reader.map.step(origin).event;
        let is_in_helper =
            hold.common > 0 && matches!(event(member.calls[hold.common - 1]), Event::Call(name) if !name.is_empty());
        let runs_closure = is_in_helper
            && self.told(&member.calls, hold.common).into_iter().any(|at| event(member.calls[at]) == Event::Call(""));
        if runs_closure {
            self.tell_call(process, &member.calls, hold.common - 1, "and");
        }
        let (site, link) = (reader.site(&hold.calls, hold.origin), if runs_closure { "which" } else { "and" });
        let helpers = self.told(&hold.calls, hold.common);
        let Some((&outer, inner)) = helpers.split_first() else {
            return self.tell(process, site, Action::Takes, name, link, &format!("{verb} `{name}`"));
        };
        let helper = if let Event::Call(helper) = event(hold.calls[outer])
            && !helper.is_empty()
        {
            format!("`{helper}`")
        } else {
            "a closure".to_owned()
        };
        self.tell(
            process,
            reader.site(&hold.calls[..outer], hold.calls[outer]),
            Action::Takes,
            name,
            link,
            &format!("{verb} `{name}` through {helper}"),
        );
        for &at in inner.iter().take(CALLS_AT_EACH_END) {
            if let Event::Call(callee) = event(hold.calls[at])
                && !callee.is_empty()
            {
                self.tell(
                    process,
                    reader.site(&hold.calls[..at], hold.calls[at]),
                    Action::Passes,
                    name,
                    "which",
                    &format!("calls `{callee}`"),
                );
            }
        }
        self.tell(process, site, Action::Passes, name, "which", &format!("{verb} it here"));
    }

    fn tell_wait(&mut self, member: &Member, link: &str) {
        let (reader, Some(wait)) = (self.reader, member.waits.first()) else { return };
        let lock = wait.lock.and_then(|(lock, _)| reader.map.lock(lock.name()));
        let other = if let Event::Does(it) = reader.map.step(wait.origin).event { it.name() } else { "a thread" };
        let name = lock.filter(|it| it.role != Role::Duty(Owed::End)).map_or(other, |lock| lock.name);
        let deed = match reader.map.step(wait.origin).event {
            Event::Join => "joins a thread that cannot end".to_owned(),
            Event::JoinArms => "waits for the arms of `join!`".to_owned(),
            Event::Does(activity) => super::rules::told(activity).to_owned(),
            Event::Suspend => "suspends, and needs its thread to go on".to_owned(),
            Event::Needs(owed) => waits::needs(owed, name),
            Event::Wait(what) => format!("waits for {what} (`{name}`)"),
            Event::Acquire(Access::Read) => format!("waits to read `{name}`"),
            Event::Acquire(Access::Write) => format!("waits to write `{name}`"),
            _ => format!("waits for `{name}`"),
        };
        self.tell(member.process, reader.site(&member.calls, wait.origin), Action::Waits, name, link, &deed);
    }

    /// Tells where a member would do what it owes, if it got past its wait.
    pub fn tell_dues(&mut self, member: &Member) {
        let dues = self.reader.awaited(member).into_iter().filter_map(|it| self.reader.map.step(it.origin).due);
        for (span, function) in dues {
            let Some(thread) = self.processes.iter().position(|&it| it == member.process) else { continue };
            let link = self.witness.threads[thread].name.clone();
            self.tell(
                member.process,
                &SourceStep::at(span, function),
                Action::Passes,
                "a signal",
                &link,
                "would give it only here",
            );
        }
    }

    /// Tells where the thread that started a process joins it.
    pub fn tell_joins(&mut self, process: usize) {
        let own = &self.schedule.processes[process];
        let joins = own.spawned_at.and_then(|it| self.reader.map.joins.get(&it));
        if let (Some(parent), Some(&(span, function))) = (
            own.parent,
            joins.and_then(|it| it.first()).filter(|join| self.witness.steps.iter().all(|it| it.span != join.0)),
        ) {
            let link = self
                .processes
                .iter()
                .position(|&it| it == parent)
                .map_or(String::new(), |it| self.witness.threads[it].name.clone());
            self.tell(
                parent,
                &SourceStep::at(span, function),
                Action::Passes,
                "a thread",
                &link,
                "hangs too if it joins that thread",
            );
        }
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
        let is_lock = |it: &&Hold| matches!(self.reader.map.step(it.origin).event, Event::Acquire(_));
        let link =
            if self.reader.awaited(member).iter().any(is_lock) { "and, still holding it," } else { "and meanwhile" };
        match depth {
            Some(depth) => self.tell_descent(member, &self.told(&member.calls, depth), link),
            None => self.tell_waiting_inside(member, 0),
        }
        first
    }

    /// Tells the last few calls, none of them before this depth, and the wait.
    pub fn tell_waiting_inside(&mut self, member: &Member, depth: usize) {
        let mut calls = self.told(&member.calls, depth);
        // The thread's own first function has no call to show.
        calls.retain(|&at| self.reader.site(&member.calls[..at], member.calls[at]).span.is_some());
        self.tell_descent(member, &calls[calls.len().saturating_sub(2)..], "and");
    }

    fn tell_descent(&mut self, member: &Member, calls: &[usize], link: &str) {
        let (mut link, folded) = (link.to_owned(), CALLS_AT_EACH_END..calls.len().saturating_sub(CALLS_AT_EACH_END));
        for (position, &at) in calls.iter().enumerate() {
            if folded.len() > 1 && folded.contains(&position) {
                link = format!("which, after {} more calls,", folded.len());
            } else {
                self.tell_call(member.process, &member.calls, at, &std::mem::replace(&mut link, "which".to_owned()));
            }
        }
        self.tell_wait(member, &link);
    }
}
