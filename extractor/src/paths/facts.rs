//! Branches, what a path learns from them, and what a callee asks of its caller.

use super::state::{Fact, Handle, Order};
use super::store::{ANY, Link, Place, PlaceId, Root, UNKNOWN, Value, ValueId, bit};
use super::summary::Ask;
use super::walk::{Forks, Path, Walk};
use crate::calls::Code;
use crate::limits;
use crate::tables::Marks;
use dlss_flow::{Body, Constant, Test};
use dlss_syntax::tree::BinaryOp;
use dlss_types::{Head, Ty};

/// The comparisons that a path remembers.
pub const MAX_ORDERS: usize = 4;
const LARGE: u64 = 1 << 63;

impl Walk<'_, '_> {
    /// Each way that a test can go.
    pub fn branch(&mut self, body: &Body, test: Test, path: Path) -> Forks<(bool, Path)> {
        let (tested, all, wanted) = match test {
            Test::Variant { place, variant, count } => {
                (place, if count < 63 { bit(count.into()) - 1 } else { ANY }, bit(variant.into()))
            }
            Test::Equals(place, constant) => {
                let (found, ty, _) = self.place(body, place, &path);
                let wanted = match constant {
                    Constant::Item(item) => self.constant_of(item),
                    _ => self.constant(constant),
                };
                let value = path.state.read(self.store(), found);
                match (self.paths.store.value(wanted), self.paths.store.value(value)) {
                    (Value::Int(first), Value::Int(second)) => return [(first == second, path)].into_iter().collect(),
                    (Value::Text(first), Value::Text(second)) => {
                        return [(first == second, path)].into_iter().collect();
                    }
                    (&Value::Text(text), _) => return self.branch_on_text(value, text, path),
                    (&Value::Int(number), _) => (place, if ty == Ty::BOOL { 0b11 } else { ANY }, bit(number)),
                    _ => return [(true, path.clone()), (false, path)].into(),
                }
            }
            Test::Any => return [(true, path.clone()), (false, path)].into(),
        };
        let (place, _, is_unsafe) = self.place(body, tested, &path);
        let ways = [(true, wanted), (false, all & !wanted | wanted & LARGE)];
        let follow = |(passes, set)| {
            let mut path = path.clone();
            (is_unsafe || self.narrow(&mut path, place, set)).then_some((passes, path))
        };
        ways.into_iter().filter_map(follow).collect()
    }

    fn branch_on_text(&mut self, value: ValueId, text: dlss_syntax::Name, path: Path) -> Forks<(bool, Path)> {
        let place = self.paths.store.name_of(value);
        place.into_iter().for_each(|it| self.inspect(it, Ask::Value));
        match place.and_then(|it| path.state.facts.get(it)) {
            Some(Fact::Text(known)) => [(known == text, path)].into_iter().collect(),
            _ => [(true, path.clone()), (false, path)].into(),
        }
    }

    /// The value of a constant that is a literal.
    fn constant_of(&mut self, item: Ty) -> ValueId {
        let program = &self.paths.graph.program;
        let body = program
            .item(program.concrete(item, self.instance.args()))
            .and_then(|it| if let Code::Written(it) = it { program.body(it) } else { None });
        match body.map(|it| &it.0.statements[..]) {
            Some(
                [
                    dlss_flow::Statement {
                        kind:
                            dlss_flow::StatementKind::Assign(
                                _,
                                dlss_flow::Rvalue::Use(dlss_flow::Operand::Constant(literal)),
                            ),
                        ..
                    },
                ],
            ) => self.constant(*literal),
            _ => UNKNOWN,
        }
    }

    /// Goes on with the value at a place being among a set. False if it cannot be.
    pub fn narrow(&mut self, path: &mut Path, place: PlaceId, set: u64) -> bool {
        let value = path.state.read(self.store(), place);
        let Some(narrowed) = self.assume(path, value, set) else { return false };
        if narrowed != value && path.state.cells.get(self.paths.store.info(place).base).is_some() {
            path.state.write(self.store(), place, narrowed);
        }
        true
    }

    /// The value as it is then known.
    pub fn assume(&mut self, path: &mut Path, value: ValueId, set: u64) -> Option<ValueId> {
        let store = &mut self.paths.store;
        match store.value(value).clone() {
            Value::Int(number) => (bit(number) & set != 0).then_some(value),
            Value::List(None, items) => (bit((!items.is_empty()).into()) & set != 0).then_some(value),
            Value::List(_, items) if !items.is_empty() => (bit(1) & set != 0).then_some(value),
            Value::Among(known) => match known & set {
                0 => None,
                left if left.count_ones() == 1 && left != LARGE => Some(store.int(left.trailing_zeros().into())),
                left => Some(store.make(Value::Among(left))),
            },
            Value::Record(mut record) => {
                record.variants &= set;
                record.fields.retain(|it| it.0.variant().is_none_or(|it| set & bit(it.into()) != 0));
                (record.variants != 0 && record.rest.is_none_or(|rest| self.learn(path, rest, set)))
                    .then(|| self.store().record(*record))
            }
            Value::Of(place) | Value::Datum(place) => self.learn(path, place, set).then_some(value),
            Value::Binary(operator, left, right) if operator.is_comparison() && set & 0b11 != 0b11 => {
                self.compare(path, operator, left, right, set & 0b10 != 0).then_some(value)
            }
            Value::Binary(BinaryOp::Subtract, left, right) if let &Value::Int(less @ ..63) = store.value(right) => {
                // What is large on the left may be small afterwards.
                let large = if set >> (63 - less) != 0 { LARGE } else { 0 };
                let fitting =
                    (0..63_u64).filter(|it| bit(it.wrapping_sub(less)) & set != 0).fold(large, |all, it| all | bit(it));
                self.assume(path, left, fitting).map(|_| value)
            }
            Value::Binary(BinaryOp::BitAnd, left, right) if let &Value::Int(mask) = store.value(right) => {
                let fitting = (0..63).filter(|it| bit(it & mask) & set != 0).fold(LARGE, |all, it| all | bit(it));
                self.assume(path, left, fitting).map(|_| value)
            }
            _ => Some(value),
        }
    }

    fn learn(&mut self, path: &mut Path, place: PlaceId, set: u64) -> bool {
        self.inspect(place, Ask::Value);
        let left = match path.state.facts.get(place) {
            Some(Fact::Among(known)) => known & set,
            _ => self.paths.variants(self.id, place).map_or(set, |it| it & set),
        };
        if left != 0 && !self.paths.store.info(place).is_vague {
            let facts = &mut path.state.facts;
            facts.set(place, Some(Fact::Among(left)));
            if facts.0.len() > limits::FACTS + self.given.0.len() {
                let learnt = facts.keys().filter(|&it| it != place && self.given.get(it).is_none());
                let deepest = learnt.max_by_key(|&it| self.paths.store.info(it).links);
                deepest.into_iter().for_each(|it| facts.set(it, None));
            }
        }
        left != 0
    }

    fn compare(&mut self, path: &mut Path, operator: BinaryOp, left: ValueId, right: ValueId, holds: bool) -> bool {
        use BinaryOp::*;
        let number = |value| {
            if let Value::Int(number) = *self.paths.store.value(value) {
                Some(number).filter(|&it| it < 63)
            } else {
                None
            }
        };
        // The sets of numbers that are less than a constant, equal to it, and greater.
        let around = |it: u64| [bit(it) - 1, bit(it), !(bit(it + 1) - 1)];
        let outcomes = match operator {
            Equal | NotEqual => [false, true, false].map(|it| (it == (operator == Equal)) == holds),
            Less | GreaterOrEqual => [true, false, false].map(|it| (it == (operator == Less)) == holds),
            _ => [false, false, true].map(|it| (it == (operator == Greater)) == holds),
        };
        let union = |sets: [u64; 3]| sets.into_iter().zip(outcomes).filter(|it| it.1).fold(0, |all, it| all | it.0);
        // A negative number counts as a large one.
        let negatives = |set: u64| if matches!(operator, Equal | NotEqual) { set } else { set | LARGE };
        match (number(left), number(right)) {
            (_, Some(constant)) => return self.assume(path, left, negatives(union(around(constant)))).is_some(),
            (Some(constant), _) => {
                return self
                    .assume(
                        path,
                        right,
                        negatives(union({
                            let [less, same, more] = around(constant);
                            [more, same, less]
                        })),
                    )
                    .is_some();
            }
            _ => {}
        }
        let (first, second) = (self.store().as_key(left), self.store().as_key(right));
        let order = match outcomes {
            [true, same, false] => Order { first, second, is_ordered: true, is_strict: !same },
            [false, same, true] => Order { first: second, second: first, is_ordered: true, is_strict: !same },
            [true, false, true] => Order { first, second, is_ordered: false, is_strict: true },
            _ => return true,
        };
        if !path.state.orders.contains(&order) && path.state.orders.len() < MAX_ORDERS {
            path.state.orders.push(order);
        }
        true
    }

    pub fn inspect(&mut self, place: PlaceId, ask: Ask) {
        let (store, info) = (&self.paths.store, self.paths.store.info(place));
        let is_callers = matches!(store.root_of(place), Root::Param(_) | Root::Static(_))
            && (info.stamps == 0 && !info.is_vague || ask == Ask::Types);
        if is_callers && self.summary.inspected.len() < limits::INSPECTED {
            self.summary.inspected.insert((place, ask));
            self.paths.summaries[self.own].inspected.insert((place, ask));
        }
    }

    /// What is known of a value, which lies at `place` if it lies anywhere.
    pub fn answer(&mut self, path: &Path, place: Option<PlaceId>, value: ValueId, ask: Ask) -> Option<Fact> {
        if ask == Ask::Handle {
            return self.handle(path, place, value).map(Fact::Handle);
        }
        let name = self.paths.store.name_of(value);
        name.into_iter().for_each(|it| self.inspect(it, ask));
        let known = name.and_then(|it| path.state.facts.get(it));
        match (ask, self.paths.store.value(value)) {
            (Ask::Value, &Value::Int(number)) => Some(Fact::Among(bit(number))),
            (Ask::Value, &Value::Among(set)) => Some(Fact::Among(set)),
            (Ask::Value, &Value::Text(text)) => Some(Fact::Text(text)),
            (Ask::Value, Value::List(base, items)) if base.is_none() || !items.is_empty() => {
                Some(Fact::Among(bit((!items.is_empty()).into())))
            }
            (Ask::Value, Value::Record(record)) if record.variants != ANY => Some(Fact::Among(record.variants)),
            (Ask::Value, &Value::Binary(operator, left, right)) if operator.is_comparison() => {
                let [left, right] = [left, right].map(|it| match self.answer(path, None, it, ask) {
                    Some(Fact::Among(set)) if set.count_ones() == 1 && set != LARGE => {
                        self.store().int(set.trailing_zeros().into())
                    }
                    _ => UNKNOWN,
                });
                let result = self.store().binary(operator, left, right);
                self.answer(path, None, result, ask)
            }
            (Ask::Value, _) => {
                let learnt = known.filter(|it| matches!(it, Fact::Among(_) | Fact::Text(_)));
                learnt.or_else(|| self.paths.variants(self.id, name?).map(Fact::Among))
            }
            (_, &Value::Item(ty)) => Some(Fact::Types(self.paths.type_sets.intern([ty].into()))),
            (_, Value::Record(record)) if record.ty.is_some() => {
                Some(Fact::Types(self.paths.type_sets.intern(record.ty.into_iter().collect())))
            }
            _ => known.filter(|it| matches!(it, Fact::Types(_))).or_else(|| {
                let place = name.or(place).map(|it| self.lasting(it))?;
                let found = self.paths.find(self.id, place);
                let types: Box<[_]> = self.paths.objects.revealed(&found).types().collect();
                let is_known = |&it: &Ty| {
                    it == Ty::CLIENT
                        || it == Ty::FOREIGN
                        || self.paths.graph.program.types.cause(self.paths.graph.program.types.head(it)).is_none()
                };
                (!types.is_empty() && types.iter().all(is_known))
                    .then(|| Fact::Types(self.paths.type_sets.intern(types)))
            }),
        }
    }

    /// Whether a counted pointer, which is about to be dropped at `place`, is the last.
    pub fn handle(&mut self, path: &Path, place: Option<PlaceId>, pointer: ValueId) -> Option<Handle> {
        let copies: usize = path.state.cells.0.iter().map(|it| self.copies(it.1, pointer)).sum();
        let (store, own) =
            (&self.paths.store, place.and_then(|it| path.state.cells.get(self.paths.store.info(it).base)));
        if copies > own.map_or(0, |it| self.copies(it, pointer).min(1)) {
            return Some(Handle::Shared);
        }
        let source = match *store.value(pointer) {
            Value::Ref(target) => {
                return (path.state.fresh.get(store.info(target).root) == Some(super::state::Sharing::Private))
                    .then_some(Handle::Sole);
            }
            _ => store.name_of(pointer)?,
        };
        let links = store.links(source, Some(store.info(source).base));
        let base = store.place(store.info(source).base);
        if links.last().is_some_and(|&it| store.marks(it).contains(Marks::WEAK))
            || matches!(base, Place::Link(_, Link::Changed(_)))
        {
            return Some(Handle::Loose);
        }
        let is_in_place = matches!(base, Place::Link(..) | Place::Root(Root::Static(_))) && place != Some(source);
        if is_in_place && path.state.read(self.store(), source) == pointer {
            return Some(Handle::Shared);
        }

        self.inspect(source, Ask::Handle);
        match path.state.facts.get(source) {
            Some(Fact::Handle(known)) => Some(known),
            _ => self.is_loose(path, source).then_some(Handle::Loose),
        }
    }

    /// Whether a place lies in a value that is being dropped, and whose caller says so of its pointer.
    fn is_loose(&self, path: &Path, place: PlaceId) -> bool {
        let store = &self.paths.store;
        matches!(store.place(store.info(place).base), Place::Link(pointer, Link::Deref) if store.info(pointer).links == 0 && path.state.facts.get(pointer) == Some(Fact::Handle(Handle::Loose)))
    }

    /// Whether what a pointer points to has been taken out of the memory where it was kept, with all the handles in it.
    pub fn is_taken_out(&mut self, path: &Path, pointer: ValueId) -> bool {
        let place = path.state.target(self.store(), pointer);
        let value = path.state.read(self.store(), place);
        let Some(source) = self.paths.store.name_of(value) else { return false };
        let store = &self.paths.store;
        let was_kept = matches!(store.root_of(place), Root::Local(_))
            && matches!(store.place(store.info(source).base), Place::Link(..));
        self.is_loose(path, source) || was_kept && path.state.read(self.store(), source) != value
    }

    /// How many counted pointers in a value are this one.
    fn copies(&self, value: ValueId, pointer: ValueId) -> usize {
        let store = &self.paths.store;
        match (store.value(value), store.name_of(pointer)) {
            (Value::Record(record), _) => {
                let own = record
                    .fields
                    .iter()
                    .filter(|it| it.1 == pointer && store.marks(it.0).contains(Marks::COUNTED))
                    .count();
                own + record.fields.iter().map(|it| self.copies(it.1, pointer)).sum::<usize>()
            }
            (Value::List(_, items), _) => items.iter().map(|&it| self.copies(it, pointer)).sum(),
            (&Value::Of(whole), Some(source))
                if whole != source
                    && store.is_under(source, whole)
                    && store.info(source).base == store.info(whole).base =>
            {
                let is_counted = matches!(store.place(source), Place::Link(_, link @ Link::Field(Head::Adt(_), _)) if store.marks(link).contains(Marks::COUNTED));
                is_counted.into()
            }
            _ => 0,
        }
    }
}
