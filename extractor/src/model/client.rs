//! The most general client, which closes the program by starting threads in its entries.

use super::calls::{Binding, trimmed};
use super::copies::*;
use super::emit::Emitter;
use super::entries::Entry;
use super::explore::Explorer;
use super::footprint;
use super::receivers::{self, Receiver};
use super::source_map::{Event, SourceStep};
use crate::identity::Doubt;
use dlss_checker::{Op, ProcId};
use std::rc::Rc;

/// A thread that the client starts.
#[derive(Clone)]
pub struct Started {
    turn: Turn,
    doubt: Option<Doubt>,
    copy: CopyId,
    arguments: Rc<[Option<u32>]>,
    origin: u32,
    receiver: Option<Receiver>,
}

/// When the client may start a thread. Spawns commute, so their order loses no run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    /// At most one, and first.
    Main,
    /// As the only one of the run.
    Alone,
    /// At most one without a doubt.
    WithState,
    Any,
}

const START: State = 0;
const SERVING: State = 1;
const END: State = 2;
const STATE_FREE: State = 3;
const STATE_LENT: State = 4;

impl Explorer<'_, '_> {
    pub fn start_entry(&mut self, entry: Entry) -> Vec<Started> {
        let instance = entry.instance;
        if !self.matters(instance) {
            return Vec::new();
        }
        let body = self.paths.instances[instance].body;
        let mut binding = Binding::default();
        for (&place, &used) in &self.footprints.of[instance].open {
            let unbound = self.paths.unbound(body, place);
            if used.is_lock && footprint::is_exclusive(self.paths, instance, place) {
                let class = self.shared(unbound).class;
                self.bind_fresh(&mut binding, unbound, class, None);
            } else {
                self.bind_own(&mut binding, unbound, used);
            }
        }
        let function = self.names.function(self.paths, instance);
        let event = if entry.is_main { Event::Main } else { Event::Entry(function) };
        let step = SourceStep {
            is_avoidable_call: false,
            span: Some(self.paths.bodies.get(body).span),
            function,
            event,
            makes: trimmed(std::mem::take(&mut binding.makes)),
        };
        let origin = self.steps.insert_full(step).0 as u32;
        let (types, body) = (self.paths.bodies.types, self.paths.bodies.get(body));
        let function = body.function.filter(|_| !body.is_closure);
        let turn = match function {
            _ if entry.is_main => Turn::Main,
            Some(function) if receivers::borrows_state(types, function) => Turn::WithState,
            _ => Turn::Any,
        };
        let started = Started {
            turn,
            doubt: entry.doubt,
            copy: self.thread(instance, &binding, Thread::default(), Holds::new(), Vec::new()),
            arguments: binding.arguments.as_slice().into(),
            origin,
            receiver: function.and_then(|function| Receiver::of(types, function)),
        };
        let Some(builder) = self.setting.builders.get(&instance) else { return vec![started] };
        // Alone, it meets the threads that it starts. Among other callers, it passes its own locks by.
        let mut ways = vec![Started { turn: Turn::Alone, ..started.clone() }];
        if builder.meets_others || self.setting.has_promises() {
            let copy = self.thread(instance, &binding, Thread::default(), Holds::new(), builder.own.clone());
            ways.push(Started { copy, ..started.clone() });
        }
        // Those two leave out a chain of waits through both its own locks and shared ones.
        ways.extend((!builder.is_sealed).then_some(Started { doubt: Some(Doubt::NewObject), ..started }));
        ways
    }
}

impl Emitter<'_, '_, '_> {
    pub fn client(&mut self, threads: &[Started]) {
        let client = self.builder.proc("client", 0);
        let first = |turn| threads.iter().find(|thread| thread.turn == turn);
        let (begun, mut chosen) =
            if first(Turn::WithState).is_some() { (STATE_FREE, STATE_LENT) } else { (SERVING, END) };
        // Queries assume that loops end by way of this label, so some step has to carry it.
        let spin: Vec<_> = self.explorer.setting.has_promises().then_some(Mark::Spin).into_iter().collect();
        if first(Turn::Main).is_none() {
            self.choose(client, [START, begun], spin.clone(), None);
        }
        if let Some(thread) = first(Turn::WithState) {
            self.choose(client, [STATE_FREE, SERVING], Vec::new(), None);
            self.choose(client, [STATE_LENT, SERVING], Vec::new(), None);
            self.choose(client, [STATE_LENT, STATE_FREE], Vec::new(), Some((Doubt::SecondState, thread.origin)));
        }
        let mut threads: Vec<_> = threads.iter().collect();
        threads.sort_by_key(|thread| thread.turn);
        for thread in threads {
            let (from, to) = match thread.turn {
                Turn::Main => (START, begun),
                Turn::Alone => (START, END),
                Turn::WithState => (STATE_FREE, STATE_LENT),
                Turn::Any => (SERVING, SERVING),
            };
            chosen += 1;
            let marks = if from == START { spin.clone() } else { vec![Mark::Spin] };
            self.choose(client, [from, chosen], marks, thread.doubt.map(|doubt| (doubt, thread.origin)));
            self.map.receivers.extend(thread.receiver.map(|receiver| (thread.origin, receiver)));
            let spawn = self.operation(&Action::Spawn(thread.copy, thread.arguments.clone(), None), &mut Vec::new());
            self.builder.transition(client, chosen, to, spawn, &[], thread.origin);
        }
        self.choose(client, [SERVING, END], Vec::new(), None);
    }

    /// A step of the client, with a doubt about the entry at some origin.
    fn choose(&mut self, client: ProcId, [from, to]: [State; 2], mut marks: Vec<Mark>, doubt: Option<(Doubt, u32)>) {
        let origin = doubt.map_or(0, |(doubt, entry)| {
            marks.extend(if doubt.is_low() { &[Mark::Low][..] } else { &[Mark::Medium, Mark::Uncalled] });
            let entry = self.explorer.steps[entry as usize].clone();
            let step = SourceStep { event: Event::Doubt(doubt), makes: Vec::new(), ..entry };
            self.explorer.steps.insert_full(step).0 as u32
        });
        let labels: Vec<_> = marks.into_iter().map(|mark| self.label(mark)).collect();
        self.builder.transition(client, from, to, Op::Nop, &labels, origin);
    }
}
