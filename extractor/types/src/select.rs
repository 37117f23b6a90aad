//! Which impl makes a predicate true, and what an associated type comes to.

use crate::impls::Impls;
use crate::ty::{HAS_PARAM, HAS_PROJECTION};
use crate::{Args, Cause, Head, Primitive, Table, Ty, VarKind};
use dlss_syntax::{ItemId, ItemKind, Name};
use smallvec::SmallVec;

/// How deep the where-clauses of impls are followed to rule one out, and for how many steps in all.
const MAX_DEPTH: usize = 40;
const FUEL: usize = 2_000;
/// The depth and the impls together, up to which they are tried for a goal that is partly open.
const MAX_SEARCH: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub enum Selection {
    /// With its generic arguments.
    Impl(ItemId, Args),
    /// The type derives the trait.
    Derived,
    /// A bound says so, or the type is `dyn` that trait.
    Assumed,
    /// The language says so, as of a closure.
    Builtin,
    /// The type is not known.
    Unknown(Cause),
    /// It waits for a variable, or these all fit.
    Ambiguous(Impls),
    None,
}

#[derive(PartialEq)]
pub(crate) enum Outcome {
    Holds,
    Stuck,
    Fails,
}

impl Table<'_> {
    pub(crate) fn solve(&mut self, predicate: Ty, nested: &mut Vec<Ty>) -> Outcome {
        match self.parts(predicate) {
            (Head::Trait(id), args) => {
                let args: Args = args.into_iter().map(|it| self.normalise(it, nested)).collect();
                match self.select(id, &args, nested) {
                    Selection::Ambiguous(_) => Outcome::Stuck,
                    Selection::None => Outcome::Fails,
                    _ => Outcome::Holds,
                }
            }
            (Head::Equals, args) => {
                let Some(value) = self.project(args[0], nested) else { return Outcome::Stuck };
                let wanted = self.normalise(args[1], nested);
                if self.unify(value, wanted) { Outcome::Holds } else { Outcome::Fails }
            }
            (head @ Head::Absent(_), args) => {
                let unknown = self.types.cause(head).map_or(Ty::UNKNOWN, |it| self.types.unknown(it));
                args.into_iter().for_each(|it| _ = self.unify(it, unknown));
                Outcome::Holds
            }
            _ => Outcome::Holds,
        }
    }

    /// False only if the predicates cannot all hold. It binds what they force.
    pub fn may_all_hold(&mut self, mut pending: Vec<Ty>) -> bool {
        if self.depth > MAX_DEPTH {
            self.cuts += 1;
            return true;
        }
        pending.reverse();
        while let Some(predicate) = pending.pop() {
            let predicate = self.resolved(predicate);
            let is_closed = !predicate.is_local() && self.data(predicate).flags & HAS_PARAM == 0;
            let (key, cuts) = ((predicate, self.reveal.is_some()), self.cuts);
            if let Some(known) = is_closed.then(|| self.types.verdicts.get(&key).map(|it| *it)).flatten() {
                if known { continue } else { return false }
            }
            if self.fuel == 0 {
                self.cuts += 1;
                return true;
            }
            self.fuel -= 1;
            let mut nested = Vec::new();
            self.depth += 1;
            let holds = self.solve(predicate, &mut nested) != Outcome::Fails && self.may_all_hold(nested);
            self.depth -= 1;
            // An answer that was cut short depends on who asked.
            if is_closed && (!holds || self.cuts == cuts) {
                self.types.verdicts.insert(key, holds);
            }
            if !holds {
                return false;
            }
        }
        true
    }

    /// Runs a query that starts afresh with its steps.
    pub fn query<T>(&mut self, query: impl FnOnce(&mut Self) -> T) -> T {
        self.fuel = FUEL;
        self.probe(query)
    }

    pub fn may_hold(&mut self, predicate: Ty) -> bool {
        self.query(|table| table.may_all_hold(vec![predicate]))
    }

    pub fn may_implement(&mut self, ty: Ty, id: ItemId) -> bool {
        self.query(|table| {
            let mut args = table.fresh_args(id);
            args[0] = ty;
            let predicate = table.make(Head::Trait(id), &args);
            table.may_all_hold(vec![predicate])
        })
    }

    pub(crate) fn subject(&self, predicate: Ty) -> Option<Ty> {
        match self.parts(predicate) {
            (Head::Equals, args) => self.parts(args[0]).1.first().copied(),
            (_, args) => args.first().copied(),
        }
    }

    pub(crate) fn add_implied(&mut self, predicates: &mut Vec<Ty>) {
        for position in 0..predicates.len() {
            if let (Head::Trait(id), args) = self.parts(predicates[position]) {
                for &implied in self.types.implied(id) {
                    let implied = self.substitute(implied, &args);
                    predicates.push(implied);
                }
            }
        }
    }

    /// What is known of a type that has no definition in sight: a parameter, a projection, a `dyn` or an `impl Trait`.
    pub fn bounds(&mut self, ty: Ty) -> Vec<Ty> {
        let (head, args) = self.parts(ty);
        let mut bounds: Vec<_> = match head {
            Head::Dyn => args.into_iter().map(|it| self.about(it, ty)).collect(),
            Head::Opaque(id, position) => {
                let written = self.types.signature(id).opaques.get(position as usize).into_iter().flatten();
                written.map(|&it| self.substitute(it, &args)).collect()
            }
            Head::Projection(id) => {
                let mut own: Vec<_> =
                    self.types.alias_bounds(id).into_iter().map(|it| self.substitute(it, &args)).collect();
                // `Item: Bound` stands with the type that it is an item of.
                own.extend(self.bounds(args[0]).into_iter().filter(|&it| it != ty).collect::<Vec<_>>());
                own.retain(|&it| self.subject(it).is_some_and(|it| self.head(it) == head));
                own
            }
            _ => Vec::new(),
        };
        self.add_implied(&mut bounds);
        bounds
    }

    /// What a `dyn` type asks of a type that becomes it.
    pub fn predicates_of_object(&mut self, object: Ty, ty: Ty) -> Vec<Ty> {
        self.parts(object).1.into_iter().map(|it| self.about(it, ty)).collect()
    }

    /// The bounds and the assumptions that may be about a type.
    pub fn assumptions(&mut self, ty: Ty) -> Vec<Ty> {
        let head = self.head(ty);
        let assumed = self.environment.iter().copied();
        let mut found: Vec<_> =
            assumed.filter(|&it| self.types.subject(it).is_some_and(|it| self.types.head(it) == head)).collect();
        if matches!(head, Head::Dyn | Head::Opaque(..) | Head::Projection(_)) {
            found.extend(self.bounds(ty));
        }
        found
    }

    /// Chooses how a trait is implemented, binds what that decides, and adds what it asks for to `nested`.
    pub fn select(&mut self, id: ItemId, args: &[Ty], nested: &mut Vec<Ty>) -> Selection {
        if self.depth == 0 {
            self.fuel = FUEL;
        }
        let (lang, subject) = (&self.types.lang, args[0]);
        if lang.is_marker(id) {
            return Selection::Builtin;
        }
        if let Some(hidden) = self.revealed(subject) {
            return self.select(id, &[&[hidden], &args[1..]].concat(), nested);
        }
        let head = self.head(subject);
        match head {
            Head::Var(_) if self.open(subject) == Some(VarKind::General) => return Selection::Ambiguous(Impls::new()),
            Head::Unknown(cause) => return self.give_up(args, cause),
            _ => {}
        }
        let goal = self.make(Head::Trait(id), args);
        let mut assumed = self.assumptions(subject);
        assumed.retain(|&it| self.head(it) == Head::Trait(id) && self.probe(|table| table.assume(it, goal)));
        if let Some(&first) = assumed.first() {
            let goal = self.resolved(goal);
            let is_open = goal.is_local() && assumed.iter().any(|&it| !self.can_unify(it, first));
            return if is_open {
                Selection::Ambiguous(Impls::new())
            } else {
                self.assume(first, goal);
                Selection::Assumed
            };
        }
        if let Some(selection) = self.builtin(id, args, nested) {
            return selection;
        }
        if let Head::Adt(adt) = head
            && self.types.item(adt).derives.contains(&self.types.item(id).name)
            && (args.len() != 2 || self.can_unify(args[1], subject))
        {
            let written = self.fitting(id, args);
            if written.is_empty() || args.len() == 1 || self.open(args[1]).is_none() {
                if written.is_empty() || args.len() == 2 {
                    return self.derived(id, args, nested);
                }
            } else {
                return Selection::Ambiguous(written);
            }
        }
        let goal = Some(self.resolved(goal)).filter(|it| !it.is_local());
        let fitting = goal.and_then(|it| self.narrowed.get(&it).cloned()).unwrap_or_else(|| {
            let mut fitting = self.fitting(id, args);
            let had_choice = fitting.len() > 1;
            self.narrow(&mut fitting, args);
            self.narrowed.extend(
                goal.filter(|_| had_choice && (self.depth == 0 || fitting.len() < 2)).map(|it| (it, fitting.clone())),
            );
            fitting
        });
        match fitting[..] {
            [only] => self.confirm(only, args, nested).map_or(Selection::None, |found| Selection::Impl(only, found)),
            [] => match self.absent_among(args) {
                Some(cause) => self.give_up(args, cause),
                None => Selection::None,
            },
            _ => Selection::Ambiguous(fitting),
        }
    }

    fn assume(&mut self, assumption: Ty, goal: Ty) -> bool {
        // Its own subject is in normal form, and normalising that again could lead back here.
        let (head, mut args) = self.parts(assumption);
        args.iter_mut().skip(1).for_each(|it| *it = self.normalise(*it, &mut Vec::new()));
        let assumption = self.make(head, &args);
        self.unify(assumption, goal)
    }

    fn give_up(&mut self, args: &[Ty], cause: Cause) -> Selection {
        let unknown = self.types.unknown(cause);
        args[1..].iter().for_each(|&it| _ = self.unify(it, unknown));
        Selection::Unknown(cause)
    }

    /// An absent package has the impls of its own types, and may have some that take them.
    fn absent_among(&self, args: &[Ty]) -> Option<Cause> {
        args.iter().find_map(|&it| match self.parts(it) {
            (Head::Ref { .. }, inner) => self.absent_among(&inner),
            (Head::Dyn, bounds) => bounds.iter().find_map(|&it| self.types.cause(self.head(it))),
            (head, _) => self.types.cause(head),
        })
    }

    fn derived(&mut self, id: ItemId, args: &[Ty], nested: &mut Vec<Ty>) -> Selection {
        args[1..].iter().for_each(|&it| _ = self.unify(it, args[0]));
        for part in self.parts(args[0]).1 {
            if !matches!(self.head(part), Head::Const(_)) {
                nested.push(self.make(Head::Trait(id), &vec![part; args.len()]));
            }
        }
        Selection::Derived
    }

    fn builtin(&mut self, id: ItemId, args: &[Ty], nested: &mut Vec<Ty>) -> Option<Selection> {
        let (lang, (head, parts)) = (&self.types.lang, self.parts(args[0]));
        if lang.is_fn_trait(id) {
            if self.calls_through(head) {
                return Some(self.select(id, &[parts[0], args[1]], nested));
            }
            let signature = self.signature_of(args[0], nested)?;
            let inputs = self.make(Head::Tuple, &signature[..signature.len() - 1]);
            return Some(if self.unify(inputs, args[1]) { Selection::Builtin } else { Selection::None });
        }
        let is_code =
            matches!(head, Head::Closure(..) | Head::Item(_) | Head::Constructor(..) | Head::FnPointer | Head::Never);
        let holds = id == lang.future && matches!(head, Head::Coroutine(..))
            || is_code && [lang.clone_trait, lang.copy].contains(&id);
        holds.then_some(Selection::Builtin)
    }

    /// Whether calling a value of this type calls its first argument.
    pub fn calls_through(&self, head: Head) -> bool {
        matches!(head, Head::Ref { .. }) || matches!(head, Head::Adt(id) if self.types.is_marked(id, "callable"))
    }

    /// The parameters and then the result of a function, a constructor, a closure or a function pointer.
    pub fn signature_of(&mut self, ty: Ty, nested: &mut Vec<Ty>) -> Option<Args> {
        let (head, args) = self.parts(ty);
        let written: Args = match head {
            Head::FnPointer => return Some(args),
            Head::Closure(..) => return Some(self.parts(args[0]).1).filter(|it| !it.is_empty()),
            Head::Item(id) => {
                let signature = self.types.signature(id);
                signature.params.iter().copied().chain([signature.output?]).collect()
            }
            Head::Constructor(id, variant) => {
                let own = self.types.make(Head::Adt(id), &self.types.generics(id).identity);
                self.types.fields(id).get(variant as usize)?.iter().copied().chain([own]).collect()
            }
            _ => return None,
        };
        let instantiate = |it| {
            let ty = self.substitute(it, &args);
            self.normalise(ty, nested)
        };
        Some(written.into_iter().map(instantiate).collect())
    }

    /// The items that a type is made of at its surface, where coherence lets an impl for it stand.
    fn owners(&self, ty: Ty, found: &mut SmallVec<[ItemId; 4]>) {
        let (head, args) = self.parts(ty);
        let lang = &self.types.lang;
        match head {
            Head::Adt(id) | Head::Trait(id) if !found.contains(&id) => found.push(id),
            Head::Primitive(_) | Head::Slice | Head::Array | Head::Pointer { .. } | Head::Var(_) => {
                found.push(lang.option)
            }
            _ => {}
        }
        if matches!(head, Head::Ref { .. } | Head::Dyn) || head == Head::Adt(lang.boxed) || head == Head::Adt(lang.pin)
        {
            args.into_iter().for_each(|it| self.owners(it, found));
        }
    }

    fn filed_names(&self, ty: Ty) -> SmallVec<[Name; 1]> {
        let name = |head, args: &[Ty]| self.types.filed_name(head, args.iter().map(|&it| self.head(it)));
        let numbers = |fits: fn(Primitive) -> bool| {
            Primitive::ALL.iter().filter(|&&it| fits(it)).map(|&it| name(Head::Primitive(it), &[])).collect()
        };
        match self.open(ty) {
            Some(VarKind::Integer) => numbers(Primitive::is_integer),
            Some(VarKind::Float) => numbers(Primitive::is_float),
            _ => [name(self.head(ty), &self.parts(ty).1)].into(),
        }
    }

    /// The impls without a trait that may be for a type, and those of traits that are not in sight.
    pub fn inherent_impls(&self, ty: Ty) -> Impls {
        let mut owners = SmallVec::new();
        self.owners(ty, &mut owners);
        let name = self.filed_names(ty).last().copied();
        self.types.impls_near(Name::default(), name, &owners)
    }

    /// The impls whose headers fit.
    pub fn fitting(&mut self, id: ItemId, args: &[Ty]) -> Impls {
        let mut owners = SmallVec::from_slice(&[id]);
        args.iter().for_each(|&it| self.owners(it, &mut owners));
        let mut found = Impls::new();
        for name in self.filed_names(args[0]) {
            for candidate in self.types.impls_near(self.types.item(id).name, Some(name), &owners) {
                let header = self.types.header(candidate).implemented.map(|it| self.types.get(it));
                let is_near = header.is_some_and(|it| it.head == Head::Trait(id) && self.may_match(&it.args, args));
                if is_near
                    && !found.contains(&candidate)
                    && !self.types.is_marked(candidate, "defaults")
                    && self.probe(|table| table.match_header(candidate, args, &mut Vec::new()).is_some())
                {
                    found.push(candidate);
                }
            }
        }
        found
    }

    /// A quick test of a header's arguments, which makes no variable.
    fn may_match(&self, written: &[Ty], args: &[Ty]) -> bool {
        written.iter().zip(args).all(|(&written, &arg)| {
            let (written, arg) = (self.types.get(written), self.data(self.shallow(arg)));
            match (written.head, arg.head) {
                (Head::Param(..) | Head::Projection(_), _)
                | (_, Head::Var(_) | Head::Unknown(_) | Head::Opaque(..)) => true,
                // An argument that was not found says nothing of which impl is meant.
                (Head::Unknown(_), head) => matches!(head, Head::Const(_)),
                (Head::Absent(_), Head::Absent(_)) => true,
                (first, second) => first == second && self.may_match(&written.args, &arg.args),
            }
        })
    }

    fn match_header(&mut self, candidate: ItemId, args: &[Ty], nested: &mut Vec<Ty>) -> Option<Args> {
        let own = self.fresh_args(candidate);
        let header = self.substitute(self.types.header(candidate).implemented?, &own);
        let written: Args = self.parts(header).1.into_iter().map(|it| self.normalise(it, nested)).collect();
        self.unify_all(&written, args).then_some(own)
    }

    /// Binds an impl's parameters, and asks for its where-clauses.
    pub fn confirm(&mut self, candidate: ItemId, args: &[Ty], nested: &mut Vec<Ty>) -> Option<Args> {
        let own = self.match_header(candidate, args, nested)?;
        nested.extend(self.types.predicates(candidate).iter().map(|&it| self.substitute(it, &own)));
        Some(own)
    }

    /// Leaves those whose where-clauses may hold, and of two that say the same, one.
    fn narrow(&mut self, fitting: &mut Impls, args: &[Ty]) {
        if fitting.len() < 2 {
            return;
        }
        // Of a goal that is only partly known, a proof inside a proof would try every combination.
        let is_wide = self.depth > 0 && self.depth + fitting.len() > MAX_SEARCH;
        let is_open = |&it: &Ty| {
            let ty = self.resolved(it);
            ty.is_local() || self.types.get(ty).has_unknowns()
        };
        let is_open = args.iter().any(is_open);
        if is_open && is_wide {
            return;
        }
        let spared = if is_open { self.fuel.saturating_sub(FUEL / 16) } else { 0 };
        self.fuel -= spared;
        let (types, all) = (self.types, fitting.clone());
        fitting.retain(|&mut candidate| {
            self.probe(|table| {
                let mut nested = Vec::new();
                table.confirm(candidate, args, &mut nested).is_some() && table.may_all_hold(nested)
            })
        });
        self.fuel += spared;
        // The program compiles, so a macro has written what one of them asks for.
        if fitting.is_empty() && self.depth == 0 && self.reveal.is_none() {
            *fitting = all;
        }
        // A table's impl hides the library's own, and the first of two `cfg` alternatives the second.
        let mut kept = Impls::new();
        for &candidate in fitting.iter() {
            let header = types.header(candidate).implemented;
            let is_same = |&other: &ItemId| {
                let is_twin = types.is_in_table(other) != types.is_in_table(candidate)
                    && types.syntax.krate(types.item(other).krate).is_built_in();
                let shape = |it: Option<Ty>| it.map(|it| types.substitute(it, &[]));
                let is_plain = |it: ItemId| types.generics(it).names.is_empty();
                (is_twin || is_plain(other) && is_plain(candidate))
                    && shape(types.header(other).implemented) == shape(header)
            };
            if !kept.iter().any(is_same) {
                kept.push(candidate);
            }
        }
        // With nothing left to infer, what is still ambiguous rests on `Sized` or on specialisation.
        let goal = self.make(Head::Tuple, args);
        let goal = self.resolved(goal);
        if !goal.is_local() && !self.data(goal).has_unknowns() {
            let size = |&it: &ItemId| {
                let header = types.header(it).implemented.map_or(0, |it| types.get(it).size);
                (
                    std::cmp::Reverse(usize::from(header) * 2 - types.generics(it).names.len().min(header.into())),
                    !types.is_in_table(it),
                )
            };
            kept = kept.iter().copied().min_by_key(size).into_iter().collect();
        }
        *fitting = kept;
    }

    /// Replaces each projection by its value, or by a variable with an obligation in `nested`.
    pub fn normalise(&mut self, ty: Ty, nested: &mut Vec<Ty>) -> Ty {
        let flags = self.data(ty).flags;
        if flags & HAS_PROJECTION == 0 {
            return ty;
        }
        let (head, mut args) = self.parts(ty);
        if head == Head::Equals {
            args[1] = self.normalise(args[1], nested);
            return self.make(head, &args);
        }
        if !matches!(head, Head::Projection(_)) {
            args.iter_mut().for_each(|it| *it = self.normalise(*it, nested));
            return self.make(head, &args);
        }
        let is_closed = !ty.is_local() && flags & HAS_PARAM == 0 && self.reveal.is_none();
        if let Some(known) = is_closed.then(|| self.types.normal_forms.get(&ty).map(|it| *it)).flatten() {
            return known;
        }
        let Some(value) = self.project(ty, nested) else {
            let var = self.var();
            nested.push(self.make(Head::Equals, &[ty, var]));
            return var;
        };
        if is_closed && !value.is_local() && !self.data(value).has_unknowns() {
            self.types.normal_forms.insert(ty, value);
        }
        value
    }

    /// None while it waits for a variable. A projection that nothing resolves is its own value.
    fn project(&mut self, projection: Ty, nested: &mut Vec<Ty>) -> Option<Ty> {
        let (Head::Projection(member), mut args) = self.parts(projection) else { return Some(projection) };
        let goal = Some(self.resolved(projection)).filter(|it| !it.is_local());
        if let Some(&known) = goal.and_then(|it| self.projected.get(&it)) {
            return Some(known);
        }
        if self.depth == 0 {
            self.fuel = FUEL;
        }
        if self.depth > 2 * MAX_DEPTH || self.fuel == 0 {
            return Some(Ty::UNKNOWN);
        }
        self.fuel -= 1;
        self.depth += 1;
        args.iter_mut().for_each(|it| *it = self.normalise(*it, nested));
        let value = self.value_of(member, &args, nested);
        self.depth -= 1;
        let settled =
            value.map(|it| self.resolved(it)).filter(|it| !it.is_local() && !self.types.get(*it).has_unknowns());
        self.projected.extend(goal.zip(settled));
        value
    }

    fn value_of(&mut self, member: ItemId, args: &[Ty], nested: &mut Vec<Ty>) -> Option<Ty> {
        let (types, lang) = (self.types, &self.types.lang);
        let (rigid, owner) = (self.make(Head::Projection(member), args), types.item(member).parent()?);
        let (head, parts) = self.parts(args[0]);
        if member == lang.fn_output && self.calls_through(head) {
            return self.value_of(member, &[parts[0], args[1]], nested);
        }
        let is_bound = |table: &mut Self, it: Ty| match table.parts(it) {
            (Head::Equals, sides) if table.head(sides[0]) == Head::Projection(member) => {
                table.assume(sides[0], rigid).then_some(sides[1])
            }
            _ => None,
        };
        let mut bindings = self.assumptions(args[0]);
        bindings.retain(|&it| self.probe(|table| is_bound(table, it).is_some()));
        if let Some(&first) = bindings.first() {
            if self.resolved(rigid).is_local() && bindings.iter().any(|&it| !self.can_unify(it, first)) {
                return None;
            }
            let value = is_bound(self, first)?;
            return Some(if value == rigid { rigid } else { self.normalise(value, nested) });
        }
        let (trait_args, own_args) = args.split_at(types.generics(owner).names.len().min(args.len()));
        let mut asked = Vec::new();
        let value = match self.select(owner, trait_args, &mut asked) {
            Selection::Ambiguous(_) if self.resolved(rigid).is_local() => return None,
            Selection::Impl(id, mut found) => {
                match types.member(id, types.item(member).name, |it| it == ItemKind::Alias) {
                    Some(alias) => {
                        found.extend_from_slice(own_args);
                        self.substitute(types.declared_type(alias), &found)
                    }
                    None => self.substitute(types.declared_type(member), args),
                }
            }
            Selection::Builtin => {
                let subject = self.revealed(args[0]).unwrap_or(args[0]);
                match self.parts(subject) {
                    (Head::Coroutine(..), parts) => parts[0],
                    _ => {
                        self.signature_of(subject, &mut asked).and_then(|it| it.last().copied()).unwrap_or(Ty::UNKNOWN)
                    }
                }
            }
            Selection::Assumed => return Some(rigid),
            Selection::None if matches!(head, Head::Param(..) | Head::Projection(_) | Head::Erased) => {
                return Some(rigid);
            }
            Selection::Unknown(cause) => types.unknown(cause),
            Selection::Ambiguous(_) | Selection::Derived | Selection::None => {
                types.unknown(self.absent_among(trait_args).unwrap_or(Cause::Unread))
            }
        };
        // An impl's parameter may be given only by a where-clause, as a closure's result is.
        for predicate in asked.into_iter().filter(|it| it.is_local()) {
            let gives = self.head(predicate) == Head::Equals && self.resolved(value).is_local();
            if !gives || self.solve(predicate, nested) == Outcome::Stuck {
                nested.push(predicate);
            }
        }
        Some(self.normalise(value, nested))
    }
}
