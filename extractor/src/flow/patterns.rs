//! Patterns: the tests that they make, and the variables that they bind.

use super::body::*;
use super::builder::{Lowering, Typed};
use crate::library::{Flag, Shape};
use crate::names::{Definition, Namespace};
use crate::syntax::tree::{Literal, Name, Path, Pattern};
use crate::types::Ty;

/// What a pattern that names a variant asks of a value.
#[derive(Clone, Copy)]
enum Case {
    Own(crate::names::AdtId, usize),
    Success,
    Failure,
    /// `Ordering::Less` or `Ordering::Greater`.
    Less(bool),
    Foreign,
}

/// How the variables inside a pattern hold their values: by reference, and then whether mutably.
type ByRef = Option<bool>;

pub fn binds_by_ref(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Binding { by_ref, .. } => *by_ref,
        Pattern::Variant(_, fields) => fields.iter().any(|(_, field)| binds_by_ref(field)),
        Pattern::Tuple(parts) | Pattern::Slice(parts) => parts.iter().any(binds_by_ref),
        _ => false,
    }
}

impl<'a> Lowering<'a> {
    pub fn parameter(&mut self, pattern: &'a Pattern, ty: Ty) {
        // What a reference lends goes back to the caller, so no scope drops it.
        let depth = u32::from(!matches!(ty, Ty::Ref(..)));
        let local = match pattern {
            Pattern::Binding { name, by_ref: false, .. } => self.declare(*name, ty, depth),
            _ => {
                let local = self.frame.body.locals.add(Variable::new(ty, None, depth));
                self.bind(pattern, &self.local(local), 1);
                local
            }
        };
        self.frame.body.inputs.push(local);
    }

    /// `let x;`
    pub fn declare_pattern(&mut self, pattern: &'a Pattern, ty: &Ty, depth: u32) {
        match pattern {
            Pattern::Binding { name, .. } => drop(self.declare(*name, ty.clone(), depth)),
            Pattern::Tuple(parts) => parts
                .iter()
                .enumerate()
                .for_each(|(position, part)| self.declare_pattern(part, &ty.argument(position), depth)),
            _ => {}
        }
    }

    /// Goes on where the value matches, and to `no` where it does not.
    pub fn check(&mut self, pattern: &'a Pattern, value: &Typed, no: BlockId) {
        match pattern {
            Pattern::Wildcard | Pattern::Rest => {}
            Pattern::Literal(Literal::Other) | Pattern::Slice(_) => self.fork_to(no),
            Pattern::Literal(literal) => self.test(&value.at, Test::Equals(*literal), no),
            Pattern::Binding { name, inner, .. } => match (self.constant_case(*name), inner) {
                (Some(case), _) => self.check_case(case, value, no),
                (None, Some(inner)) => self.check(inner, value, no),
                (None, None) => {}
            },
            Pattern::Reference(inner) => self.check(inner, value, no),
            Pattern::Or(choices) => {
                let yes = self.new_block();
                for choice in choices {
                    let next = self.new_block();
                    self.check(choice, value, next);
                    self.end(Exit::Goto(yes));
                    self.start(next);
                }
                self.end(Exit::Goto(no));
                self.start(yes);
            }
            Pattern::Variant(..) | Pattern::Tuple(_) => {
                if let Pattern::Variant(path, _) = pattern {
                    let case = self.case(path);
                    self.check_case(case, value, no);
                }
                for (inner, part) in self.subpatterns(pattern, value) {
                    self.check(inner, &part, no);
                }
            }
        }
    }

    fn check_case(&mut self, case: Case, value: &Typed, no: BlockId) {
        match case {
            Case::Own(adt, _) if !self.index.adts[adt].syntax.is_enum => {}
            Case::Own(adt, variant) => self.test(&value.at, Test::Variant(adt, variant), no),
            Case::Success => self.test(&value.at, Test::Success, no),
            Case::Failure => self.negated(no, |this, yes| this.test(&value.at, Test::Success, yes)),
            Case::Less(is_less) => self.test(&value.at, Test::Equals(Literal::Bool(is_less)), no),
            Case::Foreign => self.fork_to(no),
        }
    }

    pub fn bind(&mut self, pattern: &'a Pattern, value: &Typed, depth: u32) {
        self.bind_as(pattern, value, depth, None);
    }

    pub fn bind_borrowed(&mut self, pattern: &'a Pattern, value: &Typed, depth: u32) {
        self.bind_as(pattern, value, depth, Some(false));
    }

    fn bind_as(&mut self, pattern: &'a Pattern, value: &Typed, depth: u32, mode: ByRef) {
        match pattern {
            Pattern::Wildcard | Pattern::Rest | Pattern::Literal(_) => {}
            Pattern::Binding { name, by_ref, is_mut, inner } => {
                if self.constant_case(*name).is_some() {
                    return;
                }
                if let Some(inner) = inner {
                    self.bind_borrowed(inner, value, depth);
                }
                let value = match by_ref.then_some(*is_mut).or(mode) {
                    Some(is_mut) => value.retyped(value.ty.clone().reference(is_mut)),
                    None => value.clone(),
                };
                let local = self.declare(*name, Ty::Unknown, depth);
                self.give(local, &value);
            }
            Pattern::Reference(inner) => {
                let ty = if let Ty::Ref(_, target) = &value.ty { (**target).clone() } else { value.ty.clone() };
                self.bind_as(inner, &value.then(Access::Referent, ty), depth, None);
            }
            Pattern::Or(choices) => choices.iter().take(1).for_each(|first| self.bind_as(first, value, depth, mode)),
            Pattern::Variant(..) | Pattern::Tuple(_) | Pattern::Slice(_) => {
                let mode = if let Ty::Ref(is_mut, _) = value.ty { Some(is_mut) } else { mode };
                for (inner, part) in self.subpatterns(pattern, value) {
                    self.bind_as(inner, &part, depth, mode);
                }
            }
        }
    }

    fn subpatterns(&mut self, pattern: &'a Pattern, value: &Typed) -> Vec<(&'a Pattern, Typed)> {
        let ty = value.ty.without_refs().clone();
        match pattern {
            Pattern::Tuple(parts) => positions(parts.iter(), ty.arguments().len())
                .map(|(position, part)| (part, value.then(Access::Position(position as u8), ty.argument(position))))
                .collect(),
            Pattern::Slice(parts) => {
                let elements = parts.iter().enumerate().map(|(position, part)| {
                    let key = self.literal(Literal::Int(position as u64));
                    (part, self.element(value, &key, ty.argument(0)))
                });
                elements.collect()
            }
            Pattern::Variant(path, fields) => {
                let case = self.case(path);
                let count = if let Case::Own(adt, variant) = case {
                    self.index.variant_fields(adt, variant).count()
                } else {
                    1
                };
                let numbered = positions(fields.iter().map(|(_, field)| field), count);
                let names = fields.iter().filter(|(_, field)| !matches!(field, Pattern::Rest)).map(|(name, _)| *name);
                numbered
                    .zip(names)
                    .map(|((position, field), name)| (field, self.payload(case, value, &ty, position, name)))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn payload(&mut self, case: Case, value: &Typed, ty: &Ty, position: usize, name: Option<Name>) -> Typed {
        // A map's entry, and a guard of a lock known only by name, are matched like enums but stay what they are.
        // So does a value whose `Option` the tables leave out, as for `ArcSwapOption`.
        let is_misguessed = matches!(case, Case::Foreign) && self.types.has_flag(ty, Flag::Guessed);
        let is_itself = matches!(self.types.shape(ty), Some(Shape::Guard | Shape::Lock)) && !is_misguessed
            || matches!((case, ty), (Case::Success, Ty::Adt(..)))
            || matches!(case, Case::Foreign) && self.types.has_flag(ty, Flag::Keeps);
        match case {
            Case::Own(adt, variant) => {
                let field = match name {
                    Some(name) => self.index.field_named(adt, variant, name),
                    None => self.index.variant_fields(adt, variant).nth(position),
                };
                let arguments = if matches!(ty, Ty::Adt(..)) { ty.arguments() } else { &[] };
                field
                    .map(|field| value.then(Access::Field(field), self.types.field_type(field, arguments)))
                    .unwrap_or_else(|| self.unknown(Ty::Unknown))
            }
            Case::Failure => value.then(Access::Failure, ty.argument(1)),
            _ if is_itself => value.retyped(ty.clone()),
            Case::Success => value.then(Access::Success, ty.argument(0)),
            Case::Foreign if self.types.wrapped_by_foreign(ty).is_some() => value.then(Access::Pointee, ty.argument(0)),
            Case::Less(_) | Case::Foreign => self.unknown(Ty::Unknown),
        }
    }

    fn case(&self, path: &Path) -> Case {
        if let Some((_, adt, variant)) = self.variant_at(path) {
            return Case::Own(adt, variant);
        }
        match path.segments.last().map(|last| last.name.as_str()) {
            Some("Some" | "Ok" | "Ready") => Case::Success,
            Some("None" | "Err" | "Pending") => Case::Failure,
            Some("Less") => Case::Less(true),
            Some("Greater") => Case::Less(false),
            _ => Case::Foreign,
        }
    }

    /// The variant or constant that a lone identifier names, if it is no new variable.
    fn constant_case(&self, name: Name) -> Option<Case> {
        if !name.trim_start_matches('_').starts_with(char::is_uppercase) {
            return None;
        }
        let path = Path::of_name(name);
        let is_constant =
            matches!(self.index.resolve(self.scope.module, &path, Namespace::Value), Some((Definition::Global(_), _)));
        Some(if is_constant { Case::Foreign } else { self.case(&path) })
    }
}

/// The position of each pattern in a list that may have a `..`.
fn positions<'p>(
    parts: impl Iterator<Item = &'p Pattern> + Clone,
    count: usize,
) -> impl Iterator<Item = (usize, &'p Pattern)> {
    let rest = parts.clone().position(|part| matches!(part, Pattern::Rest)).unwrap_or(usize::MAX);
    let written = parts.clone().count();
    let kept = parts.enumerate().filter(move |&(position, _)| position != rest);
    kept.map(move |(position, part)| {
        (if position < rest { position } else { (count + position).saturating_sub(written) }, part)
    })
}
