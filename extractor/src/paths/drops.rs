//! Dropping a value, at the end of its scope or by a panic.

use super::store::{ANY, GONE, Link, Place, PlaceId, Root, Value, ValueId, bit};
use super::summary::Event;
use super::walk::{Forks, Path, Walk};
use crate::calls::{Code, Effects, InstanceId};
use crate::ledger::Doubt;
use crate::objects::Count;
use crate::tables::Marks;
use dlss_flow::{Local, RESULT, Step};
use dlss_types::{Head, Ty};

/// The made-up bodies from the call of the panic hook down to its closure, and that closure.
const HOOK_SHIMS: usize = 5;

impl Walk<'_, '_> {
    /// A value whose parts are known is taken apart here, since its glue does not know which have been moved.
    pub fn drop(&mut self, mut path: Path, place: PlaceId, ty: Ty, glue: Option<InstanceId>) -> Forks {
        let (graph, value) = (self.paths.graph, path.state.read(&mut self.paths.store, place));
        let has_shared_guard = || {
            path.state.cells.0.iter().any(|it| {
                self.paths.store.about(it.1).has_holds && matches!(self.paths.store.root_of(it.0), Root::Made(_))
            })
        };
        let glue = glue.filter(|&it| value != GONE && (self.paths.is_of_note(it) || has_shared_guard()));
        let mut forks = match (glue, self.paths.store.value(value).clone()) {
            (None, _) => {
                self.release(&mut path, value, false);
                [path].into_iter().collect()
            }
            (Some(_), Value::Record(record))
                if record.ty.is_some_and(|it| it != ty) && graph.program.types.head(ty) == Head::Dyn =>
            {
                let ty = record.ty.unwrap_or(ty);
                return self.drop(path, place, ty, graph.glue_of(ty));
            }
            (Some(glue), Value::Record(_))
                if matches!(graph.instances[glue].code, Code::Glue(_))
                    && ty != Ty::CLIENT
                    && !graph.program.parts(ty).iter().any(|it| matches!(it.step, Step::Element(_))) =>
            {
                let destructor = graph.instances[glue].target(0).filter(|_| graph.program.has_destructor(ty));
                let pointer = self.store().make(Value::Ref(place));
                let forks = self.call_on(destructor, pointer, path);
                forks.into_iter().flat_map(|it| self.drop_parts(it, place, ty)).collect()
            }
            (Some(_), Value::List(None, items)) if let Some(part) = graph.program.parts(ty).first() => {
                (0..items.len() as u64).fold([path].into_iter().collect(), |forks: Forks, at| {
                    let key = self.store().int(at);
                    let element = self.store().link(place, Link::Element(key));
                    self.drop_in_all(forks, element, part.ty)
                })
            }
            (Some(_), _) => {
                let pointer = self.store().make(Value::Ref(place));
                self.call_on(glue, pointer, path)
            }
        };
        for path in &mut forks {
            let left = path.state.read(self.store(), place);
            self.release(path, left, false);
            if value != GONE
                && (glue.is_some()
                    || self.paths.store.about(value).has_holds
                    || self.paths.store.info(place).links == 0)
            {
                path.state.write(self.store(), place, GONE);
            }
        }
        forks
    }

    fn call_on(&mut self, callee: Option<InstanceId>, pointer: ValueId, path: Path) -> Forks {
        match callee {
            Some(callee) => self.call(callee, &[pointer], RESULT, None, path).into_iter().map(|it| it.0).collect(),
            None => [path].into_iter().collect(),
        }
    }

    fn drop_in_all(&mut self, forks: Forks, place: PlaceId, ty: Ty) -> Forks {
        let glue = self.paths.graph.glue_of(ty);
        let forks = forks.into_iter().flat_map(|it| self.drop(it, place, ty, glue)).collect();
        self.reduce(forks, self.at).into()
    }

    fn drop_parts(&mut self, path: Path, place: PlaceId, ty: Ty) -> Forks {
        let program = &self.paths.graph.program;
        let variant_of = |step| if let Step::Field { variant, .. } = step { variant } else { 0 };
        let (mut all, mut others) = (Forks::new(), ANY);
        for parts in program.parts(ty).chunk_by(|first, second| variant_of(first.step) == variant_of(second.step)) {
            let (variant, mut own) = (bit(variant_of(parts[0].step).into()), path.clone());
            others &= !variant;
            let is_enum = matches!(program.types.head(ty), Head::Adt(id) if program.types.item(id).kind == dlss_syntax::ItemKind::Enum);
            if is_enum && !self.narrow(&mut own, place, variant) {
                continue;
            }
            others &= if is_enum { ANY } else { 0 };
            let mut forks: Forks = [own].into_iter().collect();
            for part in parts.iter().filter(|it| it.is_owned) {
                let Some(first) = forks.first() else { break };
                let inner =
                    first.state.step(&mut self.paths.store, place, Link::Field(program.types.head(ty), part.step));
                forks = self.drop_in_all(forks, inner, part.ty);
            }
            all.extend(forks);
        }
        let mut rest = path;
        all.extend((others != 0 && self.narrow(&mut rest, place, others)).then_some(rest));
        all
    }

    /// Ends the holds in a value, in the order of its parts.
    pub fn release(&mut self, path: &mut Path, value: ValueId, is_leaked: bool) {
        match self.paths.store.value(value).clone() {
            _ if !self.paths.store.about(value).has_holds => {}
            Value::Hold(slot) => self.let_go(path, if is_leaked { Event::Leak(slot) } else { Event::Release(slot) }),
            Value::Record(record) => {
                for (link, part) in record.fields {
                    self.release(path, part, is_leaked || self.paths.store.marks(link).contains(Marks::UNDROPPED));
                }
            }
            _ => self.paths.store.parts(value).into_iter().for_each(|it| self.release(path, it, is_leaked)),
        }
    }

    /// The locals that have a guard, or a destructor that can wait.
    pub fn owners(&mut self, path: &Path) -> Vec<(Local, PlaceId, ValueId)> {
        let local_of =
            |base| if let Place::Root(Root::Local(local)) = self.paths.store.place(base) { Some(local) } else { None };
        let mut owners: Vec<_> =
            path.state.cells.0.iter().filter_map(|&(base, value)| Some((local_of(base)?, base, value))).collect();
        owners.retain(|&(local, _, value)| {
            let ty = self.ty(local);
            self.paths.store.about(value).has_holds
                || self.instance.effects.intersects(Effects::SYNC) && self.paths.can_wait_in_drop(ty)
        });
        owners
    }

    /// The hook runs for a panic that the code does not expect too, with all still held.
    pub fn run_hook(&mut self, path: &Path, callee: InstanceId) {
        let graph = self.paths.graph;
        let can_fail = graph.instances[callee].effects.contains(Effects::FAILS) && !path.state.holds.is_empty();
        // A panic in the hook itself aborts.
        let is_hook = |hook: InstanceId| {
            let calls =
                |id: InstanceId| graph.instances[id].callees().filter(|&it| !graph.is_visible(it) || it == self.id);
            let levels =
                std::iter::successors(Some(vec![hook]), |level| Some(level.iter().copied().flat_map(calls).collect()));
            levels.take(HOOK_SHIMS).any(|level| level.contains(&self.id))
        };
        let Some(hook) = self.paths.hook.filter(|&it| can_fail && !is_hook(it)) else { return };
        let mut path = path.clone();
        self.emit(
            &mut path,
            Event::Doubt(if graph.is_visible(callee) { Doubt::DistantPanic } else { Doubt::Unwinding }),
        );
        self.call(hook, &[], RESULT, None, path);
    }

    /// Follows a panic as far as the destructors of this frame. The frames around it do the same for theirs.
    pub fn unwind(&mut self, path: &Path, is_direct: bool) {
        let mut owners = self.owners(path);
        owners.sort_by_key(|it| std::cmp::Reverse(it.0));
        let mut released = Vec::new();
        for (local, base, value) in owners {
            let (ty, mut held) = (self.ty(local), Vec::from_iter(path.state.holds.iter().map(|it| (it.slot, it.at))));
            released.iter().for_each(|&it| self.paths.store.each_hold(it, &mut |slot| held.retain(|it| it.0 != slot)));
            // What a destructor does depends on its value, which is worth a second look only where the panic is written.
            if self.paths.can_wait_in_drop(ty) && self.unwound.insert((local, is_direct.then_some(value), held)) {
                let mut path = path.clone();
                // A destructor that nothing else runs is there for a panic.
                let is_meant =
                    self.paths.graph.glue_of(ty).is_some_and(|it| self.paths.objects.counts[it] == Count::Never);
                self.emit(
                    &mut path,
                    Event::Doubt(if is_direct || is_meant { Doubt::Unwinding } else { Doubt::DistantPanic }),
                );
                released.iter().for_each(|&it| self.release(&mut path, it, false));
                self.drop(path, base, ty, self.paths.graph.glue_of(ty));
            }
            released.push(value);
        }
    }
}
