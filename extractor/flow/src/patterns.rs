//! Patterns: first every test, then the bindings.

use crate::builder::Builder;
use crate::places::{Typed, constant};
use crate::*;
use dlss_infer::{Mutability, Resolution};
use dlss_syntax::Name;
use dlss_syntax::tree::{Pattern, PatternKind, Visited};
use dlss_types::Head;

pub(crate) struct Binding {
    local: Local,
    source: Typed,
    borrows: Option<Mutability>,
}

/// Where a failed test leads, the scope of the variables, and those that an earlier case declared.
struct Matching {
    no: BlockId,
    depth: usize,
    declared: Vec<(Name, Local)>,
}

fn any_binding(pattern: &Pattern, mut test: impl FnMut(&Pattern) -> bool) -> bool {
    let mut found = false;
    pattern.visit(&mut |it| found |= matches!(it, Visited::Pattern(it) if test(it)));
    found
}

impl Builder<'_> {
    pub(crate) fn has_ref_binding(&self, pattern: &Pattern) -> bool {
        any_binding(pattern, |it| matches!(it.kind, PatternKind::Binding { by_ref: true, .. }))
    }

    pub(crate) fn borrows_mutably(&self, pattern: &Pattern) -> bool {
        any_binding(pattern, |it| matches!(it.kind, PatternKind::Binding { by_ref: true, is_mut: true, .. }))
    }

    pub(crate) fn name(&mut self, local: Local, pattern: &Pattern, name: Name) {
        // What a macro's body declares keeps no name, since the user did not write it.
        self.out.locals[local].name = if name.contains('#') { Name::default() } else { name };
        self.variables.insert(pattern.id, local);
    }

    /// The variables of a `let` without a value.
    pub(crate) fn declare_all(&mut self, pattern: &Pattern, depth: usize) {
        pattern.visit(&mut |it| {
            if let Visited::Pattern(pattern @ &Pattern { kind: PatternKind::Binding { name, .. }, .. }) = it {
                let local = self.out.local(self.inference.types[pattern.id]);
                self.name(local, pattern, name);
                self.schedule(local, depth);
            }
        });
    }

    pub(crate) fn bind_irrefutable(&mut self, pattern: &Pattern, value: Typed, depth: usize) {
        let never = self.out.block();
        let bindings = self.test_pattern(pattern, value, never, depth);
        self.bind(&bindings, depth);
    }

    /// Goes on if the value matches, and else at `no`.
    pub(crate) fn test_pattern(&mut self, pattern: &Pattern, value: Typed, no: BlockId, depth: usize) -> Vec<Binding> {
        let mut bindings = Vec::new();
        self.test(pattern, value, &mut Matching { no, depth, declared: Vec::new() }, &mut bindings);
        bindings
    }

    pub(crate) fn bind(&mut self, bindings: &[Binding], depth: usize) {
        self.write_bindings(bindings);
        bindings.iter().for_each(|it| self.schedule(it.local, depth));
    }

    fn write_bindings(&mut self, bindings: &[Binding]) {
        for &Binding { local, source, borrows } in bindings {
            let value = match borrows {
                Some(mutability) => Rvalue::Ref { place: source.place, is_mut: mutability.is_mut() },
                None => Rvalue::Use(self.use_of(source)),
            };
            // The move may be on only some paths, so a temporary keeps its drop.
            self.out.push(StatementKind::Assign(local.into(), value), self.out.span);
        }
    }

    pub(crate) fn unbind(&mut self, bindings: &[Binding]) {
        for binding in
            bindings.iter().filter(|it| it.borrows.is_none() && self.inference.moving.contains(&it.source.ty))
        {
            let back = StatementKind::Assign(binding.source.place, Rvalue::Use(Operand::Move(binding.local.into())));
            self.out.push(back, self.out.span);
        }
    }

    fn test(&mut self, pattern: &Pattern, mut value: Typed, matching: &mut Matching, bindings: &mut Vec<Binding>) {
        for adjustment in self.adjustments(pattern.id) {
            value = self.step(value, &[Step::Deref], adjustment.target);
        }
        let (ty, resolution) = (self.inference.types[pattern.id], self.inference.resolutions[pattern.id]);
        let variant = match (resolution, self.types.head(ty)) {
            (Resolution::Variant(variant), Head::Adt(id)) => {
                let variants = self.types.syntax.declaration(id).variants();
                if variants.len() > 1 {
                    let test =
                        Test::Variant { place: value.place, variant: variant as u16, count: variants.len() as u16 };
                    self.out.check(test, matching.no);
                }
                variants.get(variant as usize).map(|it| (variant, it.fields.len()))
            }
            (Resolution::Item(item), _) if !matches!(pattern.kind, PatternKind::Struct(..)) => {
                self.out.check(Test::Equals(value.place, Constant::Item(item)), matching.no);
                None
            }
            (Resolution::Variant(_) | Resolution::Unresolved(_), _) => {
                self.out.check(Test::Any, matching.no);
                None
            }
            _ => None,
        };
        let parts: Vec<(Step, &Pattern)> = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Rest => return,
            PatternKind::Test => return self.out.check(Test::Any, matching.no),
            PatternKind::Literal(literal) => {
                return self.out.check(Test::Equals(value.place, constant(literal)), matching.no);
            }
            PatternKind::Or(cases) => return self.cases(cases, value, matching),
            PatternKind::Binding { name, inner, .. } => {
                let Resolution::Binding { borrows } = resolution else { return };
                inner.iter().for_each(|it| self.test(it, value, matching, bindings));
                let known = matching.declared.iter().find(|it| it.0 == *name).map(|it| it.1);
                let local = known.unwrap_or_else(|| self.out.local(ty));
                matching.declared.extend(known.is_none().then_some((*name, local)));
                self.name(local, pattern, *name);
                return bindings.push(Binding {
                    local,
                    source: if borrows.is_none() { Typed { ty, ..value } } else { value },
                    borrows,
                });
            }
            PatternKind::Reference(inner) => vec![(Step::Deref, &**inner)],
            PatternKind::Variant(_, fields) => {
                let step = |at: usize| match variant {
                    Some((variant, _)) => Step::Field { variant: variant as u16, index: at as u16 },
                    None => Step::Named(Name::from(&at.to_string())),
                };
                Pattern::positions(fields, variant.map_or(fields.len(), |it| it.1))
                    .map(|(at, it)| (step(at), it))
                    .collect()
            }
            PatternKind::Struct(_, fields) => fields
                .iter()
                .map(|(name, it)| (self.field_named(ty, variant.map_or(0, |it| it.0), *name), it))
                .collect(),
            PatternKind::Tuple(parts) => {
                let count = if self.types.head(ty) == Head::Tuple { self.types.args(ty).len() } else { parts.len() };
                Pattern::positions(parts, count).map(|(at, it)| (Step::field(at), it)).collect()
            }
            PatternKind::Slice(parts) => {
                if self.types.head(ty) != Head::Array {
                    self.out.check(Test::Any, matching.no);
                }
                let rest = parts.iter().position(Pattern::is_rest).unwrap_or(parts.len());
                parts.get(rest).into_iter().for_each(|it| self.test(it, value, matching, bindings));
                let position = |at: usize| if at < rest { Position::At(at as u32) } else { Position::Any };
                parts
                    .iter()
                    .enumerate()
                    .filter(|it| it.0 != rest)
                    .map(|(at, it)| (Step::Element(position(at)), it))
                    .collect()
            }
        };
        for (step, part) in parts {
            let part_value = self.step(value, &[step], self.matched_type(part));
            self.test(part, part_value, matching, bindings);
        }
    }

    /// The type of the value that a pattern is held against.
    fn matched_type(&self, pattern: &Pattern) -> dlss_types::Ty {
        let ty = self.inference.types[pattern.id];
        match self.inference.resolutions[pattern.id] {
            Resolution::Binding { borrows: Some(_) } => self.types.args(ty).first().copied().unwrap_or(ty),
            _ => self.adjustments(pattern.id).first().map_or(ty, |it| self.types.reference(it.target, false)),
        }
    }

    /// Each case binds its variables at once, since they lie in different places.
    fn cases(&mut self, cases: &[Pattern], value: Typed, matching: &mut Matching) {
        let (no, after, declared) = (matching.no, self.out.block(), matching.declared.len());
        for case in cases {
            let (next, mut bindings) = (self.out.block(), Vec::new());
            matching.no = next;
            self.test(case, value, matching, &mut bindings);
            self.write_bindings(&bindings);
            self.out.end(End::Goto(after), next);
        }
        self.out.end(End::Goto(no), after);
        matching.no = no;
        matching.declared[declared..].iter().for_each(|it| self.schedule(it.1, matching.depth));
    }
}
