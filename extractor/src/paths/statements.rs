//! Assignments, and the places and operands in them.

use super::state::Sharing;
use super::store::{GONE, Link, PlaceId, Record, Root, UNKNOWN, Value, ValueId, bit};
use super::summary::Event;
use super::walk::{Forks, Path, Walk};
use crate::calls::{Effects, indexes};
use crate::limits;
use crate::tables::Marks;
use dlss_flow::{BlockId, Body, Constant, Operand, Place, Position, Rvalue, StatementKind, Step};
use dlss_syntax::ids::Id;
use dlss_syntax::tree::BinaryOp;
use dlss_types::{Head, Primitive, Ty};

/// A longer list is not followed, unless it has guards.
pub const MAX_ITEMS: usize = 6;

impl<'a> Walk<'_, 'a> {
    pub fn statement(&mut self, body: &'a Body, statement: &StatementKind, block: BlockId, mut path: Path) -> Forks {
        if self.is_visible
            && self.instance.effects.contains(Effects::FAILS | Effects::LOCKS)
            && indexes(body, statement)
        {
            self.unwind(&path, false);
        }
        match statement {
            StatementKind::Assign(target, value) => {
                let mut value = self.rvalue(body, *target, value, &mut path);
                // Two tests of one variable agree, whatever it was worked out from.
                if target
                    .as_local()
                    .is_some_and(|it| self.ty(it) == Ty::BOOL && self.is_kept(it) && !body.locals[it].name.is_empty())
                    && self.is_visible
                {
                    if value == UNKNOWN {
                        let flag = self.some_value(target.local);
                        value = self.store().as_datum(flag);
                    } else if self.paths.store.compares_unknowns(value) {
                        let place = self.local(target.local);
                        let with = |outcome| {
                            let (mut path, known) = (path.clone(), self.store().int(outcome));
                            self.assume(&mut path, value, bit(outcome))?;
                            path.state.write(self.store(), place, known);
                            Some(path)
                        };
                        return (0..2).filter_map(with).collect();
                    }
                }
                if self.is_kept(target.local) {
                    let place = self.place(body, *target, &path).0;
                    self.write(&mut path, place, value);
                } else {
                    self.lend(&mut path, value, self.ty(target.local));
                }
            }
            StatementKind::Call { result, args, .. } => return self.call_statement(body, *result, args, path),
            StatementKind::Drop(place, ty) => {
                let (place, ty) =
                    (self.place(body, *place, &path).0, self.paths.graph.program.concrete(*ty, self.instance.args()));
                return self.drop(path, place, ty, self.instance.target(self.at as usize));
            }
            StatementKind::Round if self.paths.annotations.has_promises() => {
                self.emit(&mut path, Event::Round(block.index() as u32))
            }
            StatementKind::Round => {}
        }
        [path].into_iter().collect()
    }

    /// Also gives its type, and whether anyone may write there unseen.
    pub fn place(&mut self, body: &Body, place: Place, path: &Path) -> (PlaceId, Ty, bool) {
        let (program, mut found, mut ty) = (&self.paths.graph.program, self.local(place.local), self.ty(place.local));
        let mut is_unsafe = false;
        for &step in body.steps(place) {
            let head = program.types.head(ty);
            let link = match step {
                Step::Deref => Link::Deref,
                Step::Element(Position::At(at)) => Link::Element(self.store().int(at.into())),
                Step::Element(Position::Any) => Link::Element(self.stamp()),
                Step::Element(Position::In(index)) if !self.is_kept(index) => Link::Element(UNKNOWN),
                Step::Element(Position::In(index)) => {
                    let index = self.local(index);
                    let index = path.state.read(self.store(), index);
                    Link::Element(self.store().as_key(index))
                }
                Step::Named(_) => Link::Field(Head::Never, step),
                _ => Link::Field(
                    if program.types.cause(head).is_some() && !matches!(head, Head::Absent(_)) {
                        Head::Tuple
                    } else {
                        head
                    },
                    step,
                ),
            };
            let is_guarded = self.paths.store.info(found).marks.intersects(Marks::LOCK | Marks::CELL)
                || !body.steps(place).starts_with(&[Step::Deref]);
            is_unsafe |= self.is_visible && matches!(head, Head::Pointer { .. }) && !is_guarded;
            found = path.state.step(self.store(), found, link);
            ty = program.part(ty, step).map_or(Ty::UNKNOWN, |it| it.ty);
        }
        (found, ty, is_unsafe)
    }

    /// What lies at a place, by a name that outlives the body.
    pub fn read(&mut self, path: &mut Path, place: PlaceId, ty: Ty) -> ValueId {
        let value = path.state.read(self.store(), place);
        let is_tracked = self.paths.objects.layouts.is_tracked(ty);
        if value != UNKNOWN || !is_tracked {
            return value;
        }
        // It is one of the elements of a known list.
        let whole = path.state.cells.get(self.paths.store.info(place).base);
        whole.into_iter().for_each(|it| self.publish(path, it, None));
        let lasting = self.lasting(place);
        self.store().of(lasting)
    }

    pub fn operand(&mut self, body: &Body, operand: &Operand, path: &mut Path) -> ValueId {
        match *operand {
            Operand::Constant(constant) => self.constant(constant),
            Operand::Copy(place) | Operand::Move(place) if !self.is_kept(place.local) => UNKNOWN,
            Operand::Copy(place) | Operand::Move(place) => {
                let (place, ty, is_unsafe) = self.place(body, place, path);
                let value = self.read(path, place, ty);
                match operand {
                    Operand::Move(_) if self.paths.store.about(value).carries() || self.paths.has_destructors(ty) => {
                        _ = path.state.write(self.store(), place, GONE)
                    }
                    Operand::Move(it) if it.as_local().is_some() => path.state.cells.set(place, None),
                    Operand::Copy(_) if self.is_plain(ty) => {
                        return if is_unsafe { UNKNOWN } else { self.store().as_datum(value) };
                    }
                    _ => {}
                }
                value
            }
        }
    }

    /// Whether a value of this type is data alone.
    pub fn is_plain(&self, ty: Ty) -> bool {
        let types = self.paths.graph.program.types;
        match types.head(ty) {
            Head::Primitive(_) => true,
            Head::Adt(_) | Head::Tuple => {
                !self.paths.objects.layouts.is_tracked(ty)
                    && !types.contains(ty, &mut |it| matches!(types.head(it), Head::Ref { .. } | Head::Unknown(_)))
            }
            _ => false,
        }
    }

    pub fn constant(&mut self, constant: Constant) -> ValueId {
        let program = &self.paths.graph.program;
        let value = match constant {
            Constant::Int(value) => Value::Int(value),
            Constant::Text(text) => Value::Text(text),
            Constant::Item(item) => match program.concrete(item, self.instance.args()) {
                ty if let Head::Const(value) = program.types.head(ty) => Value::Int(value),
                ty if program.types.cause(program.types.head(ty)).is_some() => Value::Unknown,
                ty => Value::Item(ty),
            },
            Constant::Other => Value::Unknown,
        };
        self.store().make(value)
    }

    pub fn write(&mut self, path: &mut Path, place: PlaceId, value: ValueId) {
        let (store, info) = (&self.paths.store, self.paths.store.info(place));
        let is_own =
            matches!(store.root_of(place), Root::Local(_)) || path.state.fresh.get(info.root) == Some(Sharing::Private);
        let is_crowded = || {
            let written = path
                .state
                .cells
                .0
                .iter()
                .filter(|it| path.state.is_shared(store, it.0))
                .map(|it| usize::from(store.about(it.1).size) + 1);
            info.stamps != 0 && info.links > 4
                || written.sum::<usize>() + usize::from(store.about(value).size) > 2 * limits::WRITES
        };
        if !is_own
            && (value == UNKNOWN
                || path.state.is_shared(store, place) && !store.about(value).carries() && value != GONE && is_crowded())
        {
            self.blur(path, place);
            return self.publish(path, value, None);
        }
        if !path.state.write(self.store(), place, value) {
            let store = &self.paths.store;
            let list = store
                .ancestors(place)
                .filter(|&it| matches!(store.place(it), super::store::Place::Link(_, Link::Element(_))))
                .last();
            self.blur(path, list.and_then(|it| store.ancestors(it).nth(1)).unwrap_or(place));
        } else if is_own {
            return;
        }
        self.publish(path, value, None);
    }

    /// Some value of a local's type.
    pub fn some_value(&mut self, local: dlss_flow::Local) -> ValueId {
        if self.ty(local) == Ty::UNIT {
            return UNKNOWN;
        }
        let origin = self.origin(local, false);
        self.store().of(origin)
    }

    /// A pointer as one of a local's type. Points-to sets lose sight of what a pointer to plain data leads to.
    pub fn recast(&mut self, path: &mut Path, value: ValueId, from: Ty, to: dlss_flow::Local) -> ValueId {
        let layouts = self.paths.objects.layouts;
        match (layouts.is_tracked(from), layouts.is_tracked(self.ty(to))) {
            (true, false) => self.publish(path, value, None),
            (false, true)
                if !matches!(self.paths.store.value(value), Value::Ref(_))
                    && !self.paths.store.about(value).carries() =>
            {
                return self.some_value(to);
            }
            _ => {}
        }
        value
    }

    fn rvalue(&mut self, body: &Body, target: Place, value: &Rvalue, path: &mut Path) -> ValueId {
        match value {
            Rvalue::Use(operand) | Rvalue::Unsize { operand, .. } => self.operand(body, operand, path),
            Rvalue::Cast(operand) => {
                let value = self.operand(body, operand, path);
                let is_kept = match *self.paths.store.value(value) {
                    Value::Int(number) => number < 128,
                    Value::Record(_) | Value::Binary(..) => false,
                    _ => true,
                };
                let from = self.paths.graph.operand_type(self.instance, operand);
                if is_kept { self.recast(path, value, from, target.local) } else { UNKNOWN }
            }
            Rvalue::Ref { place, .. } if !self.is_kept(place.local) => {
                if self.is_kept(target.local) {
                    self.some_value(target.local)
                } else {
                    UNKNOWN
                }
            }
            Rvalue::Ref { place, .. } => {
                let place = self.place(body, *place, path).0;
                self.store().make(Value::Ref(place))
            }
            Rvalue::Static(_) => {
                let place = match self.instance.target(self.at as usize) {
                    Some(id) => self.store().root(Root::Static(id)),
                    None => self.store().nowhere(),
                };
                self.store().make(Value::Ref(place))
            }
            Rvalue::Aggregate { ty, variant, fields } => self.aggregate(body, target, *ty, *variant, fields, path),
            Rvalue::List { elements, is_open } => {
                let items: Box<[_]> = elements.iter().map(|it| self.operand(body, it, path)).collect();
                let list = self.paths.store.make(Value::List(None, items.clone()));
                if !is_open && items.len() <= MAX_ITEMS || self.paths.store.about(list).has_holds {
                    return list;
                }
                self.publish(path, list, None);
                self.some_value(target.local)
            }
            Rvalue::Binary(operator, pair) => {
                let [left, right] = [&pair[0], &pair[1]].map(|it| self.operand(body, it, path));
                let is_unsigned = matches!(self.paths.graph.program.types.head(self.ty(target.local)), Head::Primitive(it) if it >= Primitive::U8);
                let store = &self.paths.store;
                // What is left of a count in a cell, once that has changed, is that it is not zero.
                if is_unsigned
                    && *operator == BinaryOp::Add
                    && matches!((store.value(left), store.value(right)), (&Value::Datum(place), Value::Int(1..)) if store.is_in_cell(place))
                {
                    return self.store().make(Value::Among(!bit(0)));
                }
                // A counter would make each round of its loop another state.
                if pair[0].place() == Some(target) { UNKNOWN } else { self.store().binary(*operator, left, right) }
            }
            Rvalue::Not(operand) => {
                let (value, zero) = (self.operand(body, operand, path), self.store().int(0));
                self.store().binary(BinaryOp::Equal, value, zero)
            }
            &Rvalue::Flag(name) => {
                let source = self.store().root(Root::Result);
                let source = self.store().link(source, Link::Field(Head::Never, Step::Named(name)));
                let flag = self.store().root(Root::Made(super::store::Origin {
                    source,
                    at: u32::MAX - 1,
                    is_new: false,
                    is_old: false,
                }));
                self.store().of(flag)
            }
            Rvalue::Any => self.some_value(target.local),
        }
    }

    fn aggregate(
        &mut self,
        body: &Body,
        target: Place,
        ty: Ty,
        variant: u16,
        fields: &[Operand],
        path: &mut Path,
    ) -> ValueId {
        let program = &self.paths.graph.program;
        let ty = program.concrete(ty, self.instance.args());
        let (head, marks) = (program.types.head(ty), program.marks_of(ty));
        let fields = (0..)
            .zip(fields)
            .map(|(index, it)| (Link::Field(head, Step::Field { variant, index }), self.operand(body, it, path)))
            .collect();
        if !marks.intersects(Marks::WAITED) {
            return self.store().record(Record { ty: Some(ty), variants: bit(variant.into()), rest: None, fields });
        }
        let origin = self.origin(target.local, true);
        path.state.fresh.set(origin, Some(Sharing::Private));
        self.summary.owned.set(origin, Some(self.is_repeated));
        if marks.contains(Marks::LIFE) {
            return self.store().make(Value::Life(origin));
        }
        let inside = self.store().record(Record { ty: None, variants: super::store::ANY, rest: Some(origin), fields });
        path.state.write(self.store(), origin, inside);
        self.store().of(origin)
    }
}
