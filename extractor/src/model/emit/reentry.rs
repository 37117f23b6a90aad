//! The client's other move: code that it supplied calls the library that runs it.

use super::writer::{Piece, Way, Writer};
use super::{Emitter, Frame, Mark};
use crate::calls::Caller;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Lock, Op, ProcId};
use crate::model::source_map::Event;
use crate::tables::Mode;
use dlss_checker as checker;
use dlss_syntax::Name;
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use dlss_syntax::source::Span;

/// The made-up bodies between an entry and its function.
const MAX_SHIMS: usize = 8;

/// The public functions that take a lock, each with its proc: those that exclude any holder first.
#[derive(Default)]
pub struct Reentry<'e> {
    pub writers: OrderedMap<&'static str, ProcId>,
    pub readers: OrderedMap<&'static str, ProcId>,
    /// The call that shows the hang, and its way to the lock: under a shared hold, and under an exclusive one.
    routes: [Option<(&'static str, Vec<&'e Act>)>; 2],
}

fn excludes_readers(mode: Mode) -> bool {
    matches!(mode, Mode::Exclusive | Mode::Initialise)
}

impl<'e> Emitter<'e> {
    pub(super) fn find_reentries(&mut self) {
        let system = self.system;
        let held: OrderedSet<_> = system
            .all_acts()
            .filter_map(
                |(_, act)| if let Op::CallbackUnder { lock, .. } = act.op { Some(lock.lock.class) } else { None },
            )
            .collect();
        if held.is_empty() {
            return;
        }
        let writes = system
            .calls
            .gather(system.sets(|_, act| act.contested().filter(|it| excludes_readers(it.1)).map(|it| it.0.index())));
        for root in system.roots.iter().filter(|it| matches!(it.entry.caller, Caller::Client | Caller::Missing { .. }))
        {
            for &class in held.iter().filter(|it| {
                self.usage.takes[root.proc].contains(it.index())
                    && super::super::receivers::is_callable_back(system, root, **it)
            }) {
                let (reentry, name) = (
                    self.reentries.entry(class).or_default(),
                    Name::from(&system.graph.program.types.function_name(root.entry.function)),
                );
                if writes[root.proc].contains(class.index()) { &mut reentry.writers } else { &mut reentry.readers }
                    .insert(name.as_str(), root.proc);
                let span = self.first_step(root.proc, class).map(|it| (it, writes[root.proc].contains(class.index())));
                self.map.forbidden.entry(class.index()).or_default().extend(span);
            }
        }
        for at in 0..self.reentries.len() {
            self.reentries[at].routes = [false, true].map(|is_exclusive| {
                let (&class, reentry) = self.reentries.get_index(at)?;
                // A reader is the likeliest call, and the plainest to see.
                let candidates = reentry.readers.iter().filter(|_| is_exclusive).chain(&reentry.writers).take(8);
                let routes =
                    candidates.filter_map(|(&name, &proc)| Some((name, self.route(proc, class, is_exclusive)?)));
                routes.min_by_key(|it| it.1.len())
            });
        }
    }

    /// Where the function of an entry sets out for a lock.
    fn first_step(&self, mut proc: ProcId, class: ClassId) -> Option<Span> {
        let leads_there = |act: &&Act| {
            act.contested().is_some_and(|it| it.0 == class)
                || act.op.callee().is_some_and(|it| self.usage.takes[it].contains(class.index()))
        };
        for _ in 0..MAX_SHIMS {
            let act = self.system.acts_of(proc).find(leads_there)?;
            match act.site {
                Some(site) => return Some(site.span),
                None => proc = act.op.callee()?,
            }
        }
        None
    }

    pub(super) fn reenter(&mut self, frame: &Frame, act: &Act) -> Option<Way> {
        let Op::CallbackUnder { lock: guard, ref calls, site, what } = act.op else { return None };
        let class = guard.lock.class;
        let (function, route) =
            self.reentries.get(&class)?.routes[usize::from(excludes_readers(guard.mode))].clone()?;
        let (&last, route) = route.split_last()?;
        let mode = last.contested()?.1;
        let origin = self.origin(last.site, self.access(class, mode), Some(class));
        let mut pieces = Some(self.take(frame, Lock::first(class), mode, true, origin)).filter(|it| !it.is_empty())?;
        let outer = calls.iter().map(|&(site, callee)| (site, self.call_of(callee)));
        let inner = route
            .iter()
            .filter(|it| it.site.is_some())
            .filter_map(|it| Some((it.site, self.call_of(self.system.instance(it.op.callee()?)))));
        for (site, event) in outer
            .chain([(site, Event::Callback(what.as_str(), function))])
            .chain(inner)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
        {
            let key: Vec<_> = pieces.iter().map(|it| (it.ops[0].clone(), it.origin)).collect();
            let proc = self.callbacks.get(&key).copied().unwrap_or_else(|| {
                let proc = self.builder.proc("callback", 0);
                Writer::new(self, proc).ways(0, &[Way::aside(pieces)], 0, false);
                proc
            });
            self.callbacks.insert(key, proc);
            pieces = vec![Piece::new(checker::Op::Call { proc, args: Vec::new() }, self.origin(site, event, None))];
        }
        Some(Way::aside([Piece::note(0).marked(Mark::Callback)].into_iter().chain(pieces)))
    }

    /// The fewest calls from a proc to an acquisition that conflicts with the hold, and that acquisition.
    fn route(&self, start: ProcId, class: ClassId, is_exclusive: bool) -> Option<Vec<&'e Act>> {
        let (system, mut done) = (self.system, 0);
        let mut reached = OrderedMap::<ProcId, Option<(ProcId, &Act)>>::from_iter([(start, None)]);
        while let Some((&id, _)) = reached.get_index(done) {
            if let Some(take) = system
                .acts_of(id)
                .find(|it| it.contested().is_some_and(|it| it.0 == class && (is_exclusive || excludes_readers(it.1))))
            {
                let mut route: Vec<_> =
                    std::iter::successors(Some((id, take)), |it| reached[&it.0]).map(|it| it.1).collect();
                route.reverse();
                return Some(route);
            }
            for act in system.acts_of(id) {
                act.op
                    .callee()
                    .filter(|&it| self.usage.takes[it].contains(class.index()))
                    .map(|it| reached.entry(it).or_insert(Some((id, act))));
            }
            done += 1;
        }
        None
    }
}
