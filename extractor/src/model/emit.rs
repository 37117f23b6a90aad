//! From copies to the checker's procs.

use super::client::Started;
use super::copies::*;
use super::explore::Explorer;
use super::source_map::{Event, ModelLock, Role, SourceMap};
use crate::identity::Doubt;
use crate::ids::{Id, OrderedMap};
use dlss_checker::{Arg, Label, Lock, LockId, ModelBuilder, Op, ProcId};
use rustc_hash::FxHashMap;

pub struct Emitter<'x, 'e, 'a> {
    pub explorer: &'x mut Explorer<'e, 'a>,
    pub builder: ModelBuilder,
    pub map: SourceMap,
    pub labels: OrderedMap<Mark, Label>,
    locks: FxHashMap<LockRef, LockId>,
    procs: OrderedMap<(CopyId, Option<usize>), ProcId>,
}

impl<'x, 'e, 'a> Emitter<'x, 'e, 'a> {
    pub fn emit(explorer: &'x mut Explorer<'e, 'a>, threads: &[Started]) -> Self {
        let mut this = Self {
            explorer,
            builder: ModelBuilder::new(),
            map: SourceMap::default(),
            labels: OrderedMap::default(),
            locks: FxHashMap::default(),
            procs: OrderedMap::default(),
        };
        this.client(threads);
        let mut done = 0;
        while let Some((&(copy, exit), &proc)) = this.procs.get_index(done) {
            this.proc_body(copy, exit, proc);
            done += 1;
        }
        this.map.steps = this.explorer.steps.drain(..).collect();
        this
    }

    /// The proc for one exit of a copy: its other exits are void.
    fn proc_body(&mut self, copy: CopyId, exit: Option<usize>, proc: ProcId) {
        let transitions = std::mem::take(&mut self.explorer.copies[copy].transitions);
        let (count, exit) = (
            self.explorer.copies[copy].state_count as usize,
            exit.and_then(|exit| self.explorer.copies[copy].exits.get_index(exit)).map(|(_, &state)| state),
        );
        let mut order: Vec<_> = transitions.iter().collect();
        order.sort_by_key(|transition| transition.from);
        let mut outgoing = vec![&order[..0]; count];
        order.chunk_by(|a, b| a.from == b.from).for_each(|group| outgoing[group[0].from as usize] = group);
        // A state whose only step is a plain `nop` stands for its target.
        let mut targets: Vec<Option<State>> = vec![None; count];
        let mut target = |start: State| {
            let mut chain = Vec::new();
            let mut state = start;
            let found = loop {
                match (targets[state as usize], outgoing[state as usize]) {
                    (Some(known), _) => break known,
                    (None, [only]) if only.action == Action::Nop && only.marks.is_empty() && only.origin == 0 => {
                        targets[state as usize] = Some(VOID);
                        chain.push(std::mem::replace(&mut state, only.to));
                    }
                    (None, []) if Some(state) != exit => break VOID,
                    _ => break state,
                }
            };
            chain.into_iter().for_each(|state| targets[state as usize] = Some(found));
            found
        };
        let mut numbers = crate::ids::OrderedSet::from_iter([target(0)]);
        let mut groups = Vec::new();
        let mut from = 0;
        while let Some(&state) = numbers.get_index(from) {
            if state == VOID {
                let void = self.label(Mark::Void);
                self.builder.transition(proc, from as u32, from as u32, Op::Nop, &[void], 0);
            }
            let mut plain = Vec::new();
            for transition in outgoing[state as usize] {
                let to = target(transition.to);
                let is_plain =
                    transition.action == Action::Nop && transition.marks.is_empty() && transition.origin == 0;
                if is_plain
                    && (plain.contains(&to)
                        || to == VOID && outgoing[state as usize].iter().any(|other| target(other.to) != VOID))
                {
                    continue;
                }
                plain.extend(is_plain.then_some(to));
                let marks = transition.marks.iter().copied().chain(self.is_guess(transition).then_some(Mark::Guess));
                let labels: Vec<_> = marks.map(|mark| self.label(mark)).collect();
                let op = self.operation(&transition.action, &mut groups);
                self.builder.transition(
                    proc,
                    from as u32,
                    numbers.insert_full(to).0 as u32,
                    op,
                    &labels,
                    transition.origin,
                );
            }
            from += 1;
        }
        self.explorer.copies[copy].transitions = transitions;
    }

    fn is_guess(&self, transition: &Transition) -> bool {
        self.explorer.setting.has_promises()
            && transition.marks.contains(&Mark::Medium)
            && matches!(
                self.explorer.steps[transition.origin as usize].event,
                Event::Doubt(Doubt::SharedObject | Doubt::BackPointer | Doubt::ConditionalGuard | Doubt::GuessedCaller)
            )
    }

    pub fn operation(&mut self, action: &Action, groups: &mut Vec<u32>) -> Op {
        let arguments = |list: &[Option<u32>]| {
            list.iter().map(|argument| argument.map_or(Arg::New, |param| Arg::Lock(Lock::Param(param)))).collect()
        };
        let mut group = |name: u32| {
            groups.iter().position(|&known| known == name).unwrap_or_else(|| {
                groups.push(name);
                groups.len() - 1
            }) as u32
        };
        match action {
            Action::Nop => Op::Nop,
            Action::Get(lock) => Op::Get(self.lock(*lock)),
            Action::Read(lock) => Op::Read(self.lock(*lock)),
            Action::Release(lock) => Op::Rel(self.lock(*lock)),
            Action::Call(copy, exit, list) => Op::Call { proc: self.proc(*copy, *exit), args: arguments(list) },
            Action::Spawn(copy, list, joined) => {
                Op::Spawn { proc: self.proc(*copy, Some(0)), args: arguments(list), group: joined.map(group) }
            }
            Action::Join(name) => Op::Join(group(*name)),
        }
    }

    fn proc(&mut self, copy: CopyId, exit: Option<usize>) -> ProcId {
        let explorer = &mut *self.explorer;
        *self.procs.entry((copy, exit)).or_insert_with(|| {
            let instance = explorer.keys[copy.index()].instance;
            let name = explorer.names.function(explorer.paths, instance);
            let is_closure = explorer.paths.bodies.get(explorer.paths.instances[instance].body).is_closure;
            self.builder.proc(
                &format!("{}{}", name.replace("::", "_"), if is_closure { "_closure" } else { "" }),
                explorer.copies[copy].arity,
            )
        })
    }

    fn lock(&mut self, lock: LockRef) -> Lock {
        let (class, role, number) = match lock {
            LockRef::Param(param) => return Lock::Param(param),
            LockRef::Global(class, role, number) => (class, role, number),
        };
        let explorer = &mut *self.explorer;
        Lock::Global(*self.locks.entry(lock).or_insert_with(|| {
            let name = explorer.names.class(explorer.paths, class);
            let suffix = match role {
                Role::Lock if number == 0 => String::new(),
                Role::Lock => "_other".to_owned(),
                _ => format!("_{role:?}").to_lowercase(),
            };
            let id = self.builder.lock(&(name.replace("::", "_") + &suffix));
            self.map.globals.insert(
                id,
                ModelLock {
                    name,
                    class: name,
                    role,
                    index: number,
                    is_exact: explorer.names.is_static(explorer.paths, class),
                    is_generic: explorer.names.is_generic(explorer.paths, class),
                },
            );
            id
        }))
    }

    pub fn label(&mut self, mark: Mark) -> Label {
        let explorer = &*self.explorer;
        *self.labels.entry(mark).or_insert_with(|| {
            let function = |number: usize| {
                explorer
                    .paths
                    .bodies
                    .types
                    .index
                    .function_name(explorer.setting.watches[number].function)
                    .replace("::", "_")
                    + &format!("_{number}")
            };
            self.builder.label(&match mark {
                Mark::Enter(number) => format!("enter_{}", function(number)),
                Mark::Leave(number) => format!("leave_{}", function(number)),
                Mark::Waits(number) => format!("waits_in_{}", function(number)),
                Mark::Inside(number) => format!("in_{}", function(number)),
                Mark::Reaches(number) => format!("reaches_{}", function(number)),
                Mark::Event(name) => format!("event_{}", name.split('#').next().unwrap_or_default()),
                _ => format!("{mark:?}").to_lowercase(),
            })
        })
    }

    /// The name of a mark's label, if any step has it.
    pub fn label_name(&self, mark: Mark) -> Option<String> {
        self.labels.get(&mark).map(|&label| self.builder.label_name(label).to_owned())
    }
}
