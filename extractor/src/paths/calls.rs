//! Calls of functions, trait methods and closures.

use super::InstanceKey;
use super::dispatch::dispatch_among;
use super::graph::*;
use super::value::{Closure, Value};
use super::walk::{Cursor, Cursors, Walk};
use crate::flow::body::{Access, BodyId, Callee, Local, Lvalue, Opening, Operand, Tag, Test};
use crate::identity::{Doubt, Key, Origin, OriginFacts, PlaceId, Root, Step};
use crate::library::Shape;
use crate::names::{FunctionId, Owner};
use crate::syntax::tree::Literal;
use crate::types::{Bindings, Ty};

/// A function this small is walked for the place that it returns.
const ACCESSOR_SIZE: usize = 8;
/// A callee is walked once for each number up to this that it is given and compares.
const MAX_CHOICE: u64 = 8;

/// One call, once its body is known.
#[derive(Clone)]
pub struct Invocation<'i> {
    pub closure: Closure,
    /// Where each argument after the captures came from.
    pub operands: &'i [Operand],
    pub result: Local,
    pub manner: Manner,
}

impl Walk<'_, '_> {
    pub fn arguments(&mut self, cursor: &mut Cursor, operands: &[Operand]) -> Vec<Value> {
        let argument = |operand| {
            let is_flag = |fact: &&super::state::Fact| fact.test == Test::Equals(Literal::Bool(true));
            let facts: Vec<_> = cursor.state.facts.iter().filter(is_flag).copied().collect();
            let value = self.operand(&mut cursor.state, operand);
            facts
                .iter()
                .find(|fact| value == Value::At(fact.place))
                .map_or(value, |fact| Value::Const(Literal::Bool(fact.holds)))
        };
        operands.iter().map(argument).collect()
    }

    /// The body of a function, if a walk over it can tell anything.
    pub fn body_to_walk(&self, function: FunctionId, arguments: &[Value], bindings: &Bindings) -> Option<BodyId> {
        let (declared, bodies) = (&self.types.index.functions[function], self.paths.bodies);
        declared.syntax.body.as_ref()?;
        let by_signature = || {
            let signature = self.types.signature(function);
            let may_drop = |ty: &Ty| bodies.is_droppable(if let Ty::Ref(true, target) = ty { target } else { ty });
            let is_callable =
                |ty: &Ty| matches!(ty, Ty::Function(_) | Ty::Traits(_)) || self.types.shape(ty) == Some(Shape::Future);
            let has_callbacks = |ty: &Ty| matches!(self.types.pointee(ty), Ty::Adt(adt, _) if self.types.index.all_fields(*adt).any(|field| self.types.declared_field(field).contains(&|ty| matches!(ty, Ty::Function(_)))));
            self.types.bears_locks(&signature.output)
                || signature.output.contains(&is_callable)
                || signature.params.iter().any(may_drop)
                || signature.params.first().is_some_and(has_callbacks)
        };
        let by_types = || {
            let mut within = Vec::new();
            self.types.trait_of(function).into_iter().for_each(|own| {
                bindings.iter().for_each(|(_, ty)| self.types.implemented_within(ty, own, &mut within))
            });
            within.into_iter().any(|method| bodies.reach().function(method))
                || bindings.iter().any(|(_, ty)| bodies.is_droppable(ty))
        };
        let is_worth = self.paths.follows_everything
            || bodies.reach().function(function)
            || declared.mentions.size <= ACCESSOR_SIZE && declared.syntax.output.is_some()
            || arguments.iter().any(|value| value.is_active() || self.is_made_lock(value))
            || by_types()
            || by_signature();
        is_worth.then(|| bodies.of_function(function))
    }

    fn is_made_lock(&self, value: &Value) -> bool {
        let places = &self.paths.places;
        value.any(&|part| matches!(part.place().map(|place| places[place].root), Some(Root::Made(origin)) if self.types.bears_locks(&places.facts[origin].ty)))
    }

    pub fn call(
        &mut self,
        mut cursor: Cursor,
        callee: &Callee,
        operands: &[Operand],
        result: Local,
        ends: &mut Cursors,
    ) {
        let arguments = self.arguments(&mut cursor, operands);
        let targets = self.targets(callee, arguments.first());
        if targets.is_cut {
            self.emit(&mut cursor, Op::Open(Opening::ManyTargets));
        }
        let is_getter = targets.is_open && targets.functions.is_empty();
        let mut is_skippable = targets.is_open;
        for (function, bindings, doubt) in targets.functions {
            let Some(body) = self.body_to_walk(function, &arguments, &bindings) else {
                is_skippable = true;
                continue;
            };
            let mut cursor = cursor.clone();
            if let Some(doubt) = doubt {
                self.doubt_call(&mut cursor, doubt, body);
            }
            let (doubted, call_count) = (cursor.node, self.entered);
            let closure = Closure::new(body, handed_on(&arguments, targets.is_open), bindings);
            self.enter(cursor, Invocation { closure, operands, result, manner: Manner::Plain }, ends);
            // A callee without steps matters only by what it returns.
            if let (Some(doubt), true) = (doubt, self.entered == call_count) {
                let is_telling = self.types.bears_locks(&self.body.locals[result].ty);
                self.nodes[doubted].op = if is_telling { Op::Doubt(doubt.without_lock()) } else { Op::Skip };
            }
        }
        // Where every implementation returns a guard, one that is not in sight would too.
        if is_skippable
            && !(targets.is_open && self.types.bears_guards(&self.body.locals[result].ty) && !ends.is_empty())
        {
            if targets.is_open && self.is_open_to_others(callee.function) {
                let is_dynamic = matches!(self.types.pointee(&callee.self_ty()), Ty::Traits(_));
                self.emit(&mut cursor, Op::Open(if is_dynamic { Opening::UnknownCode } else { Opening::GenericCode }));
            }
            self.skip_call(cursor, &arguments, operands, result, ends);
            if let Some(part) = is_getter.then(|| self.abstract_part(callee.function, &arguments, result)).flatten() {
                ends.last_mut().into_iter().for_each(|end| self.assign(end, result, Value::At(part)));
            }
        }
    }

    /// What a trait's `fn state(&self) -> &State` gives is the same at each call on one receiver.
    fn abstract_part(&mut self, method: FunctionId, arguments: &[Value], result: Local) -> Option<PlaceId> {
        let ([receiver], ty @ Ty::Ref(..)) = (arguments, &self.body.locals[result].ty) else { return None };
        let receiver = receiver.place().filter(|_| self.types.bears_locks(ty))?;
        let body = self.paths.bodies.of_function(method);
        let origin = Origin { body, local: self.paths.bodies.get(body).result, inner: None };
        let name = Some(self.types.index.functions[method].syntax.name);
        let origin = self.paths.places.origin(origin, |_| OriginFacts { ty: ty.clone(), name });
        self.paths.getters.insert(origin);
        let parts = self.paths.places.root(Root::Opaque(origin));
        Some(self.paths.places.step(parts, Step::Element(Key::Value(receiver))))
    }

    pub fn doubt_call(&mut self, cursor: &mut Cursor, doubt: Doubt, callee: BodyId) {
        self.emit(cursor, Op::Doubt(doubt));
        if doubt.is_low() && self.paths.bodies.get(callee).sites.len() > 1 {
            self.paths.doubted.insert(callee);
        }
    }

    /// Whether another crate can implement the trait that declares this method.
    pub fn is_open_to_others(&self, method: FunctionId) -> bool {
        matches!(self.types.index.functions[method].owner, Owner::Trait(id) if self.types.index.is_exported(crate::names::Definition::Trait(id)))
    }

    /// A call that takes no lock: it drops what is moved into it, and hands back what is lent.
    pub fn skip_call(
        &mut self,
        mut cursor: Cursor,
        arguments: &[Value],
        operands: &[Operand],
        result: Local,
        ends: &mut Cursors,
    ) {
        self.restore_lent(&mut cursor, arguments, operands);
        let captures = arguments.len() - operands.len();
        for (position, argument) in arguments.iter().enumerate() {
            if !matches!(position.checked_sub(captures).map(|position| &operands[position]), Some(Operand::Lend(_))) {
                self.release(&mut cursor, argument);
            }
        }
        self.assign(&mut cursor, result, Value::Unknown);
        ends.push(cursor);
    }

    fn restore_lent(&mut self, cursor: &mut Cursor, arguments: &[Value], operands: &[Operand]) {
        for (argument, operand) in arguments.iter().rev().zip(operands.iter().rev()) {
            if let (Operand::Lend(at), true) = (operand, argument.has_guards()) {
                self.replace(&mut cursor.state, at, argument.clone());
            }
        }
    }

    /// Calls a method whose result is of no use.
    pub fn call_method(
        &mut self,
        cursor: Cursor,
        function: FunctionId,
        self_ty: &Ty,
        arguments: Vec<Value>,
        site: Local,
        ends: &mut Cursors,
    ) {
        let mut bindings = Bindings::new();
        self.types.signature(function).self_ty.bind(self_ty, &mut bindings);
        let closure = Closure::new(self.paths.bodies.of_function(function), arguments, self.reduced(bindings));
        self.enter_aside(cursor, closure, site, ends);
    }

    /// Runs a closure that owns no guard, and drops its result. The paths' states are not to be used.
    pub fn enter_aside(&mut self, mut cursor: Cursor, closure: Closure, site: Local, ends: &mut Cursors) {
        cursor.state.set(site, Value::Unknown, false);
        let first = ends.len();
        self.enter(cursor, Invocation { closure, operands: &[], result: site, manner: Manner::Plain }, ends);
        for end in &mut ends[first..] {
            let result = end.state.get(site).map(|slot| slot.value.clone()).unwrap_or_default();
            self.release(end, &result);
        }
    }

    /// The instance for these arguments, and the call of it.
    pub fn prepare(
        &mut self,
        cursor: &Cursor,
        closure: Closure,
        result: Local,
        manner: Manner,
    ) -> Option<(Call, Vec<Value>)> {
        let body = self.paths.bodies.get(closure.body);
        let mut arguments: Vec<_> = closure.captures.into_iter().map(Value::bounded).collect();
        arguments.resize(body.inputs.len(), Value::Unknown);
        let inputs: Vec<_> = arguments
            .iter()
            .zip(&body.inputs)
            .enumerate()
            .map(|(position, (value, &local))| {
                let variable = &body.locals[local];
                let is_struct =
                    matches!(value.tag(), Some(Tag::Variant(adt, _)) if !self.types.index.adts[adt].syntax.is_enum);
                let is_tested =
                    variable.last_test > 0 && (!is_struct || matches!(self.types.pointee(&variable.ty), Ty::Traits(_)));
                let at = self.paths.input(position);
                let is_choice = matches!(value, Value::Const(Literal::Text(_) | Literal::Int(..=MAX_CHOICE)));
                if is_choice && variable.is_compared {
                    value.clone()
                } else if let Some(tag) = cursor.state.variant_of(value).filter(|_| is_tested) {
                    Value::structure(tag, Some(at), Vec::new())
                } else {
                    self.paths.abstracted(value, at, is_tested)
                }
            })
            .collect();
        let order = cursor.state.order.and_then(|order| {
            let ranked = |is_lower| {
                arguments
                    .iter()
                    .position(|value| value.place().and_then(|place| self.rank(order, place)) == Some(is_lower))
            };
            let (lower, higher) = ranked(true).zip(ranked(false))?;
            Some((self.paths.input(lower), self.paths.input(higher)))
        });
        let instance = self.paths.instance(InstanceKey {
            body: closure.body,
            inputs: inputs.clone(),
            bindings: closure.bindings,
            order,
        })?;
        let call = Call { instance, arguments, result, manner, is_spawn: false };
        self.adopt(&call);
        Some((call, inputs))
    }

    /// Takes over what only a caller can tell of the callee's stores and creations.
    fn adopt(&mut self, call: &Call) {
        let caller = self.key.body;
        self.builds.union_with(&self.paths.instances[call.instance].builds);
        for (a, b) in self.paths.instances[call.instance].flows.clone() {
            let (a, b) = (self.paths.resolve(caller, call, a), self.paths.resolve(caller, call, b));
            self.join_places(a, b);
        }
        for origin in self.paths.instances[call.instance].exports.clone() {
            let renamed = self.paths.new_origin(caller, call, origin);
            let paths = &mut *self.paths;
            let (old, new) = (paths.places.root(Root::Made(origin)), paths.places.root(Root::Made(renamed)));
            if paths.classes.is_stored(origin) {
                self.join_places(old, new);
            }
            self.made.push(renamed);
        }
    }

    /// Whether a place belongs to the lesser or to the greater side of a comparison.
    pub fn rank(&self, (lower, higher): (PlaceId, PlaceId), place: PlaceId) -> Option<bool> {
        let places = &self.paths.places;
        let nearness = |side| {
            let keys = places[place]
                .steps
                .iter()
                .filter_map(|step| if let Step::Element(Key::Value(key)) = step { Some(*key) } else { None });
            keys.chain([place]).map(|part| places.shared_length(part, side)).sum::<usize>()
        };
        (nearness(lower) != nearness(higher)).then(|| nearness(lower) > nearness(higher))
    }

    pub fn rank_guards(&mut self, cursor: &mut Cursor, value: &Value) {
        for guard in cursor.state.order.iter().flat_map(|_| value.guards()).collect::<Vec<_>>() {
            if let Some(is_lower) = cursor.state.order.and_then(|order| self.rank(order, guard.lock)) {
                self.emit(cursor, Op::Rank(guard.lock, is_lower));
            }
        }
    }

    fn add_call(&mut self, call: &Call) -> CallId {
        self.entered += 1;
        let same = self.latest_calls.get(&call.result).copied().filter(|&id| self.calls[id] == *call);
        let id = same.unwrap_or_else(|| self.calls.add(call.clone()));
        self.latest_calls.insert(call.result, id);
        id
    }

    pub fn enter(
        &mut self,
        mut cursor: Cursor,
        Invocation { closure, operands, result, manner }: Invocation<'_>,
        ends: &mut Cursors,
    ) {
        let given = closure.captures.clone();
        let Some((call, _)) = self.prepare(&cursor, closure, result, manner) else {
            return self.skip_call(cursor, &given, operands, result, ends);
        };
        for surplus in given.iter().skip(call.arguments.len()) {
            self.release(&mut cursor, surplus);
        }
        let callee = &self.paths.instances[call.instance];
        let (outcomes, has_steps) = (callee.outcomes.clone(), callee.has_steps);
        if callee.polls && self.can_report(callee.body) {
            self.polling.push(self.position);
        }
        self.forget_shared_facts(&mut cursor.state);
        let id = has_steps.then(|| self.add_call(&call));
        let Some(outcomes) = outcomes.as_ref().filter(|outcomes| !outcomes.is_empty()) else {
            id.into_iter().for_each(|id| self.emit(&mut cursor, Op::Call(id, None)));
            if outcomes.is_none() {
                self.restore_lent(&mut cursor, &given, operands);
                self.assign(&mut cursor, result, Value::Unknown);
                ends.push(cursor);
            }
            return;
        };
        let captures = given.len() - operands.len();
        for (number, outcome) in outcomes.iter().enumerate() {
            let mut cursor = cursor.clone();
            id.into_iter().for_each(|id| self.emit(&mut cursor, Op::Call(id, Some(number))));
            for (position, left) in &outcome.lent {
                let left = self.paths.returned(self.key.body, &call, left);
                match position.checked_sub(captures).and_then(|position| operands.get(position)) {
                    Some(Operand::Lend(at)) if at.is_direct() => self.replace(&mut cursor.state, at, left),
                    Some(Operand::Move(_)) => self.release(&mut cursor, &left),
                    _ => self.abandon(&mut cursor, &left),
                }
            }
            let mut value = self.paths.returned(self.key.body, &call, &outcome.value);
            self.flow_into_fields(&value, result);
            self.rank_guards(&mut cursor, &value);
            // The declared type of the result may say more than the callee's own, generic, one.
            if matches!(value, Value::At(place) if self.paths.places[place].steps.is_empty() && self.paths.places[place].root.origin().is_some_and(|origin| self.paths.places.origin_of(origin).local == result && matches!(self.paths.places[place].root, Root::Opaque(_))))
            {
                value = Value::Unknown;
            }
            self.assign(&mut cursor, result, value);
            ends.push(cursor);
        }
    }

    /// Whether a callee can tell its caller what it has read. A destructor cannot.
    fn can_report(&self, callee: BodyId) -> bool {
        let body = self.paths.bodies.get(callee);
        body.function.filter(|_| !body.is_closure).is_none_or(|function| {
            let (syntax, signature) = (self.types.index.functions[function].syntax, self.types.signature(function));
            let is_lent = |ty: &Ty| matches!(ty, Ty::Ref(true, _) | Ty::Function(_) | Ty::Param(_));
            syntax.output.is_some() || syntax.name != "drop" && signature.params.iter().any(is_lent)
        })
    }

    /// The closures that a value may be. Those found by where they were stored come with a doubt.
    pub fn closures_of(&mut self, value: &Value) -> (Vec<Closure>, bool) {
        if let Value::Closure(closure) = value.payload() {
            return (vec![(*closure).clone()], true);
        }
        let paths = &mut *self.paths;
        let Some(slot) = value.place().and_then(|place| paths.classes.slot(&paths.places, place)) else {
            return (Vec::new(), false);
        };
        (paths.look_up(slot), false)
    }

    /// The value of a closure that is about to run, which may use it up.
    pub fn callable(&mut self, cursor: &mut Cursor, at: &Lvalue) -> Value {
        let value = self.read(&cursor.state, at);
        let consumes = matches!(value.payload(), Value::Closure(closure) if { let body = self.paths.bodies.get(closure.body); body.consumes || !body.is_closure });
        if consumes && at.is_direct() {
            self.operand(&mut cursor.state, &Operand::Move(at.clone()))
        } else {
            value.borrowed()
        }
    }

    pub fn invoke(&mut self, mut cursor: Cursor, at: &Lvalue, operands: &[Operand], result: Local, ends: &mut Cursors) {
        let callable = self.callable(&mut cursor, at);
        let arguments = self.arguments(&mut cursor, operands);
        let (closures, is_certain) = self.closures_of(&callable);
        let dispatch = dispatch_among(closures.len());
        for mut closure in closures {
            let mut cursor = cursor.clone();
            if !is_certain {
                self.emit(&mut cursor, Op::Doubt(dispatch));
            }
            closure.captures.extend(arguments.iter().cloned());
            self.enter(cursor, Invocation { closure, operands, result, manner: Manner::Plain }, ends);
        }
        if !is_certain {
            if !matches!(callable, Value::Const(_)) {
                let opening = if self.lies_in_static(at) { Opening::StaticFunction } else { Opening::UnknownCode };
                self.emit(&mut cursor, Op::Open(opening));
            }
            self.skip_call(cursor, &arguments, operands, result, ends);
        }
    }

    /// Whether this is a generic field of a type that statics have, as a home-made `Lazy` is.
    fn lies_in_static(&self, at: &Lvalue) -> bool {
        let Some(&Access::Field(field)) = at.path.last() else { return false };
        let (types, owner) = (self.types, self.types.index.fields[field].adt);
        matches!(types.declared_field(field), Ty::Param(_))
            && types.index.globals.ids().any(|id| matches!(types.global_type(id), Ty::Adt(adt, _) if adt == owner))
    }
}

/// Wrappers that hand a callback on through `dyn` would nest it in every order.
pub fn handed_on(arguments: &[Value], is_open: bool) -> Vec<Value> {
    arguments
        .iter()
        .map(|value| if is_open && !value.has_guards() { value.without_nested_closures() } else { value.clone() })
        .collect()
}
