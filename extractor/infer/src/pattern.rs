//! Patterns, with their default binding modes.

use crate::{Adjust, Adjustment, Deref, Inferrer, Mutability, Resolution};
use dlss_syntax::tree::{Literal, Path, Pattern, PatternKind};
use dlss_syntax::{ItemKind, Name};
use dlss_types::{Args, Cause, Def, Head, Ty};

impl Inferrer<'_> {
    /// Default binding modes: what a pattern matches once the references round it are passed.
    fn behind_references(&mut self, pattern: &Pattern, mut ty: Ty, borrows: &mut Option<Mutability>) -> Ty {
        let is_text = matches!(pattern.kind, PatternKind::Literal(Literal::Text(_) | Literal::Bytes));
        loop {
            ty = self.known(ty);
            let (Head::Ref { is_mut }, target) = self.table.parts(ty) else { return ty };
            if is_text && !matches!(self.table.head(target[0]), Head::Ref { .. }) {
                return ty;
            }
            ty = target[0];
            *borrows = Some(Mutability::of(is_mut && *borrows != Some(Mutability::Shared)));
            self.adjust(
                pattern.id,
                [Adjustment { kind: Adjust::Deref(Deref::Builtin), target: ty }].into_iter().collect(),
            );
        }
    }

    pub(crate) fn pattern(&mut self, pattern: &Pattern, ty: Ty) {
        self.pattern_in(pattern, ty, None);
    }

    /// Whether a lone name stands for a variant, a unit struct or a constant.
    fn is_named(&self, name: Name) -> bool {
        match self.types.names.pattern_name(self.lowering.module, name) {
            Some(Def::Item(id)) => matches!(self.types.item(id).kind, ItemKind::Const | ItemKind::Struct { .. }),
            Some(Def::Variant(..) | Def::Absent(_)) => true,
            _ => false,
        }
    }

    /// `borrows` is how the references that have been passed lend what lies behind them.
    fn pattern_in(&mut self, pattern: &Pattern, mut ty: Ty, mut borrows: Option<Mutability>) {
        let named = match &pattern.kind {
            PatternKind::Binding { name, by_ref: false, is_mut: false, inner: None } if self.is_named(*name) => {
                Some(Path::of_name(*name))
            }
            _ => None,
        };
        let looks_inside = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Rest | PatternKind::Reference(_) | PatternKind::Or(_) => false,
            PatternKind::Binding { .. } => named.is_some(),
            _ => true,
        };
        if looks_inside {
            ty = self.behind_references(pattern, ty, &mut borrows);
        }
        self.node_types[pattern.id] = ty;
        if let Some(path) = named {
            return self.variant_pattern(pattern, &path, &[], ty, borrows);
        }
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Rest | PatternKind::Test => {}
            &PatternKind::Binding { name, by_ref, is_mut, ref inner } => {
                let own = if by_ref { Some(Mutability::of(is_mut)) } else { borrows.filter(|_| !is_mut) };
                let own_ty = own.map_or(ty, |it| self.table.reference(ty, it.is_mut()));
                self.resolutions[pattern.id] = Resolution::Binding { borrows: own };
                self.node_types[pattern.id] = own_ty;
                self.variables.entry(name).or_default().push(pattern.id);
                self.declared.push(name);
                inner.iter().for_each(|it| self.pattern_in(it, ty, borrows));
            }
            PatternKind::Literal(literal) => {
                let own = self.literal(literal, Some(ty));
                self.table.unify(own, ty);
            }
            PatternKind::Variant(path, fields) => self.variant_pattern(pattern, path, fields, ty, borrows),
            PatternKind::Struct(path, fields) => {
                let (own, variant) = self.variant_path(pattern.id, path);
                self.unify_leniently(own, ty);
                for (name, field) in fields {
                    let field_ty = self.field_type(own, variant, Some(*name), 0);
                    self.pattern_in(field, field_ty, borrows);
                }
            }
            PatternKind::Tuple(parts) => {
                let obscure = self.obscurity(ty);
                if self.table.head(ty) != Head::Tuple {
                    let fresh: Args = parts
                        .iter()
                        .map(|_| {
                            match obscure.filter(|_| self.table.open(ty).is_none() || self.table.fallback(ty).is_some())
                            {
                                Some(cause) => self.unknown(cause),
                                None => self.table.var(),
                            }
                        })
                        .collect();
                    let own = self.table.make(Head::Tuple, &fresh);
                    if !parts.iter().any(|it| matches!(it.kind, PatternKind::Rest)) {
                        self.table.unify(own, ty);
                    }
                    ty = own;
                }
                let types = self.table.parts(ty).1;
                for (position, part) in Pattern::positions(parts, types.len()) {
                    self.pattern_in(part, types.get(position).copied().unwrap_or(Ty::UNKNOWN), borrows);
                }
            }
            PatternKind::Slice(parts) => {
                let element = match self.table.parts(ty) {
                    (Head::Slice | Head::Array, args) => args[0],
                    _ => self.unknown(self.obscurity(ty).unwrap_or(Cause::Unread)),
                };
                for part in parts {
                    let part_ty = if part.is_rest() { self.table.make(Head::Slice, &[element]) } else { element };
                    self.pattern_in(part, part_ty, borrows);
                }
            }
            PatternKind::Reference(inner) => {
                let ty = self.known(ty);
                let target = match self.table.parts(ty) {
                    (Head::Ref { .. }, target) => target[0],
                    _ => {
                        let target = self.table.var_of(dlss_types::VarKind::General, self.table.fallback(ty));
                        let own = self.table.reference(target, false);
                        self.table.unify(own, ty);
                        target
                    }
                };
                self.pattern_in(inner, target, None);
            }
            PatternKind::Or(cases) => self.or_pattern(cases, ty, borrows),
        }
    }

    /// The variables are those of the first case.
    fn or_pattern(&mut self, cases: &[Pattern], ty: Ty, borrows: Option<Mutability>) {
        let Some((first, others)) = cases.split_first() else { return };
        self.pattern_in(first, ty, borrows);
        for case in others {
            let count = self.declared.len();
            self.pattern_in(case, ty, borrows);
            for name in self.declared.split_off(count) {
                let declarations = self.variables.entry(name).or_default();
                if let Some((own, &earlier)) = declarations.pop().zip(declarations.last()) {
                    self.table.unify(self.node_types[own], self.node_types[earlier]);
                }
            }
        }
    }

    fn variant_pattern(
        &mut self,
        pattern: &Pattern,
        path: &Path,
        fields: &[Pattern],
        ty: Ty,
        borrows: Option<Mutability>,
    ) {
        let value = self.path(pattern.id, path);
        let (own, variant, count) = match (self.resolutions[pattern.id], self.table.parts(value)) {
            (Resolution::Item(_), (Head::Constructor(id, variant), args)) => {
                self.resolutions[pattern.id] = Resolution::Variant(variant);
                (self.table.make(Head::Adt(id), &args), Some(variant), self.types.fields(id)[variant as usize].len())
            }
            // A constant may itself be the reference that was passed.
            (Resolution::Item(_), (Head::Ref { .. }, _)) => return,
            _ => (value, None, fields.len()),
        };
        self.unify_leniently(own, ty);
        for (position, field) in Pattern::positions(fields, count) {
            let field_ty = self.field_type(own, variant, None, position);
            self.pattern_in(field, field_ty, borrows);
        }
    }
}
