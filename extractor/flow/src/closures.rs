//! Closures and `async` blocks: a body of their own, and a value that has what the body captures.

use crate::builder::Builder;
use crate::*;
use dlss_syntax::ItemKind;
use dlss_syntax::tree::{self, Closure, Expr, NodeId};
use dlss_types::{Head, Ty};

/// A variable of a body around, or a field of one.
struct Capture {
    stand_in: Local,
    variable: NodeId,
    path: Vec<Step>,
    ty: Ty,
    is_moved: bool,
    is_changed: bool,
    /// Every use only follows it as a pointer, so a copy will do.
    is_followed: bool,
}

impl Builder<'_> {
    pub(crate) fn closure(&mut self, expr: &Expr, closure: &Closure) -> Rvalue {
        let ty = self.inference.types[expr.id];
        let signature = self.types.args(ty).first().map_or(&[][..], |&it| self.types.args(it));
        let part = |at: usize| signature.get(at).copied().unwrap_or(Ty::UNKNOWN);
        let own = [(None, self.types.reference(ty, true))];
        let params = own.into_iter().chain(closure.params.iter().enumerate().map(|(at, it)| (Some(&it.0), part(at))));
        let end = dlss_syntax::source::Span { start: expr.span.end.saturating_sub(1), ..expr.span };
        self.nested(expr, closure.is_move, part(closure.params.len()), &[Step::Deref], |inner| {
            inner.function(params, end, |inner| inner.write_into(RESULT, &closure.body));
        })
    }

    pub(crate) fn coroutine(&mut self, expr: &Expr, is_move: bool, body: &tree::Block) -> Rvalue {
        let ty = self.inference.types[expr.id];
        self.nested(expr, is_move, self.types.args(ty).first().copied().unwrap_or(Ty::UNKNOWN), &[], |inner| {
            inner.function([(None, ty)].into_iter(), body.end, |inner| inner.block(RESULT, body));
        })
    }

    /// `to_captures` leads from the body's first parameter to the value.
    fn nested(
        &mut self,
        expr: &Expr,
        is_move: bool,
        output: Ty,
        to_captures: &[Step],
        lower: impl FnOnce(&mut Builder),
    ) -> Rvalue {
        let ty = self.inference.types[expr.id];
        let mut inner = Builder::new(self.types, self.inference, self.edition, self.closures, output, expr.span);
        lower(&mut inner);
        let captures = inner.captures();
        let is_by_value = |it: &Capture| is_move || it.is_moved || it.is_followed;
        inner.redirect(&captures, to_captures, is_by_value);
        // A closure that gives away a part of itself can run only once, and ends with that call.
        if captures.iter().any(|it| it.is_moved) && !to_captures.is_empty() {
            let whole = inner.out.project(Local::param(0).into(), to_captures);
            let ends = inner.out.blocks.values_mut().iter_mut().filter(|it| matches!(it.1, End::Return));
            ends.for_each(|it| it.0.push(Statement { kind: StatementKind::Drop(whole, ty), span: expr.span }));
        }
        let mut out = inner.out;
        crate::drops::prune(&mut out);

        let (mut fields, mut declarations) = (Vec::new(), Vec::new());
        for capture in &captures {
            let variable = self.variable(capture.variable);
            let value = self.step(variable, &capture.path, capture.ty);
            let (operand, ty) = match is_by_value(capture) {
                true => (self.use_of(value), capture.ty),
                false => (
                    self.borrow(value, capture.is_changed, expr.span),
                    self.types.reference(capture.ty, capture.is_changed),
                ),
            };
            fields.push(operand);
            declarations.push(Declaration { ty, name: self.out.locals[variable.place.local].name });
        }
        self.closures.push((expr.id, out.finish(declarations.into())));
        Rvalue::Aggregate { ty, variant: 0, fields: fields.into() }
    }

    fn captures(&mut self) -> Vec<Capture> {
        let mut uses = Vec::new();
        for (statements, end) in self.out.blocks.values() {
            statements.iter().for_each(|it| it.kind.places(|&place, used| uses.push((place, used))));
            uses.extend(end.tested().map(|place| (place, Use::Read)));
        }
        let mut captures: Vec<Capture> = Vec::new();
        for (stand_in, variable) in self.upvars.clone() {
            let own = uses.iter().filter(|it| it.0.local == stand_in);
            let mut own: Vec<_> = own.map(|&(place, used)| self.capture(variable, place, used)).collect();
            own.sort_by_key(|it| it.path.len());
            let first = captures.len();
            for capture in own {
                match captures[first..].iter_mut().find(|it| capture.path.starts_with(&it.path)) {
                    Some(whole) => {
                        whole.is_followed &= capture.is_followed && whole.path == capture.path;
                        whole.is_moved |= capture.is_moved;
                        whole.is_changed |= capture.is_changed;
                    }
                    None => captures.push(capture),
                }
            }
        }
        captures
    }

    /// What one use needs: from 2021 on, only the fields that lead to it.
    fn capture(&mut self, variable: NodeId, place: Place, used: Use) -> Capture {
        let steps = self.out.paths[place.path].clone();
        let (mut length, mut ty) = (0, self.out.locals[place.local].ty);
        while self.edition >= 2021 && matches!(steps.get(length), Some(Step::Field { .. })) {
            let part = self.out.project(place.local.into(), &steps[..=length]);
            let Some(&field) = self.upvar_types.get(&part) else { break };
            let is_divisible = match self.types.head(ty) {
                Head::Adt(id) => {
                    let is_whole = self.inference.dropping.contains(&ty) && self.needs_drop(field);
                    matches!(self.types.item(id).kind, ItemKind::Struct { .. })
                        && !is_whole
                        && !self.types.is_in_table(id)
                }
                head => head == Head::Tuple,
            };
            if !is_divisible {
                break;
            }
            (length, ty) = (length + 1, field);
        }
        Capture {
            stand_in: place.local,
            variable,
            path: steps[..length].to_vec(),
            ty,
            is_moved: used == Use::Move,
            is_changed: matches!(used, Use::Write | Use::Drop | Use::Borrow { is_mut: true }),
            is_followed: steps.get(length) == Some(&Step::Deref)
                || used == Use::Read && matches!(self.types.head(ty), Head::Ref { .. }),
        }
    }

    /// Makes each use of a stand-in a use of its capture.
    fn redirect(&mut self, captures: &[Capture], to_captures: &[Step], is_by_value: impl Fn(&Capture) -> bool) {
        let paths = &mut self.out.paths;
        let mut redirect = |place: &mut Place| {
            let steps = &paths[place.path];
            let Some(at) = captures.iter().position(|it| it.stand_in == place.local && steps.starts_with(&it.path))
            else {
                return;
            };
            let through = if is_by_value(&captures[at]) { &[][..] } else { &[Step::Deref] };
            let path = [to_captures, &[Step::field(at)], through, &steps[captures[at].path.len()..]].concat();
            *place = Place { local: Local::param(0), path: paths.intern(path.into()) };
        };
        for (statements, end) in self.out.blocks.values_mut() {
            statements.iter_mut().for_each(|it| it.kind.places_mut(|place, _| redirect(place)));
            if let End::Branch { test: Test::Variant { place, .. } | Test::Equals(place, _), .. } = end {
                redirect(place);
            }
        }
    }
}
