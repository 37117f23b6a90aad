//! Calls: choosing a summary for the arguments, and going on from each of its exits.

use super::slice::Care;
use super::state::{Fact, Held, Sharing};
use super::store::{GONE, Link, PlaceId, Root, UNKNOWN, Value, ValueId};
use super::summary::{Ask, Call, Context, Ending, Event, Exit, Frame, SummaryId};
use super::walk::{Forks, Path, Walk};
use crate::calls::{Code, Effects, InstanceId};
use crate::ledger::Doubt;
use crate::limits;
use crate::tables::{Manner, Marks};
use dlss_flow::{Body, Local, Operand, RESULT, StatementKind, Step};
use dlss_types::{Head, Ty};
use smallvec::SmallVec;

/// The pointers and wrappers round the receiver of a dynamic call.
const MAX_POINTERS: u16 = 8;

pub type Results = Forks<(Path, ValueId)>;
pub type Slots = SmallVec<[u16; 2]>;

/// The callee's slot of each guard, with the caller's.
type SlotPairs = Vec<(u16, u16)>;

/// A call whose summary has been chosen.
pub struct Prepared {
    pub summary: SummaryId,
    pub frame: Frame,
    pub passed: Slots,
}

impl Walk<'_, '_> {
    pub fn call_statement(&mut self, body: &Body, result: Local, operands: &[Operand], mut path: Path) -> Forks {
        let args: SmallVec<[_; 4]> = operands.iter().map(|it| self.operand(body, it, &mut path)).collect();
        let (graph, place) = (self.paths.graph, self.local(result));
        let results = match self.instance.target(self.at as usize).map(|it| (it, &graph.instances[it])) {
            Some((id, callee)) if let Some(intrinsic) = callee.intrinsic => {
                self.intrinsic(intrinsic, id, &args, result, path)
            }
            Some((id, callee)) => {
                if self.is_visible && callee.effects.contains(Effects::PANICS) {
                    self.unwind(&path, self.ty_is_never(result) && !graph.is_visible(id));
                }
                let is_skimmed = self.slice.as_ref().is_some_and(|it| it.statements[self.at as usize] == Care::Skim);
                // Only the walk can tell what has a guard or a thread in it.
                let store = &self.paths.store;
                let stored = path
                    .state
                    .cells
                    .0
                    .iter()
                    .filter(|it| !matches!(store.root_of(it.0), Root::Local(_)))
                    .map(|it| it.1);
                let may_carry = || {
                    self.paths.may_write(id) || stored.chain(args.iter().copied()).any(|it| store.about(it).carries())
                };
                if is_skimmed && (!may_carry() || self.carry(id, &args, &path).0.carried.is_empty()) {
                    let value = self.pass(id, &args, result, &mut path);
                    [(path, value)].into_iter().collect()
                } else {
                    self.call(id, &args, result, None, path)
                }
            }
            None => {
                let types: SmallVec<[_; 4]> = operands.iter().map(|it| graph.operand_type(self.instance, it)).collect();
                args.iter().zip(types).for_each(|(&arg, ty)| self.lend(&mut path, arg, ty));
                [(path, self.some_value(result))].into_iter().collect()
            }
        };
        if !self.is_kept(result) {
            return results.into_iter().map(|it| it.0).collect();
        }
        let store = &mut self.paths.store;
        results
            .into_iter()
            .map(|(mut path, value)| {
                (path.state.write(store, place, if value == GONE { UNKNOWN } else { value }), path).1
            })
            .collect()
    }

    fn ty_is_never(&self, local: Local) -> bool {
        self.instance.body().is_some_and(|it| it.locals[local].ty == Ty::NEVER)
    }

    /// Code that is not walked may change whatever it can reach through a `&mut`.
    pub fn lend(&mut self, path: &mut Path, value: ValueId, ty: Ty) {
        let program = &self.paths.graph.program;
        if !self.paths.store.about(value).has_places || !self.paths.lends_mutably(ty) {
            return;
        }
        if let Head::Ref { is_mut: true } | Head::Pointer { is_mut: true } = program.types.head(ty) {
            let place = path.state.target(self.store(), value);
            let inside = path.state.read(self.store(), place);
            self.blur(path, place);
            if matches!(self.paths.store.value(inside), Value::Record(_) | Value::Ref(_)) {
                self.lend(path, inside, program.types.args(ty)[0]);
            }
        } else if let Value::Record(record) = self.paths.store.value(value).clone() {
            let ty = record.ty.unwrap_or(ty);
            for (link, part) in record.fields {
                let Link::Field(_, step) = link else { continue };
                self.lend(path, part, program.part(ty, step).map_or(Ty::UNIT, |it| it.ty));
            }
        } else if let Some(place) = self.paths.store.name_of(value) {
            self.blur(path, place);
        }
    }

    pub fn call(
        &mut self,
        callee: InstanceId,
        args: &[ValueId],
        result: Local,
        manner: Option<Manner>,
        mut path: Path,
    ) -> Results {
        let effects = self.paths.graph.instances[callee].effects;
        let Some(mut prepared) = self.prepare(callee, args, result, manner, &mut path) else {
            let value = self.pass(callee, args, result, &mut path);
            return [(path, value)].into_iter().collect();
        };
        if matches!(self.paths.graph.instances[callee].code, Code::Unknown { .. } | Code::Unread(_)) {
            self.emit(&mut path, Event::Pass(callee));
        }
        self.summary.leaks |= self.paths.summaries[prepared.summary].leaks;
        if self.paths.summaries[prepared.summary].is_blunt && manner != Some(Manner::Pausable) {
            return self.call_bluntly(prepared, args, result, manner, path);
        }
        let published = self.paths.summaries[prepared.summary].published.clone();
        for (place, sharing) in published {
            let value = prepared.frame.image(self.store(), place).value;
            self.publish(&mut path, value, sharing);
        }
        prepared.frame.state.fresh.clone_from(&path.state.fresh);
        if self.paths.summaries[prepared.summary].is_open {
            return self.recur(prepared, args, result, manner, path);
        }
        let mut results = Results::new();
        for (mut path, exit, slots) in self.enter(&prepared, manner, path) {
            let Some(value) = self.leave(&prepared, &exit, &slots, effects, &mut path) else { continue };
            match exit.is_paused {
                true if manner != Some(Manner::Pausable) => self.ended.push((path, true)),
                false if manner == Some(Manner::Pausable) => {}
                _ => results.push((path, value)),
            }
        }
        results
    }

    /// None if the callee is not worth a walk.
    pub fn prepare(
        &mut self,
        callee: InstanceId,
        args: &[ValueId],
        result: Local,
        manner: Option<Manner>,
        path: &mut Path,
    ) -> Option<Prepared> {
        let effects = self.paths.graph.instances[callee].effects;
        // A recursion would pass on more and more.
        let is_deep = self.paths.under_way.get(&callee).is_some_and(|&it| it >= limits::RECURSION);
        let (mut context, passed) = if is_deep { Default::default() } else { self.carry(callee, args, path) };
        context.is_pausable = effects.contains(Effects::SUSPENDS | Effects::LOCKS)
            && manner.map_or(self.is_pausable, |it| it == Manner::Pausable);
        if context.carried.is_empty() && !self.paths.is_walked(callee) {
            return None;
        }
        let source = self.paths.store.root(Root::Value(self.id, result));
        let frame = Frame {
            args: args.into(),
            sources: self.sources(args),
            state: path.state.clone(),
            at: self.at,
            result: source,
            serial: self.store().images.serial(),
        };
        let general = self.paths.summary(callee, context.clone())?;
        let summary = &self.paths.summaries[general];
        // The exits say what the result depends on, so only steps call for another summary.
        let asked: SmallVec<[_; 4]> = summary
            .inspected
            .iter()
            .copied()
            .filter(|it| !is_deep && (!summary.is_blunt || it.1 == Ask::Types || !path.state.holds.is_empty()))
            .filter(|it| {
                summary.steps.labels().next().is_some() || it.1 != Ask::Value || summary.is_blurry || summary.is_open
            })
            .collect();
        let known = context.facts.0.len();
        for (place, ask) in asked {
            let image = frame.image(self.store(), place);
            // What a branch has shown is worth another summary only under a lock.
            let is_learnt = ask == Ask::Value
                && self.paths.store.name_of(image.value).is_some_and(|it| self.given.get(it).is_none());
            let is_worthwhile = !is_learnt || !path.state.holds.is_empty() || !self.paths.graph.is_visible(callee);
            if let Some(fact) = self
                .answer(path, image.place, image.value, ask)
                .filter(|_| is_worthwhile && context.facts.get(place).is_none())
            {
                context.facts.set(place, Some(fact));
            }
        }
        let is_needed = !path.state.holds.is_empty() || context.facts.0.iter().any(|it| matches!(it.1, Fact::Types(_)));
        let special =
            (context.facts.0.len() > known).then(|| self.paths.specialised(general, context, is_needed)).flatten();
        Some(Prepared { summary: special.unwrap_or(general), frame, passed })
    }

    fn sources(&mut self, args: &[ValueId]) -> SmallVec<[Option<PlaceId>; 2]> {
        let Some((body, StatementKind::Call { args: operands, .. })) =
            self.instance.body().and_then(|it| Some((it, &it.statements.get(self.at as usize)?.kind)))
        else {
            return SmallVec::new();
        };
        let is_nameless = |walk: &Self, value| {
            matches!(walk.paths.store.value(value), Value::Record(_) | Value::List(..) | Value::Unknown)
        };
        let source = |(operand, &value): (&Operand, &ValueId)| {
            let local = operand.place().filter(|it| body.steps(*it).is_empty() && is_nameless(self, value))?.local;
            let (ty, place) = (self.ty(local), self.local(local));
            self.paths.objects.layouts.is_tracked(ty).then(|| self.lasting(place))
        };
        if operands.len() == args.len() { operands.iter().zip(args).map(source).collect() } else { SmallVec::new() }
    }

    /// A thread has a summary whatever it does, since it can be joined.
    pub fn prepare_thread(
        &mut self,
        callee: InstanceId,
        work: ValueId,
        result: Local,
        path: &mut Path,
    ) -> Option<Prepared> {
        self.prepare(callee, &[work], result, Some(Manner::Blocking), path).or_else(|| {
            let source = self.paths.store.root(Root::Value(self.id, result));
            let frame = Frame {
                args: [work].into_iter().collect(),
                sources: SmallVec::new(),
                state: path.state.clone(),
                at: self.at,
                result: source,
                serial: self.store().images.serial(),
            };
            Some(Prepared { summary: self.paths.general(callee)?, frame, passed: Slots::new() })
        })
    }

    /// A call that is not walked.
    fn pass(&mut self, id: InstanceId, args: &[ValueId], result: Local, path: &mut Path) -> ValueId {
        let (graph, callee) = (self.paths.graph, &self.paths.graph.instances[id]);
        if callee.effects.intersects(self.paths.noted) {
            self.emit(path, Event::Pass(id));
        }
        if self.is_pausable && callee.effects.contains(Effects::SUSPENDS) {
            self.ended.push((path.clone(), true));
        }
        self.give_away(id, args, path);
        let types = graph.program.types;
        match (args, graph.signature(id)) {
            ([receiver, keys @ ..], [first, ..]) if self.paths.is_getter(id) => {
                let key = if let [key] = keys { self.key(path, *key) } else { self.store().int(0) };
                let key = if types.head(*first) == (Head::Ref { is_mut: false }) || !keys.is_empty() {
                    key
                } else {
                    self.stamp()
                };
                let owner = path.state.target(self.store(), *receiver);
                let owner = path.state.identity(self.store(), owner).unwrap_or(owner);
                let owner = self.lasting(owner);
                let lent = self.store().link(owner, Link::Via(id, key));
                // It may be there one time and gone the next.
                path.state.blur(&mut self.paths.store, &|store, it| store.is_under(it, lent));
                self.store().of(lent)
            }
            _ => self.some_value(result),
        }
    }

    fn give_away(&mut self, callee: InstanceId, args: &[ValueId], path: &mut Path) {
        let (graph, layouts, signature) =
            (self.paths.graph, self.paths.objects.layouts, self.paths.graph.signature(callee));
        let has_outlet = signature
            .iter()
            .rev()
            .enumerate()
            .any(|(at, &it)| layouts.is_tracked(it) && (at == 0 || self.paths.lends_mutably(it)));
        let can_keep = has_outlet
            || graph.instances[callee]
                .effects
                .intersects(Effects::SYNC | Effects::CELLS | Effects::UNKNOWN | Effects::HIDDEN);
        for (&arg, ty) in args.iter().zip(signature.iter().copied()) {
            self.lend(path, arg, ty);
            if layouts.is_tracked(ty) && (can_keep || !matches!(graph.program.types.head(ty), Head::Ref { .. })) {
                self.publish(path, arg, None);
            }
        }
        self.blur_cells(path, self.paths.graph.instances[callee].effects);
    }

    fn blur_cells(&mut self, path: &mut Path, effects: Effects) {
        if !effects.intersects(Effects::CELLS | Effects::CALLBACK) {
            return;
        }
        path.state.blur(&mut self.paths.store, &|store, it| store.info(it).marks.contains(Marks::CELL));
        let mut cells = Vec::new();
        path.state.cells.0.clone().into_iter().for_each(|(base, value)| self.find_cells(base, value, &mut cells));
        cells.into_iter().for_each(|it| self.blur(path, it));
    }

    fn find_cells(&mut self, place: PlaceId, value: ValueId, found: &mut Vec<PlaceId>) {
        if self.paths.store.info(place).marks.contains(Marks::CELL) {
            return found.push(place);
        }
        if let Value::Record(record) = self.paths.store.value(value).clone() {
            for (link, part) in record.fields {
                let inner = self.store().link(place, link);
                self.find_cells(inner, part, found);
            }
        }
    }

    /// What a key is, behind its references.
    pub fn key(&mut self, path: &Path, mut value: ValueId) -> ValueId {
        while let Value::Ref(place) = *self.paths.store.value(value) {
            value = path.state.read(self.store(), place);
        }
        self.store().as_key(value)
    }

    fn call_bluntly(
        &mut self,
        mut prepared: Prepared,
        args: &[ValueId],
        result: Local,
        manner: Option<Manner>,
        mut path: Path,
    ) -> Results {
        let summary = &self.paths.summaries[prepared.summary];
        let returns = !summary.exits.is_empty();
        self.give_away(summary.instance, args, &mut path);
        prepared.frame.state.fresh.clone_from(&path.state.fresh);
        let call = self.record_call(
            &prepared,
            Some(if returns { Ending::Way(0) } else { Ending::Never }),
            SmallVec::new(),
            manner,
        );
        self.emit(&mut path, Event::Call(call));
        returns.then(|| (path, self.some_value(result))).into_iter().collect()
    }

    /// A call of a function whose walk is under way.
    fn recur(
        &mut self,
        prepared: Prepared,
        args: &[ValueId],
        result: Local,
        manner: Option<Manner>,
        mut path: Path,
    ) -> Results {
        let callee = self.paths.summaries[prepared.summary].instance;
        if self.paths.is_of_note(callee) {
            let returned = (0..).zip(prepared.passed.iter().copied()).collect();
            let call = self.record_call(&prepared, Some(Ending::Unchanged), returned, manner);
            self.emit(&mut path, Event::Call(call));
        }
        if self.paths.keeps_nothing(callee) {
            args.iter().for_each(|&it| self.publish(&mut path, it, Some(Sharing::Spawned)));
            self.blur_cells(&mut path, self.paths.graph.instances[callee].effects);
        } else {
            self.give_away(callee, args, &mut path);
        }
        // A guard that it took by value has most likely been dropped.
        args.iter().for_each(|&it| self.release(&mut path, it, false));
        [(path, self.some_value(result))].into_iter().collect()
    }

    /// A new thread has no ending.
    pub fn record_call(
        &mut self,
        prepared: &Prepared,
        ending: Option<Ending>,
        returned: SmallVec<[(u16, u16); 2]>,
        manner: Option<Manner>,
    ) -> super::summary::CallId {
        let frame = self.paths.keep_frame(&prepared.frame);
        self.paths.calls.intern(Call {
            callee: prepared.summary,
            frames: [frame].into_iter().collect(),
            passed: prepared.passed.clone(),
            ending: ending.unwrap_or(Ending::Never),
            returned,
            manner,
            is_spawn: ending.is_none(),
        })
    }

    /// Adds the steps of a call. Gives a path for each exit, with the caller's slot for each of the callee's.
    fn enter(&mut self, prepared: &Prepared, manner: Option<Manner>, path: Path) -> Vec<(Path, Exit, SlotPairs)> {
        let summary = &self.paths.summaries[prepared.summary];
        let (exits, steps) = (summary.exits.clone(), summary.steps.labels().count());
        let has_lives = exits.iter().any(|exit| {
            exit.state.cells.0.iter().map(|it| it.1).chain([exit.result]).any(|it| self.paths.store.about(it).has_lives)
        });
        let is_hidden = !self.paths.graph.is_visible(summary.instance);
        let has_lives = has_lives
            || is_hidden
                && summary
                    .steps
                    .labels()
                    .any(|it| matches!(self.paths.steps[it].event, Event::Spawn { .. } | Event::Join { .. }));
        let is_table = self.paths.graph.item_of(summary.instance).is_some();
        let is_watched =
            self.paths.graph.item_of(summary.instance).is_some_and(|it| self.paths.annotations.is_watched(it));
        // A thread is joined exactly only in the frame that started it.
        let is_spliced = !is_watched
            && (is_hidden && steps <= if is_table { limits::SPLICED_STEPS } else { 2 }
                || has_lives && steps <= limits::SPLICED_STEPS_WITH_THREADS);
        let taken: Slots = path.state.holds.iter().map(|it| it.slot).collect();
        let slot_of = |slot: u16| {
            prepared
                .passed
                .get(usize::from(slot))
                .copied()
                .or_else(|| (0..).filter(|it| !taken.contains(it)).nth(usize::from(slot) - prepared.passed.len()))
                .unwrap_or(slot)
        };
        let slots = |exit: &Exit| exit.state.holds.iter().map(|it| (it.slot, slot_of(it.slot))).collect::<Vec<_>>();
        let nodes: Vec<_> = if steps == 0 && !is_watched {
            vec![path.node; exits.len()]
        } else if is_spliced && manner.is_none() {
            self.splice(prepared, &path, &slot_of)
        } else {
            let mut nodes = Vec::new();
            for (position, exit) in exits.iter().enumerate() {
                let node = nodes.get(usize::from(exit.way)).copied().unwrap_or_else(|| {
                    let (call, mut next) = (
                        self.record_call(prepared, Some(Ending::Way(position as u16)), slots(exit).into(), manner),
                        path.clone(),
                    );
                    self.emit(&mut next, Event::Call(call));
                    next.node
                });
                nodes.push(node);
            }
            if exits.is_empty() {
                let call = self.record_call(prepared, Some(Ending::Never), SmallVec::new(), manner);
                self.emit(&mut path.clone(), Event::Call(call));
            }
            nodes
        };
        exits
            .into_iter()
            .zip(nodes)
            .map(|(exit, node)| (Path { node, ..path.clone() }, exit.clone(), slots(&exit)))
            .collect()
    }

    /// Gives the result, or None if what the caller knows rules the exit out.
    fn leave(
        &mut self,
        prepared: &Prepared,
        exit: &Exit,
        slots: &[(u16, u16)],
        effects: Effects,
        path: &mut Path,
    ) -> Option<ValueId> {
        let frame = &prepared.frame;
        for &(place, fact) in &exit.state.facts.0 {
            let (Fact::Among(set), image) = (fact, frame.image(self.store(), place)) else { continue };
            match image.place.filter(|&it| path.state.read(&mut self.paths.store, it) == image.value) {
                Some(place) => self.narrow(path, place, set).then_some(())?,
                None => _ = self.assume(path, image.value, set)?,
            }
        }
        for order in &exit.state.orders {
            let [first, second] = [order.first, order.second]
                .map(|it| frame.value(self.store(), it, &|_| UNKNOWN))
                .map(|it| self.store().as_key(it));
            let order = super::state::Order { first, second, ..*order };
            if path.state.orders.len() < super::facts::MAX_ORDERS && !path.state.orders.contains(&order) {
                path.state.orders.push(order);
            }
        }
        let holds: SmallVec<[_; 2]> = slots.iter().map(|it| (it.0, self.store().make(Value::Hold(it.1)))).collect();
        let hold = |slot| holds.iter().find(|it| it.0 == slot).map_or(GONE, |it| it.1);
        let writes: Vec<_> = exit.state.cells.0.iter().flat_map(|&(base, value)| self.writes(base, value)).collect();
        let writes: Vec<_> = writes
            .into_iter()
            .map(|(place, value)| (frame.image(self.store(), place).place, frame.value(self.store(), value, &hold)))
            .collect();
        let mut result = frame.value(self.store(), exit.result, &hold);

        let is_kept =
            |slot: u16| exit.state.holds.iter().any(|it| it.lock.is_none() && slots.contains(&(it.slot, slot)));
        let ended: SmallVec<[Held; 2]> =
            path.state.holds.extract_if(.., |it| prepared.passed.contains(&it.slot) && !is_kept(it.slot)).collect();
        ended.into_iter().for_each(|it| self.forget_guard(path, it));
        for (root, sharing) in exit.state.fresh.0.clone() {
            let Some(own) = frame.image(self.store(), root).place else { continue };
            path.state.fresh.set(own, Some(sharing));
            self.summary.owned.set(own, Some(self.is_repeated));
        }
        self.blur_cells(path, effects);
        for place in exit.state.blurred.keys() {
            frame.image(self.store(), place).place.into_iter().for_each(|it| self.blur(path, it));
        }
        for (held, &(_, slot)) in exit.state.holds.iter().zip(slots) {
            let Some(lock) = held.lock.map(|it| frame.identity(self.store(), it)) else {
                path.state.holds.iter_mut().filter(|it| it.slot == slot).for_each(|it| it.mode = held.mode);
                continue;
            };
            if self.paths.store.info(lock).stamps & 1 << (self.at % 64) == 0 {
                self.blur_guarded(path, lock);
            }
            path.state.holds.push(Held { slot, lock: Some(lock), at: self.at, ..*held });
        }
        for (place, value) in writes {
            match place {
                Some(place) => self.write_list(path, place, value),
                None => self.publish(path, value, None),
            }
        }
        if exit.is_paused {
            let own: Box<[_]> =
                holds.iter().zip(&exit.state.holds).filter(|it| it.1.lock.is_some()).map(|it| it.0.1).collect();
            result = self.store().make(Value::List(None, own));
        }
        self.limit_guards(path, exit.state.holds.iter().filter(|it| it.lock.is_some()).count());
        Some(result)
    }

    /// The parts of a cell that differ from what lay there.
    fn writes(&mut self, place: PlaceId, value: ValueId) -> Vec<(PlaceId, ValueId)> {
        match self.paths.store.value(value).clone() {
            Value::Record(record) if record.rest == Some(place) => {
                let parts: Vec<_> =
                    record.fields.into_iter().map(|(link, part)| (self.store().link(place, link), part)).collect();
                parts.into_iter().flat_map(|(place, part)| self.writes(place, part)).collect()
            }
            _ => vec![(place, value)],
        }
    }

    /// A loop may take any number of guards, of which the latest stand for all.
    pub fn limit_guards(&mut self, path: &mut Path, taken: usize) {
        let own: Slots =
            path.state.holds.iter().filter(|it| it.at == self.at && it.lock.is_some()).map(|it| it.slot).collect();
        let excess = own.len().saturating_sub(limits::GUARDS_PER_SITE.max(taken));
        own[..excess].iter().for_each(|&slot| self.let_go(path, Event::Release(slot)));
        if excess > 0 {
            let store = &mut self.paths.store;
            path.state.cells.0.iter_mut().for_each(|it| it.1 = store.without_spent(it.1));
        }
    }

    /// The summary of a dynamic call: one of its candidates.
    pub fn dispatch(&mut self, mut path: Path) {
        let (graph, Code::Dynamic(object, _)) = (self.paths.graph, self.instance.code) else {
            return self.ended.push((path, false));
        };
        let args: Vec<_> = (0..graph.arity(self.id)).map(|it| self.local(Local::param(it))).collect();
        let args: Vec<_> = args.into_iter().map(|it| path.state.cells.get(it).unwrap_or(UNKNOWN)).collect();
        let (mut place, mut ty) =
            (self.local(Local::param(0)), graph.signature(self.id).first().copied().unwrap_or(Ty::UNKNOWN));
        while let Some(part) = graph
            .program
            .parts(ty)
            .first()
            .filter(|_| ty != object && self.paths.store.info(place).links < MAX_POINTERS)
        {
            let link = if part.step == Step::Deref {
                Link::Deref
            } else {
                Link::Field(graph.program.types.head(ty), part.step)
            };
            (place, ty) = (path.state.step(self.store(), place, link), part.ty);
        }
        let value = path.state.read(self.store(), place);
        let known = match (ty == object && object != Ty::CLIENT)
            .then(|| self.answer(&path, Some(place), value, Ask::Types))
            .flatten()
        {
            Some(Fact::Types(types)) => Some(self.paths.type_sets[types].clone()),
            _ => None,
        };
        let mut candidates: Vec<_> = self
            .instance
            .candidates
            .iter()
            .filter(|it| known.as_ref().is_none_or(|known| known.contains(&it.0)))
            .collect();
        // A value of another type than the graph expects says nothing.
        if candidates.is_empty()
            && known
                .is_some_and(|it| it.iter().all(|it| !graph.erased.get(&object).is_some_and(|all| all.contains(it))))
        {
            candidates = self.instance.candidates.iter().collect();
        }
        let waiting = candidates
            .iter()
            .filter(|it| it.1.is_some_and(|it| graph.instances[it].effects.intersects(Effects::SYNC)))
            .count();
        let doubt = (candidates.len() > 1).then_some(if waiting > limits::LIKELY_TARGETS {
            Doubt::WideDispatch
        } else {
            Doubt::Dispatch
        });
        (0..args.len()).for_each(|it| path.state.cells.set(self.paths.store.root(Root::Local(Local::param(it))), None));
        let mut results = Results::new();
        let mut has_idle = candidates.is_empty();
        for &(ty, target) in candidates {
            let Some(target) =
                target.filter(|&it| doubt.is_none() || self.paths.is_of_note(it) || !path.state.holds.is_empty())
            else {
                has_idle = true;
                continue;
            };
            let mut path = path.clone();
            if let Some(doubt) = doubt.filter(|_| ty != Ty::CLIENT && self.paths.is_of_note(target)) {
                self.emit(&mut path, Event::Doubt(doubt));
            }
            results.extend(self.call(target, &args, RESULT, None, path));
        }
        if has_idle {
            self.give_away(self.id, &args, &mut path);
            let origin = self.origin(RESULT, false);
            results.push((path, self.paths.store.of(origin)));
        }
        let place = self.local(RESULT);
        for (mut path, value) in results {
            path.state.write(self.store(), place, value);
            self.ended.push((path, false));
        }
    }

    /// The guards and threads that the callee can get at, in its terms, and the slots of those guards.
    fn carry(&mut self, callee: InstanceId, args: &[ValueId], path: &Path) -> (Context, Slots) {
        let store = &mut self.paths.store;
        if !path.state.cells.0.iter().map(|it| it.1).chain(args.iter().copied()).any(|it| store.about(it).carries()) {
            return Default::default();
        }
        let mut carrier = super::carry::Carrier::new(store, &path.state);
        for (position, (&arg, ty)) in args
            .iter()
            .zip(self.paths.graph.signature(callee).iter().copied().chain(std::iter::repeat(Ty::UNKNOWN)))
            .enumerate()
        {
            carrier.argument(position, arg, self.paths.graph.program.types.head(ty) == Head::Ref { is_mut: false });
        }
        if self.paths.graph.instances[callee].effects.contains(Effects::LOCKS) {
            carrier.statics();
        }
        carrier.finish()
    }
}

impl Sharing {
    pub fn is_private(sharing: Option<Self>) -> bool {
        sharing == Some(Self::Private)
    }
}
