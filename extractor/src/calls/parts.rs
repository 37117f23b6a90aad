//! What a type is made of, and what can be reached from it.

use super::Program;
use crate::tables::Marks;
use dlss_flow::{Position, Step};
use dlss_syntax::lazy::Lazy;
use dlss_syntax::memo::Memo;
use dlss_syntax::{ItemId, ItemKind, Visibility};
use dlss_types::{Head, Selection, Ty};
use rustc_hash::FxHashSet;

/// How many fields deep a foreign type is searched for what it owns or holds.
const MAX_FOREIGN_DEPTH: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub step: Step,
    pub ty: Ty,
    /// It is dropped with the whole.
    pub is_owned: bool,
    pub is_public: bool,
}

#[derive(Default)]
pub struct Shapes {
    parts: Lazy<Ty, Box<[Part]>>,
    destructors: Lazy<Ty, bool>,
    has_code: Reach,
    has_glue: Reach,
    is_guard: Reach,
    shows: dashmap::DashMap<(Ty, Marks, usize), bool, rustc_hash::FxBuildHasher>,
}

/// Which types lead to one that passes a test.
#[derive(Default)]
pub struct Reach(Memo<Ty>);

impl Reach {
    /// `step` gives the types that one leads to, or none if it passes.
    pub fn from(&self, ty: Ty, step: &impl Fn(Ty) -> Option<Vec<Ty>>) -> bool {
        if let Some(known) = self.0.get(ty) {
            return known != 0;
        }
        let mut seen = FxHashSet::default();
        let found = self.search(ty, step, &mut seen);
        // Only a search that failed as a whole has ruled out what lies on its cycles.
        if !found {
            seen.into_iter().for_each(|it| self.0.set(it, 0));
        }
        found
    }

    fn search(&self, ty: Ty, step: &impl Fn(Ty) -> Option<Vec<Ty>>, seen: &mut FxHashSet<Ty>) -> bool {
        if let Some(known) = self.0.get(ty) {
            return known != 0;
        }
        let found =
            seen.insert(ty) && step(ty).is_none_or(|next| next.into_iter().any(|it| self.search(it, step, seen)));
        if found {
            self.0.set(ty, 1);
        }
        found
    }
}

impl Program<'_> {
    /// Whether its fields are followed. Of any other type, only what it holds of its arguments is.
    pub fn is_followed(&self, id: ItemId) -> bool {
        let fields = || self.types.syntax.declaration(id).variants().iter().flat_map(|it| &it.fields);
        self.is_read(id)
            || self.types.item(id).kind == ItemKind::Enum
            || fields().any(|it| it.visibility == Visibility::Public)
    }

    pub fn parts(&self, ty: Ty) -> &[Part] {
        self.shapes.parts.get(ty, || {
            let (types, args) = (self.types, self.types.args(ty));
            let part = |step, ty, is_owned| Part { step, ty, is_owned, is_public: true };
            let arguments = |owns: &dyn Fn(usize) -> bool| {
                args.iter().enumerate().map(|(at, &it)| part(Step::Argument(at as u8), it, owns(at))).collect()
            };
            match types.head(ty) {
                Head::Ref { .. } | Head::Pointer { .. } => [part(Step::Deref, args[0], false)].into(),
                Head::Slice | Head::Array => [part(Step::Element(Position::Any), args[0], true)].into(),
                Head::Tuple => args.iter().enumerate().map(|(at, &it)| part(Step::field(at), it, true)).collect(),
                Head::Closure(..) | Head::Coroutine(..) => {
                    let captures = self.body(ty).into_iter().flat_map(|it| &it.0.captures).enumerate();
                    captures
                        .map(|(at, it)| Part { ..part(Step::field(at), self.concrete(it.ty, &args[1..]), true) })
                        .collect()
                }
                Head::Adt(id) if self.is_followed(id) => self.fields(id, args),
                Head::Adt(id) => arguments(&|at| self.owns(id, at, 0)),
                Head::Absent(_) => arguments(&|_| false),
                Head::Opaque(..) => arguments(&|_| false),
                _ => [].into(),
            }
        })
    }

    fn fields(&self, id: ItemId, args: &[Ty]) -> Box<[Part]> {
        let (is_enum, mut parts) = (self.types.item(id).kind == ItemKind::Enum, Vec::new());
        for (variant, (declared, types)) in
            (0..).zip(self.types.syntax.declaration(id).variants().iter().zip(self.types.fields(id)))
        {
            for (index, (field, &ty)) in (0..).zip(declared.fields.iter().zip(types)) {
                let is_public = is_enum || field.visibility == Visibility::Public;
                if is_public || self.is_read(id) {
                    parts.push(Part {
                        step: Step::Field { variant, index },
                        ty: self.concrete(ty, args),
                        is_owned: true,
                        is_public,
                    });
                }
            }
        }
        parts.into()
    }

    pub fn part(&self, ty: Ty, step: Step) -> Option<&Part> {
        let parts = self.parts(ty);
        match step {
            Step::Element(_) => parts.first().filter(|it| matches!(it.step, Step::Element(_))),
            Step::Field { variant: 0, index }
                if let Some(found) = parts.get(usize::from(index)).filter(|it| it.step == step) =>
            {
                Some(found)
            }
            _ => parts.iter().find(|it| it.step == step),
        }
    }

    /// Whether a type's declared fields own a value of one of its parameters.
    fn owns(&self, id: ItemId, position: usize, depth: usize) -> bool {
        fn is_owned(program: &Program, ty: Ty, position: usize, depth: usize) -> bool {
            let mut args = program.types.args(ty).iter().enumerate();
            match program.types.head(ty) {
                Head::Param(index, _) => index as usize == position,
                Head::Tuple | Head::Slice | Head::Array => args.any(|(_, &it)| is_owned(program, it, position, depth)),
                Head::Adt(inner) => {
                    args.any(|(at, &it)| is_owned(program, it, position, depth) && program.owns(inner, at, depth + 1))
                }
                _ => false,
            }
        }
        depth <= MAX_FOREIGN_DEPTH
            && self.types.fields(id).iter().flatten().any(|&it| is_owned(self, it, position, depth))
    }

    /// Whether a declared type has a part with one of these marks, by the fields that its crate declares.
    pub fn shows(&self, ty: Ty, marks: Marks, depth: usize) -> bool {
        let known = self.shapes.shows.get(&(ty, marks, depth)).map(|it| *it);
        known.unwrap_or_else(|| {
            let found = self.search(ty, marks, depth);
            self.shapes.shows.insert((ty, marks, depth), found);
            found
        })
    }

    fn search(&self, ty: Ty, marks: Marks, depth: usize) -> bool {
        let is_inside = |id: ItemId| {
            let is_searched = self.types.is_in_table(id)
                || !self.is_built_in(id) && self.types.syntax.krate(self.types.item(id).krate).table.is_none();
            depth < MAX_FOREIGN_DEPTH
                && is_searched
                && self
                    .types
                    .fields(id)
                    .iter()
                    .flatten()
                    .any(|&it| !matches!(self.types.head(it), Head::Ref { .. }) && self.shows(it, marks, depth + 1))
        };
        match self.types.head(ty) {
            Head::Adt(id) if self.marks(id).intersects(marks) => true,
            Head::Adt(id) if self.marks(id).contains(Marks::LOCK) => false,
            Head::Adt(id) if is_inside(id) => true,
            Head::Opaque(id, position) => {
                let bounds = self.types.signature(id).opaques.get(position as usize).into_iter().flatten();
                bounds
                    .filter(|&&it| self.types.head(it) == Head::Equals)
                    .any(|&it| depth < MAX_FOREIGN_DEPTH && self.shows(self.types.args(it)[1], marks, depth + 1))
            }
            Head::Projection(_) | Head::Dyn | Head::FnPointer => false,
            _ => self.types.args(ty).iter().any(|&it| self.shows(it, marks, depth)),
        }
    }

    /// Whether code that is not read could do anything of note with a value of this type.
    pub fn has_code(&self, ty: Ty) -> bool {
        self.shapes.has_code.from(ty, &|ty| match self.types.head(ty) {
            Head::Closure(..) | Head::Coroutine(..) | Head::Dyn | Head::FnPointer => None,
            _ if ty == Ty::CLIENT => None,
            Head::Item(id) | Head::Constructor(id, _) | Head::Adt(id)
                if !self.types.is_in_table(id) && self.is_read(id) =>
            {
                None
            }
            Head::Item(id) if self.types.is_in_table(id) => None,
            Head::Adt(id) if self.marks(id).intersects(Marks::WAITED | Marks::HOLD) => None,
            Head::Adt(id) if self.types.is_in_table(id) => Some(self.parts(ty).iter().map(|it| it.ty).collect()),
            _ => Some(self.types.args(ty).to_vec()),
        })
    }

    /// Whether it implements `Drop` in a way that can run our code.
    pub fn has_destructor(&self, ty: Ty) -> bool {
        *self.shapes.destructors.get(ty, || {
            let Head::Adt(id) = self.types.head(ty) else { return false };
            (self.is_read(id) || self.has_code(ty))
                && match self.implementation(self.types.lang.drop, &[ty]) {
                    (_, Some((method, _))) if self.is_read(method) => true,
                    (Selection::Impl(found, _), _) => !self.is_read(id) && !self.types.predicates(found).is_empty(),
                    _ => false,
                }
        })
    }

    pub fn is_guard(&self, ty: Ty) -> bool {
        self.shapes.is_guard.from(ty, &|ty| match self.marks_of(ty) {
            marks if marks.contains(Marks::HOLD) => None,
            marks if marks.intersects(Marks::WAITED) => Some(Vec::new()),
            _ => Some(self.parts(ty).iter().filter(|it| it.is_owned).map(|it| it.ty).collect()),
        })
    }

    /// Whether dropping it can run a destructor.
    pub fn has_glue(&self, ty: Ty) -> bool {
        self.shapes.has_glue.from(ty, &|ty| match (self.types.head(ty), self.marks_of(ty)) {
            (_, marks) if marks.contains(Marks::UNDROPPED) => Some(Vec::new()),
            (_, marks) if marks.contains(Marks::COUNTED) => {
                Some(self.types.args(ty).to_vec()).filter(|it| !self.is_guard(it[0]))
            }
            (Head::Dyn, _) => None,
            _ if ty == Ty::CLIENT || self.has_destructor(ty) => None,
            _ => Some(self.parts(ty).iter().filter(|it| it.is_owned).map(|it| it.ty).collect()),
        })
    }

    /// The type that a coercion forgets, and the `dyn` or function pointer that it becomes.
    pub fn erasure(&self, from: Ty, to: Ty) -> Option<(Ty, Ty)> {
        match self.types.head(to) {
            _ if from == to => None,
            Head::Dyn | Head::FnPointer => Some((from, to)),
            _ => self.types.args(from).iter().zip(self.types.args(to)).find_map(|(&from, &to)| self.erasure(from, to)),
        }
    }
}
