//! The types that a value leads to by dereferencing it.

use crate::{Adjust, Adjustment, Adjustments, Deref, Inferrer};
use dlss_types::{Head, Ty};

const MAX_STEPS: usize = 12;

/// A type, and the types after it so far.
pub(crate) struct Steps {
    pub start: Ty,
    pub taken: Adjustments,
}

impl Steps {
    pub fn current(&self) -> Ty {
        self.taken.last().map_or(self.start, |it| it.target)
    }
}

impl Inferrer<'_> {
    pub(crate) fn steps_from(&mut self, ty: Ty) -> Steps {
        Steps { start: self.known(ty), taken: Adjustments::new() }
    }

    /// Takes one more step, if there is one. A raw pointer is never followed unless `*` is written.
    pub(crate) fn step(&mut self, steps: &mut Steps) -> bool {
        let ty = steps.current();
        let is_over = steps.taken.len() >= MAX_STEPS || matches!(self.table.head(ty), Head::Pointer { .. });
        let next = if is_over { None } else { self.deref(ty) };
        steps.taken.extend(next.map(|(kind, target)| Adjustment { kind: Adjust::Deref(kind), target }));
        next.is_some()
    }

    pub(crate) fn deref(&mut self, ty: Ty) -> Option<(Deref, Ty)> {
        let (types, (head, args)) = (self.types, self.table.parts(ty));
        let (kind, target) = match head {
            Head::Ref { .. } | Head::Pointer { .. } => (Deref::Builtin, args[0]),
            Head::Absent(_) => (Deref::Guessed, *args.first()?),
            Head::Adt(id) if types.is_marked(id, "pointer") => {
                let pointer = self.substituted(types.fields(id)[0][0], &args);
                (Deref::Pointer, *self.table.parts(pointer).1.first()?)
            }
            Head::Adt(id) if types.is_marked(id, "wraps") => {
                (Deref::Wrapped, self.substituted(types.fields(id)[0][0], &args))
            }
            Head::Adt(_) | Head::Param(..) | Head::Projection(_) | Head::Opaque(..) | Head::Dyn => {
                if !self.table.may_implement(ty, types.lang.deref_trait) {
                    return self.derived_deref(head, &args);
                }
                let target = self.table.make(Head::Projection(types.lang.deref_target), &[ty]);
                let target = self.table.normalised(target);
                if self.obscurity(target).is_some()
                    && let Some(derived) = self.derived_deref(head, &args)
                {
                    return Some(derived);
                }
                (Deref::Overloaded, target)
            }
            _ => return None,
        };
        Some((kind, self.known(target)))
    }

    /// A derived `Deref` leads to the only field.
    fn derived_deref(&mut self, head: Head, args: &[Ty]) -> Option<(Deref, Ty)> {
        let Head::Adt(id) = head else { return None };
        let derives = self.types.item(id).derives.contains(&self.types.item(self.types.lang.deref_trait).name);
        match self.types.fields(id) {
            [fields] if derives && fields.len() == 1 => Some((Deref::Wrapped, self.substituted(fields[0], args))),
            _ => None,
        }
    }
}
