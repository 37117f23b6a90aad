//! Calls: choosing a summary for the arguments.

use super::slice::Care;
use super::state::{Fact, Handle, Sharing};
use super::store::{GONE, PlaceId, Root, UNKNOWN, Value, ValueId};
use super::summary::{Ask, Call, Context, Ending, Event, Frame, SummaryId};
use super::walk::{Forks, Path, Walk};
use crate::calls::{Code, Effects, InstanceId};
use crate::ledger::GapKind;
use crate::limits;
use crate::tables::Manner;
use dlss_flow::{Body, Local, Operand, RESULT, StatementKind};
use dlss_types::{Head, Ty};
use smallvec::SmallVec;

pub type Results = Forks<(Path, ValueId)>;
pub type Slots = SmallVec<[u16; 2]>;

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
        let has_lent_guard = !path.state.holds.is_empty()
            && args.iter().zip(operands).any(|(&arg, operand)| {
                let (&Value::Ref(target), ty) =
                    (self.paths.store.value(arg), graph.operand_type(self.instance, operand))
                else {
                    return false;
                };
                let inside = path.state.read(&mut self.paths.store, target);
                graph.program.types.head(ty) == Head::Ref { is_mut: true } && self.paths.store.about(inside).has_holds
            });
        let results = match self.instance.target(self.at as usize).map(|it| (it, &graph.instances[it])) {
            Some((id, callee)) if let Some(intrinsic) = callee.intrinsic => {
                self.intrinsic(intrinsic, id, &args, result, path)
            }
            Some((id, callee)) => {
                if self.is_visible && callee.effects.intersects(Effects::PANICS | Effects::FAILS) {
                    let is_written =
                        callee.effects.contains(Effects::PANICS) && self.ty_is_never(result) && !graph.is_visible(id);
                    self.unwind(&path, is_written);
                    self.run_hook(&path, id);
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
        if let Some(id) = self.instance.target(self.at as usize).filter(|_| has_lent_guard)
            && matches!(graph.instances[id].code, Code::Foreign(..))
            && graph.program.is_guard(self.ty(result))
            && results.iter().any(|it| !self.paths.store.about(it.1).has_holds)
        {
            self.gap(
                GapKind::LostGuard,
                "hands a guard to a function that is not read, and may get it back".to_owned(),
            );
        }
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

    pub fn call(
        &mut self,
        callee: InstanceId,
        args: &[ValueId],
        result: Local,
        manner: Option<Manner>,
        mut path: Path,
    ) -> Results {
        let effects = self.paths.graph.instances[callee].effects;
        if let Some(deed) = self.paths.graph.program.deed(self.paths.graph.instances[callee].code) {
            self.emit(&mut path, Event::Mark(deed.mark()));
        }
        let Some(mut prepared) = self.prepare(callee, args, result, manner, &mut path) else {
            let value = self.pass(callee, args, result, &mut path);
            return [(path, value)].into_iter().collect();
        };
        if matches!(self.paths.graph.instances[callee].code, Code::Unknown { .. } | Code::Unread(_)) {
            self.emit(&mut path, Event::Pass(callee));
        }
        let summary = &self.paths.summaries[prepared.summary];
        self.summary.leaks |= summary.leaks;
        // A comparison says more for known operands, and so does a test that is built on it.
        self.summary.is_blurry |= summary.is_blurry && self.ty(result) == Ty::BOOL && self.ty(RESULT) == Ty::BOOL;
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
        // Each set of guards with which a future can be left is one more way for its callers to go on.
        if context.is_pausable && self.paths.graph.is_large() && self.paths.graph.is_visible(callee) {
            let what = "may be left unpolled with a lock, and the program is too large for that to be followed";
            self.paths.gap(callee, GapKind::Limit, what);
            context.is_pausable = false;
        }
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
        // Whether a guard is lent is as much a part of the call as one that is handed over.
        for (position, (&arg, &ty)) in (0..).zip(args.iter().zip(self.paths.graph.signature(callee))) {
            let is_optional_guard = self.paths.graph.is_visible(callee)
                && crate::objects::is_flag(self.paths.graph, ty)
                && self.paths.leads_to_guard(ty);
            if is_optional_guard
                && !is_deep
                && let Some(fact) = self.answer(path, None, arg, Ask::Value)
            {
                context.facts.set(self.store().root(Root::Param(position)), Some(fact));
            }
        }
        let general = self.paths.summary(callee, context.clone())?;
        if self.paths.summaries[general].is_open && !self.paths.graph.is_visible(callee) {
            self.paths.expect_dispatch(general);
        }
        let summary = &self.paths.summaries[general];
        // The exits say what the result depends on, so only steps call for another summary.
        let asked: SmallVec<[_; 4]> = summary
            .inspected
            .iter()
            .copied()
            // The types behind a pointer are few, and a table's function is run for every static of its type.
            .filter(|it| !is_deep || it.1 == Ask::Types && !self.paths.graph.is_visible(callee))
            .filter(|it| {
                !summary.is_blunt
                    || it.1 == Ask::Types
                    || !path.state.holds.is_empty()
                    || self.paths.store.info(it.0).links == 0
            })
            .filter(|it| {
                summary.steps.labels().next().is_some()
                    || it.1 != Ask::Value
                    || summary.is_blurry
                    || summary.is_open
                    || self.paths.store.is_in_cell(it.0)
            })
            .collect();
        let (known, is_blunt) = (context.facts.0.len(), summary.is_blunt);
        let is_held = !path.state.holds.is_empty();
        let drops_handles = matches!(self.paths.graph.instances[callee].code, Code::Glue(_))
            && asked.iter().any(|it| it.1 == Ask::Handle);
        if drops_handles && self.is_taken_out(path, args[0]) {
            context.facts.set(self.store().root(Root::Param(0)), Some(Fact::Handle(Handle::Loose)));
        }
        for (place, ask) in asked {
            let image = frame.image(self.store(), place);
            // What a branch has shown is worth another summary only under a lock.
            let is_learnt = ask == Ask::Value
                && self.paths.store.name_of(image.value).is_some_and(|it| self.given.get(it).is_none());
            let is_handed_on =
                self.is_flagged && self.paths.store.name_of(image.value).is_some_and(|it| self.given.get(it).is_some());
            let is_worthwhile = !is_learnt && (is_handed_on || !is_blunt || ask == Ask::Types)
                || is_held
                || !self.paths.graph.is_visible(callee);
            if let Some(fact) = self
                .answer(path, image.place, image.value, ask)
                .filter(|_| is_worthwhile && context.facts.get(place).is_none())
            {
                context.facts.set(place, Some(fact));
                let is_flag =
                    ask == Ask::Value && self.paths.store.info(place).links == 0 && self.paths.graph.is_visible(callee);
                context.is_flagged |= is_flag && (is_held || is_handed_on);
            }
        }
        let is_needed =
            context.is_flagged || is_held || context.facts.0.iter().any(|it| matches!(it.1, Fact::Types(_)));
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
