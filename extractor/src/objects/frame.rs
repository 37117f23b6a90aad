//! The constraints of one body, for one call of it or for all.

use super::builder::Builder;
use super::outside::Soup;
use super::plan::Plan;
use super::values::{Ends, Spot, Value};
use super::{Escape, is_flag};
use super::{Making, Source};
use crate::calls::{Code, Effects, Instance, InstanceId};
use crate::tables::Intrinsic;
use crate::tables::Runs;
use dlss_flow::{Body, Constant, Local, Operand, Place, RESULT, Rvalue, StatementKind, Step};
use dlss_syntax::ids::Id;
use dlss_syntax::tree::BinaryOp;
use dlss_types::{Head, Ty};
use smallvec::SmallVec;

/// Constants that are defined by constants.
const MAX_DEFINITIONS: usize = 8;
/// The statements among which a definition is looked for.
const MAX_SEARCHED: usize = 4_000;

struct Frame<'b, 'a> {
    builder: &'b mut Builder<'a>,
    id: InstanceId,
    instance: &'a Instance<'a>,
    body: &'a Body,
    plan: &'a Plan,
    locals: Vec<Option<Value>>,
    /// The arguments that are known numbers.
    numbers: &'b [Option<u64>],
    making: Making,
    /// None if the body is written out.
    soup: Option<Soup>,
}

impl<'a> Builder<'a> {
    pub fn frame_home(&mut self, id: InstanceId) {
        let home = self.homes[&id].clone();
        let result = self.frame(
            id,
            home.params.clone(),
            &[],
            Making { span: None, caller: None, source: Source::Made(id), is_repeated: false },
        );
        self.write(result, &home.result.clone().into());
    }

    pub fn frame(&mut self, id: InstanceId, args: Vec<Value>, numbers: &[Option<u64>], making: Making) -> Value {
        let (instance, plan) = (&self.graph.instances[id], &self.plans[id]);
        let Some(body) = instance.body().filter(|_| !plan.types.is_empty()) else { return self.nothing(Ty::UNIT) };
        let is_written = matches!(instance.code, Code::Written(_) | Code::Glue(_) | Code::Resume(_) | Code::Boxed(_));
        let soup = (!is_written).then(Soup::default);
        let mut frame = Frame {
            builder: self,
            id,
            instance,
            body,
            plan,
            locals: vec![None; body.locals.len()],
            numbers,
            making,
            soup,
        };
        body.param_locals().zip(args).for_each(|(local, arg)| frame.assign(local.into(), arg));
        frame.take_arguments();
        plan.statements.iter().for_each(|&it| frame.statement(it as usize));
        frame.observe();
        frame.local(RESULT)
    }
}

impl Frame<'_, '_> {
    /// Code that is not read has its arguments at hand, and keeps those that nothing it returns or changes can hold.
    fn take_arguments(&mut self) {
        let (program, layouts) = (&self.builder.graph.program, self.builder.layouts);
        let keeps = |ty: Ty| match self.instance.code {
            Code::Unknown { .. } | Code::Unread(_) | Code::Invoke(Ty::CLIENT, _) => true,
            Code::Foreign(item, _) if let Head::Item(id) = program.types.head(item) => {
                let is_std = program.is_built_in(id) && !program.types.is_in_table(id);
                program.types.args(item).first() == Some(&Ty::CLIENT)
                    || !is_std && !matches!(program.types.head(ty), Head::Ref { .. })
            }
            _ => false,
        };
        let Some(mut soup) = self.soup.take() else { return };
        let is_client = match self.instance.code {
            Code::Foreign(item, _) => program.types.args(item).first() == Some(&Ty::CLIENT),
            code => matches!(code, Code::Invoke(Ty::CLIENT, _)),
        };
        let plan = self.plan;
        let outlets = || {
            (0..=self.body.params).flat_map(|it| {
                layouts.slots(plan.ty(Local::new(it))).iter().filter(move |slot| slot.is_backward || it == 0)
            })
        };
        let outlets: Vec<_> = outlets().map(|it| it.ty).collect();
        for local in self.body.param_locals() {
            let value = self.local(local);
            self.builder.absorb(&mut soup, &value);
            for (slot, &end) in layouts
                .slots(value.ty)
                .iter()
                .zip(&value.ends)
                .filter(|it| keeps(value.ty) && !outlets.contains(&it.0.ty))
            {
                if is_client { self.builder.give_to_client(end, slot.ty) } else { self.builder.give(end, slot.ty) }
            }
        }
        self.soup = Some(soup);
    }

    /// Keeps what the walk may ask about.
    fn observe(&mut self) {
        let (graph, effects) = (self.builder.graph, self.instance.effects);
        if !effects.intersects(Effects::SYNC | Effects::CALLBACK | Effects::MARKS) {
            return;
        }
        let types = graph.program.types;
        let runs_code = |&ty: &Ty| {
            types.contains(ty, &mut |it| {
                matches!(types.head(it), Head::Closure(..) | Head::Coroutine(..) | Head::Item(_) | Head::Dyn)
            })
        };
        let count = if graph.is_visible(self.id) || self.soup.is_some() || self.instance.args().iter().any(runs_code) {
            self.locals.len()
        } else {
            self.body.params + 1
        };
        for (local, value) in
            self.locals[..count].iter().enumerate().filter_map(|(at, it)| Some((Local::new(at), it.as_ref()?)))
        {
            let known = self.builder.observed.entry((self.id, local)).or_default();
            known.extend((!value.ends.is_empty() && known.last() != Some(value)).then(|| value.clone()));
        }
    }

    fn local(&mut self, local: Local) -> Value {
        self.locals[local.index()].get_or_insert_with(|| self.builder.fresh(self.plan.ty(local))).clone()
    }

    /// None where a step leaves the types that are known.
    fn spot(&mut self, place: Place, is_changed: bool) -> Option<Spot> {
        let (program, mut spot, mut field) = (&self.builder.graph.program, Spot::from(self.local(place.local)), None);
        for &step in self.body.steps(place) {
            let part = program.part(spot.value.ty, step)?;
            if matches!(step, Step::Field { .. }) {
                field = self.builder.declared_field(spot.value.ty, step).or(field);
            }
            spot = self.builder.part(&spot, part);
        }
        if is_changed && !self.builder.layouts.is_object(spot.value.ty) {
            self.builder.written.extend(field);
        }
        Some(spot)
    }

    fn operand(&mut self, operand: &Operand) -> Value {
        match *operand {
            Operand::Copy(place) | Operand::Move(place) => {
                self.spot(place, false).map_or(self.builder.nothing(Ty::UNKNOWN), |it| it.value)
            }
            Operand::Constant(Constant::Item(item)) => {
                self.builder.nothing(self.builder.graph.program.concrete(item, self.instance.args()))
            }
            Operand::Constant(_) => self.builder.nothing(Ty::UNIT),
        }
    }

    fn assign(&mut self, place: Place, value: Value) {
        match place.as_local().filter(|it| self.plan.stable.contains(it.index()) && self.locals[it.index()].is_none()) {
            Some(local) => self.locals[local.index()] = Some(self.builder.fit(value, self.plan.ty(local))),
            None => match self.spot(place, true) {
                Some(spot) => {
                    let last = self.body.steps(place).split_last().map(|(&step, _)| step);
                    if let Some(step @ Step::Field { .. }) =
                        last.filter(|_| self.builder.layouts.is_object(spot.value.ty))
                    {
                        self.note_written(place, step);
                    }
                    self.builder.write(value, &spot);
                }
                None => self.builder.hand_out(&value, Builder::give),
            },
        }
    }

    fn note_written(&mut self, place: Place, step: Step) {
        let (program, steps) = (&self.builder.graph.program, self.body.steps(place));
        let owner = steps[..steps.len() - 1]
            .iter()
            .try_fold(self.plan.ty(place.local), |ty, &step| Some(program.part(ty, step)?.ty));
        self.builder.written.extend(owner.and_then(|it| self.builder.declared_field(it, step)));
    }

    fn making(&self, at: usize) -> Making {
        let span =
            if self.builder.graph.is_visible(self.id) { Some(self.body.statements[at].span) } else { self.making.span };
        let caller = if self.instance.args().is_empty() { span } else { self.making.caller };
        Making { span, caller, is_repeated: self.making.is_repeated || self.plan.repeated.contains(at), ..self.making }
    }

    fn statement(&mut self, at: usize) {
        match &self.body.statements[at].kind {
            StatementKind::Assign(place, value) => {
                let value = self.rvalue(at, *place, value);
                self.assign(*place, value);
            }
            StatementKind::Call { result, args, .. } => {
                let values = args.iter().map(|it| self.operand(it)).collect();
                let value = self.call(at, values, args, self.plan.ty(*result));
                if let Some(soup) = &mut self.soup {
                    self.builder.absorb(soup, &value);
                    match self.instance.code {
                        Code::Given(_) | Code::Impls(_) | Code::Unknown { .. } => {
                            self.builder.hand_out(&value, Builder::give)
                        }
                        Code::Entry(_) => self.builder.hand_out(&value, Builder::give_to_client),
                        _ => {}
                    }
                }
                self.assign((*result).into(), value);
            }
            StatementKind::Drop(place, _) => {
                if let Some(spot) = self.spot(*place, false) {
                    let pointer = self.builder.borrow(&spot, true);
                    self.call(at, vec![pointer], &[], Ty::UNIT);
                }
            }
            StatementKind::Round => {}
        }
    }

    fn rvalue(&mut self, at: usize, target: Place, value: &Rvalue) -> Value {
        let (program, args) = (&self.builder.graph.program, self.instance.args());
        let target_ty = || {
            self.body
                .steps(target)
                .iter()
                .try_fold(self.plan.ty(target.local), |ty, &step| Some(program.part(ty, step)?.ty))
                .unwrap_or(Ty::UNKNOWN)
        };
        match value {
            Rvalue::Use(operand) | Rvalue::Cast(operand) => self.operand(operand),
            &Rvalue::Ref { place, is_mut } => match self.spot(place, is_mut) {
                Some(spot) => self.builder.borrow(&spot, is_mut),
                None => self.builder.nothing(Ty::UNKNOWN),
            },
            Rvalue::Static(_) => match self.instance.target(at) {
                Some(id) => {
                    let value = self.builder.home(id).result.clone();
                    self.builder.borrow(&value.into(), true)
                }
                None => self.builder.nothing(Ty::UNKNOWN),
            },
            Rvalue::Aggregate { ty, variant, fields } => {
                self.aggregate(at, target.local, program.concrete(*ty, args), *variant, fields)
            }
            Rvalue::List { elements, is_open } => {
                let list = self.builder.fresh(target_ty());
                for (element, part) in elements.iter().zip(program.parts(list.ty).iter().cycle()) {
                    let (value, spot) = (self.operand(element), self.builder.part(&list.clone().into(), part));
                    // `[CONSTANT; N]` evaluates its constant for each element.
                    let slots = self.builder.layouts.slots(value.ty).iter().zip(&value.ends);
                    self.builder.repeated.extend(slots.filter(|it| *is_open && it.0.is_inline).map(|it| *it.1));
                    self.builder.write(value, &spot);
                }
                list
            }
            Rvalue::Unsize { operand, from, to } => {
                let value = self.operand(operand);
                let (value, making) = (self.builder.fit(value, program.concrete(*from, args)), self.making(at));
                self.builder.erase(&value.into(), program.concrete(*to, args), making)
            }
            _ => {
                let ty = target_ty();
                match &mut self.soup {
                    Some(soup) => self.builder.produce(soup, ty),
                    None => self.builder.given(ty),
                }
            }
        }
    }

    fn aggregate(&mut self, at: usize, local: Local, ty: Ty, variant: u16, fields: &[Operand]) -> Value {
        let (program, layouts) = (&self.builder.graph.program, self.builder.layouts);
        let own = |step| {
            if let Step::Field { variant: of, index } = step {
                fields.get(usize::from(index)).filter(|_| of == variant)
            } else {
                None
            }
        };
        if !layouts.is_object(ty) {
            let mut ends = Ends::new();
            for part in program.parts(ty) {
                let value = own(part.step).map(|it| self.operand(it)).map(|it| self.builder.fit(it, part.ty));
                ends.extend(
                    value.map_or_else(
                        || Ends::from_elem(super::solver::End::None, layouts.width(ty, part)),
                        |it| it.ends,
                    ),
                );
            }
            return Value { ty, ends };
        }
        let making = self.making(at);
        let whole = Spot::from(self.builder.construct(ty, making));
        for (part, field) in program.parts(ty).iter().filter_map(|it| Some((it, own(it.step)?))) {
            let (value, spot) = (self.operand(field), self.builder.part(&whole, part));
            self.builder.write(value, &spot);
            if is_flag(self.builder.graph, part.ty) && self.builder.declared_field(ty, part.step).is_some() {
                let variant = self.number(field, 0);
                self.builder.flags.push((whole.value.ends[0], part.step, variant));
            }
        }
        self.builder.observed.entry((self.id, local)).or_default().push(whole.value.clone());
        whole.value
    }

    fn call(&mut self, at: usize, args: Vec<Value>, operands: &[Operand], output: Ty) -> Value {
        let Some(id) = self.instance.target(at) else { return self.builder.nothing(output) };
        let (callee, making) = (&self.builder.graph.instances[id], self.making(at));
        let graph = self.builder.graph;
        let is_told = self.builder.plans[id].is_cloned && graph.is_visible(id)
            || callee.effects.contains(Effects::WAITS) && !graph.is_visible(id);
        let number = |(operand, arg): (&Operand, &Value)| {
            let is_flag = || is_flag(graph, arg.ty) || matches!(operand, Operand::Constant(_));
            (callee.effects.contains(Effects::SIZES) || is_told && is_flag()).then(|| self.number(operand, 0)).flatten()
        };
        let numbers: SmallVec<[_; 4]> = operands.iter().zip(&args).map(number).collect();
        match (callee.intrinsic, callee.code) {
            (Some(Intrinsic::Given), _) => return self.builder.given(output),
            (Some(Intrinsic::Downcast), Code::Written(item)) => {
                let (erased, wanted) = (args[0].ends.first().copied(), self.builder.graph.program.types.args(item)[1]);
                return erased.map_or(self.builder.nothing(Ty::UNKNOWN), |it| self.builder.behind(it, wanted));
            }
            (Some(Intrinsic::Spawn), _) if callee.effects.contains(Effects::WAITS) => {
                let is_local =
                    numbers[1].is_some_and(|it| matches!(Runs::at(Some(it as u16)), Runs::LocalTask | Runs::Arm));
                self.builder.spawned.extend(
                    args[2].ends.iter().map(|&it| (it, if is_local { Escape::TASKS } else { Escape::THREADS })),
                );
            }
            (Some(Intrinsic::Sized), _) => self.builder.sizes.extend(args[0].ends.first().map(|&it| (it, numbers[1]))),
            (_, Code::Dynamic(object, _)) => return self.builder.dispatch(id, object, args, output, making),
            _ => {}
        }
        match callee.body() {
            None => self.builder.nothing(output),
            Some(_) if self.builder.plans[id].is_cloned => self.builder.frame(id, args, &numbers, making),
            Some(_) => self.builder.call_home(id, &args),
        }
    }

    fn number(&self, operand: &Operand, depth: usize) -> Option<u64> {
        number(self.builder.graph, self.instance, self.numbers, operand, depth)
    }
}

/// The value of an operand, if literals and the frame's arguments decide it.
fn number(
    graph: &crate::calls::Graph,
    instance: &Instance,
    args: &[Option<u64>],
    operand: &Operand,
    depth: usize,
) -> Option<u64> {
    let (body, local) = match *operand {
        Operand::Constant(Constant::Int(value)) => return Some(value),
        _ => (
            instance.body().filter(|it| depth < MAX_DEFINITIONS && it.statements.len() < MAX_SEARCHED)?,
            operand.place()?.as_local()?,
        ),
    };
    let defines = |it: &(usize, &dlss_flow::Statement)| match it.1.kind {
        StatementKind::Assign(_, Rvalue::Ref { place, is_mut: true }) if place.as_local() == Some(local) => true,
        StatementKind::Assign(place, _) => place.local == local,
        StatementKind::Call { result, .. } => result == local,
        _ => false,
    };
    let of = |operand| number(graph, instance, args, operand, depth + 1);
    match body.statements.iter().enumerate().filter(defines).collect::<Vec<_>>()[..] {
        [] => *args.get(local.index().checked_sub(1)?)?,
        [(at, statement)] if local == RESULT || local.index() > body.params => match &statement.kind {
            &StatementKind::Assign(_, Rvalue::Aggregate { ty, variant, .. }) if is_flag(graph, ty) => {
                Some(variant.into())
            }
            StatementKind::Assign(_, Rvalue::Use(it) | Rvalue::Cast(it)) => of(it),
            StatementKind::Assign(_, Rvalue::Binary(BinaryOp::Add, pair)) => of(&pair[0])?.checked_add(of(&pair[1])?),
            StatementKind::Call { args, .. } if args.is_empty() => {
                number(graph, &graph.instances[instance.target(at)?], &[], &Operand::Copy(RESULT.into()), depth + 1)
            }
            _ => None,
        },
        _ => None,
    }
}
