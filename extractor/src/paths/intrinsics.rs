//! The functions of `std::model`.

use super::calls::Results;
use super::state::{Fact, Handle, Held, Sharing};
use super::statements::MAX_ITEMS;
use super::store::{GONE, Link, PlaceId, Record, UNKNOWN, Value, ValueId, bit};
use super::summary::{Ask, Event, Target};
use super::walk::{Path, Walk};
use crate::calls::InstanceId;
use crate::ledger::Doubt;
use crate::limits;
use crate::tables::{Intrinsic, Manner, Marks, Mode, Note, Runs, Wait};
use dlss_flow::{Local, Step};
use dlss_syntax::Name;
use dlss_types::{Head, Ty};

fn one(path: Path, value: ValueId) -> Results {
    [(path, value)].into_iter().collect()
}

impl Walk<'_, '_> {
    pub fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        id: InstanceId,
        args: &[ValueId],
        result: Local,
        mut path: Path,
    ) -> Results {
        use Intrinsic as I;
        let (graph, arg) = (self.paths.graph, |at: usize| args.get(at).copied().unwrap_or(UNKNOWN));
        let generic = graph.generics(id).first().copied().unwrap_or(Ty::UNKNOWN);
        let first = path.state.target(self.store(), arg(0));
        let value = match intrinsic {
            I::Any | I::Given | I::Polled => self.some_value(result),
            I::Same | I::Sized => arg(0),
            I::Copy => {
                let value = self.read(&mut path, first, generic);
                if self.is_plain(generic) { self.store().as_datum(value) } else { value }
            }
            I::Write => {
                self.write(&mut path, first, arg(1));
                UNKNOWN
            }
            I::Forget => {
                self.release(&mut path, arg(0), true);
                self.publish(&mut path, arg(0), None);
                UNKNOWN
            }
            I::Allocate => {
                let (origin, store) = (self.origin(result, true), &mut self.paths.store);
                let crate::paths::store::Root::Made(made) = store.root_of(origin) else { return one(path, UNKNOWN) };
                let source = store.link(made.source, Link::Deref);
                let origin = store.root(super::store::Root::Made(super::store::Origin { source, ..made }));
                path.state.fresh.set(origin, Some(Sharing::Private));
                path.state.write(store, origin, arg(0));
                store.make(Value::Ref(origin))
            }
            // A guard that is put into a cell stays there. One that is sent is another thread's.
            I::Publish
                if self.paths.store.about(arg(1)).has_holds
                    && self.paths.store.info(first).marks.intersects(Marks::CONFINED | Marks::ONCE) =>
            {
                return self.list(I::Push, first, arg(1), result, path);
            }
            I::Publish => {
                self.publish(&mut path, arg(1), None);
                self.blur(&mut path, first);
                UNKNOWN
            }
            I::Downcast => {
                let (some, none) = (self.option(result, Some(arg(0))), self.option(result, None));
                return [(path.clone(), some), (path, none)].into();
            }
            I::Known => {
                let value = path.state.read(self.store(), first);
                let is_known = self.answer(&path, Some(first), value, Ask::Value) == Some(Fact::Among(bit(1)));
                self.summary.is_blurry = true;
                self.store().int(is_known.into())
            }
            I::GivesGuard => self.paths.store.int(graph.program.is_guard(graph.generics(id)[1]).into()),
            I::PartOf => {
                let whole = path.state.read(self.store(), first);
                let named = self.paths.store.name_of(whole).unwrap_or_else(|| self.lasting(first));
                if matches!(self.paths.store.value(whole), Value::List(..)) {
                    self.blur(&mut path, first);
                }
                let bounds = self.store().as_key(arg(1));
                let part = self.store().link(named, Link::Part(bounds));
                self.store().make(Value::Ref(part))
            }
            I::IsLast => return self.is_last(first, generic, path),
            I::Empty => self.store().make(Value::List(None, [].into())),
            I::IsEmpty | I::Push | I::PopFirst | I::PopLast | I::TakeOut | I::Pick | I::PickMut | I::At | I::AtMut => {
                return self.list(intrinsic, first, arg(1), result, path);
            }
            I::Acquire | I::AcquirePermits => {
                self.acquire(&mut path, first, generic, args, intrinsic == I::AcquirePermits)
            }
            I::Convert | I::IsHeld => {
                let hold = path.state.read(self.store(), first);
                let (mode, wait) = (Mode::at(self.variant(&path, arg(1))), Wait::at(self.variant(&path, arg(2))));
                let Value::Hold(slot) = *self.paths.store.value(hold) else { return one(path, self.store().int(0)) };
                if intrinsic == I::Convert {
                    self.emit(&mut path, Event::Convert { slot, mode, wait });
                    path.state.holds.iter_mut().filter(|it| it.slot == slot).for_each(|it| it.mode = mode);
                }
                self.store().int(1)
            }
            I::Awaited => {
                let hold = path.state.read(self.store(), first);
                let held = path.state.holds.iter().find(|it| *self.paths.store.value(hold) == Value::Hold(it.slot));
                if let Some(&Held { slot, mode, .. }) = held {
                    self.emit(&mut path, Event::Convert { slot, mode, wait: Wait::Suspend });
                }
                UNKNOWN
            }
            I::Spawn => return self.spawn(id, first, args, result, path),
            I::Within => {
                let (manner, work) =
                    (Manner::at(self.variant(&path, arg(0))), self.by_pointer(&mut path, arg(1), result));
                let Some(callee) = graph.instances[id].callees().next() else { return one(path, UNKNOWN) };
                return self.call(callee, &[work], result, Some(manner), path);
            }
            I::Pause => {
                let place = self.store().link(first, Link::Field(Head::Never, Step::Named(Name::default())));
                self.write(&mut path, place, arg(1));
                UNKNOWN
            }
            I::Resume => {
                let paused: Vec<_> =
                    path.state.holds.iter().rev().filter(|it| it.is_paused).map(|it| it.slot).collect();
                paused.into_iter().for_each(|slot| self.let_go(&mut path, Event::Release(slot)));
                UNKNOWN
            }
            I::Unwind | I::Fail | I::Stop => return Results::new(),
            I::AtExit | I::Endless => UNKNOWN,
            _ => {
                let event = self.event(intrinsic, &mut path, first, id, args);
                event.into_iter().for_each(|it| self.emit(&mut path, it));
                if self.is_pausable && intrinsic == I::Suspend {
                    self.ended.push((path.clone(), true));
                }
                UNKNOWN
            }
        };
        one(path, value)
    }

    fn event(
        &mut self,
        intrinsic: Intrinsic,
        path: &mut Path,
        first: PlaceId,
        id: InstanceId,
        args: &[ValueId],
    ) -> Option<Event> {
        let graph = self.paths.graph;
        let pointer = graph.signature(id).first().copied().unwrap_or(Ty::UNKNOWN);
        let ty = graph.program.types.args(pointer).first().copied().unwrap_or(Ty::UNKNOWN);
        let wait = |walk: &mut Self, path: &Path, at: usize| Wait::at(walk.variant(path, args[at]));
        Some(match intrinsic {
            Intrinsic::Force => Event::Force(self.target(path, first, ty)),
            Intrinsic::Join => Event::Join { life: self.target(path, first, ty), wait: wait(self, path, 1) },
            Intrinsic::Abort => Event::Abort(self.target(path, first, ty)),
            Intrinsic::Wait => {
                let wait = Some(wait(self, path, 2)).filter(|&it| it != Wait::Never)?;
                if wait == Wait::Suspend {
                    self.emit(path, Event::Suspend);
                }
                Event::Wait { signal: self.target(path, first, ty), what: self.text(path, args[1]), wait }
            }
            Intrinsic::Wake if graph.is_unheard(id) => return None,
            Intrinsic::Wake => Event::Wake(self.target(path, first, ty)),
            Intrinsic::Note => Event::Note(self.target(path, first, ty), Note::at(self.variant(path, args[1]))),
            Intrinsic::Suspend => Event::Suspend,
            Intrinsic::Open => Event::Open { class: self.text(path, args[0]), what: self.text(path, args[1]) },
            Intrinsic::Doubt => Event::Doubt(Doubt::named(&self.text(path, args[0]))?),
            Intrinsic::Mark => Event::Mark(self.text(path, args[0])),
            Intrinsic::Callback => {
                let data =
                    args.get(1).map(|&it| path.state.target(&mut self.paths.store, it)).map(|it| self.lasting(it));
                Event::Callback { what: self.text(path, args[0]), data }
            }
            _ => return None,
        })
    }

    fn variant(&mut self, path: &Path, value: ValueId) -> Option<u16> {
        let Fact::Among(set) = self.answer(path, None, value, Ask::Value)? else { return None };
        (set.count_ones() == 1).then_some(set.trailing_zeros() as u16)
    }

    fn text(&mut self, path: &Path, value: ValueId) -> Name {
        if let Some(Fact::Text(text)) = self.answer(path, None, value, Ask::Value) { text } else { Name::default() }
    }

    fn target(&mut self, path: &mut Path, place: PlaceId, ty: Ty) -> Target {
        let value = self.read(path, place, ty);
        let place = self.paths.store.name_of(value).unwrap_or(place);
        let place = self.lasting(place);
        Target { place, ty, is_private: Sharing::is_private(path.state.fresh.get(self.paths.store.info(place).root)) }
    }

    fn acquire(&mut self, path: &mut Path, place: PlaceId, ty: Ty, args: &[ValueId], is_counted: bool) -> ValueId {
        let (lock, wait, second) =
            (self.target(path, place, ty), Wait::at(self.variant(path, args[2])), self.variant(path, args[1]));
        let (mode, permits) = if is_counted {
            (Mode::Shared, Some(second.filter(|&it| it < 63).map(u64::from)))
        } else {
            (Mode::at(second), None)
        };
        let slot =
            (self.summary.passed as u16..).find(|slot| path.state.holds.iter().all(|it| it.slot != *slot)).unwrap_or(0);
        self.emit(path, Event::Acquire { slot, lock, mode, wait, permits });
        self.blur_guarded(path, lock.place);
        path.state.holds.push(Held { slot, lock: Some(lock.place), mode, wait, at: self.at, is_paused: false });
        self.limit_guards(path, 1);
        // The lock is handed to a future that waits for it, whether or not that runs.
        if self.is_pausable && wait == Wait::Suspend {
            self.ended.push((path.clone(), true));
        }
        self.store().make(Value::Hold(slot))
    }

    /// A pointer to a value, as a closure is called with.
    fn by_pointer(&mut self, path: &mut Path, value: ValueId, local: Local) -> ValueId {
        let place = self.local(local);
        path.state.write(self.store(), place, value);
        self.store().make(Value::Ref(place))
    }

    fn spawn(&mut self, id: InstanceId, life: PlaceId, args: &[ValueId], result: Local, mut path: Path) -> Results {
        let graph = self.paths.graph;
        let ty = graph.program.types.args(graph.signature(id)[0])[0];
        let (life, runs) = (self.target(&mut path, life, ty), Runs::at(self.variant(&path, args[1])));
        let Some(callee) = graph.instances[id].callees().next() else { return one(path, UNKNOWN) };
        let work = self.by_pointer(&mut path, args[2], result);
        self.publish(&mut path, args[2], Some(Sharing::Spawned));
        // The new thread has thread-locals of its own.
        let (store, mut start) = (&self.paths.store, path.clone());
        let is_shared = |place| !matches!(store.root_of(place), super::Root::Static(id) if graph.signature(id).iter().any(|&it| graph.program.marks_of(it).contains(Marks::CONFINED)));
        start.state.cells.0.retain(|it| is_shared(it.0));
        start.state.facts.0.retain(|it| is_shared(it.0));
        let Some(prepared) = self.prepare_thread(callee, work, result, &mut start) else { return one(path, UNKNOWN) };
        for (place, _) in
            self.paths.summaries[prepared.summary].published.clone().into_iter().filter(|it| it.1.is_none())
        {
            let value = prepared.frame.image(self.store(), place).value;
            self.publish(&mut path, value, None);
        }
        let call = self.record_call(&prepared, None, Default::default(), None);
        self.emit(&mut path, Event::Spawn { call, life, runs });
        let ended: Vec<_> = path.state.holds.extract_if(.., |it| prepared.passed.contains(&it.slot)).collect();
        ended.into_iter().for_each(|it| self.forget_guard(&mut path, it));
        self.lend(&mut path, args[2], graph.generics(id)[1]);
        one(path, UNKNOWN)
    }

    fn is_last(&mut self, place: PlaceId, ty: Ty, path: Path) -> Results {
        let (pointer, mut last) = (path.state.read(self.store(), place), path.clone());
        let (no, yes) = (self.store().int(0), self.store().int(1));
        match self.handle(&path, Some(place), pointer).or((!self.paths.is_ever_shared(ty)).then_some(Handle::Sole)) {
            Some(Handle::Shared) => return one(path, no),
            Some(Handle::Sole) => return one(path, yes),
            Some(Handle::Loose) => self.emit(&mut last, Event::Doubt(Doubt::SomeLastHandle)),
            None => self.emit(&mut last, Event::Doubt(Doubt::LastHandle)),
        }
        [(path, no), (last, yes)].into()
    }

    fn option(&mut self, result: Local, value: Option<ValueId>) -> ValueId {
        let (ty, option) = (self.ty(result), self.paths.graph.program.types.lang.option);
        let variants = self.paths.graph.program.types.syntax.declaration(option).variants();
        let variant = variants.iter().position(|it| it.is_unit == value.is_none()).unwrap_or(0) as u16;
        let fields = value
            .map(|it| (Link::Field(Head::Adt(option), Step::Field { variant, index: 0 }), it))
            .into_iter()
            .collect();
        self.store().record(Record { ty: Some(ty), variants: bit(variant.into()), rest: None, fields })
    }

    fn list(
        &mut self,
        intrinsic: Intrinsic,
        place: PlaceId,
        second: ValueId,
        result: Local,
        mut path: Path,
    ) -> Results {
        use Intrinsic as I;
        let whole = path.state.read(self.store(), place);
        let (base, mut items) = match self.paths.store.value(whole) {
            Value::List(base, items) => (*base, items.to_vec()),
            Value::Gone => (None, Vec::new()),
            _ => (Some(self.paths.store.name_of(whole).unwrap_or_else(|| self.lasting(place))), Vec::new()),
        };
        let element = |walk: &mut Self, path: Path, key| {
            let element = walk.store().link(place, Link::Element(key));
            (path, walk.store().make(Value::Ref(element)))
        };
        let stamp = self.stamp();
        match intrinsic {
            I::At | I::AtMut => {
                let key = path.state.target(self.store(), second);
                let key = path.state.read(self.store(), key);
                let key = self.key(&path, key);
                [element(self, path, key)].into_iter().collect()
            }
            I::Pick | I::PickMut if base.is_none() && !items.is_empty() => (0..items.len() as u64)
                .map(|at| (self.store().int(at), path.clone()))
                .collect::<Vec<_>>()
                .into_iter()
                .map(|(key, path)| element(self, path, key))
                .collect(),
            I::Pick | I::PickMut => [element(self, path, stamp)].into_iter().collect(),
            I::IsEmpty => (0..2)
                .filter_map(|is_empty| {
                    Some(path.clone())
                        .and_then(|mut path| self.narrow(&mut path, place, bit(1 - is_empty)).then_some(path))
                        .map(|path| (path, is_empty))
                })
                .collect::<Vec<_>>()
                .into_iter()
                .map(|(path, is_empty)| (path, self.store().int(is_empty)))
                .collect(),
            I::Push => {
                items.extend((!self.paths.store.about(second).has_lives || !items.contains(&second)).then_some(second));
                let spent = items.iter().position(|&it| !self.paths.store.about(it).carries());
                let carries = items.iter().any(|&it| self.paths.store.about(it).has_holds);
                // Only guards keep two lists of different lengths apart.
                let base = match spent.filter(|_| items.len() > limits::ITEMS || carries && self.is_repeated) {
                    Some(at) => {
                        let old = items.remove(at);
                        self.publish(&mut path, old, None);
                        base.or_else(|| Some(self.lasting(place)))
                    }
                    None => base,
                };
                let list = self.store().make(Value::List(base, items.into()));
                self.write_list(&mut path, place, list);
                one(path, UNKNOWN)
            }
            _ if intrinsic != I::TakeOut && !items.is_empty() => {
                let item = if intrinsic == I::PopFirst { items.remove(0) } else { items.pop().unwrap_or(GONE) };
                let list = match base.filter(|_| items.is_empty()) {
                    Some(base) => self.store().of(base),
                    None => self.store().make(Value::List(base, items.into())),
                };
                self.write(&mut path, place, list);
                let some = self.option(result, Some(item));
                one(path, some)
            }
            _ => {
                let source = base.unwrap_or_else(|| self.lasting(place));
                let taken = self.store().extend(source, &[Link::Element(stamp), Link::Changed(stamp)]);
                let (taken, mut results) = (self.store().of(taken), Results::new());
                if intrinsic == I::TakeOut {
                    return one(path, taken);
                }
                let mut other = path.clone();
                if self.narrow(&mut other, place, bit(1)) {
                    self.blur(&mut other, place);
                    results.push((other, self.option(result, Some(taken))));
                }
                if self.narrow(&mut path, place, bit(0)) {
                    results.push((path, self.option(result, None)));
                }
                results
            }
        }
    }

    /// Only a short list of a local, or one with guards or threads in it, is worth following.
    pub fn write_list(&mut self, path: &mut Path, place: PlaceId, list: ValueId) {
        let store = &self.paths.store;
        let Value::List(base, items) = store.value(list) else { return self.write(path, place, list) };
        let is_passed_on = !self.is_visible && items.len() == 1;
        if store.about(list).carries() || items.len() <= MAX_ITEMS && (base.is_none() || is_passed_on) {
            return if store.info(place).marks.intersects(Marks::OBJECT) || !is_passed_on {
                self.write(path, place, list)
            } else {
                _ = path.state.write(self.store(), place, list)
            };
        }
        self.publish(path, list, None);
        self.blur(path, place);
    }
}
