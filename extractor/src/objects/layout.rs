//! How a value of each type is represented: as a list of points-to sets, its slots.
//!
//! A struct of the program, a lock and a `dyn` are objects, and have one slot. Tuples, closures and
//! the library's wrappers are the slots of their parts, and a pointer those of its target. A pointer
//! that can be written through has them twice: once for what is read, and once, flowing backwards,
//! for what is written.

use crate::calls::{Code, Effects, Graph, Part, Reach};
use crate::limits;
use crate::tables::Marks;
use dlss_flow::Step;
use dlss_syntax::lazy::Lazy;
use dlss_types::{Head, Ty};
use rustc_hash::FxHashSet;
use std::ops::Range;

/// How far a type that is not read is searched for itself.
const MAX_DEPTH: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slot {
    /// That of the objects in it.
    pub ty: Ty,
    pub is_backward: bool,
    /// No pointer, box or list lies on the way to it.
    pub is_inline: bool,
    pub is_listed: bool,
    /// It lies in a foreign type, which starts out without any.
    pub is_contained: bool,
}

pub struct Layouts<'a> {
    graph: &'a Graph<'a>,
    /// The erased types for which it matters what stands behind them.
    dispatched: FxHashSet<Ty>,
    tracked: Reach,
    layouts: Lazy<Ty, (bool, Box<[Slot]>)>,
}

impl<'a> Layouts<'a> {
    pub fn new(graph: &'a Graph<'a>) -> Self {
        let matters = Effects::SYNC | Effects::CALLBACK | Effects::MARKS;
        let plain =
            Self { graph, dispatched: FxHashSet::default(), tracked: Reach::default(), layouts: Lazy::default() };
        let dynamic = graph
            .instances
            .iter()
            .filter_map(|(id, it)| if let Code::Dynamic(object, _) = it.code { Some((id, object)) } else { None });
        let makes_object = |id| graph.signature(id).last().is_some_and(|&it| plain.is_tracked(it));
        let dispatched = dynamic
            .filter(|it| {
                graph.instances[it.0].effects.intersects(matters)
                    || graph.instances[it.0].candidates.len() > 1 && makes_object(it.0)
            })
            .map(|it| it.1);
        Self {
            graph,
            dispatched: dispatched.filter(|&it| it != Ty::CLIENT).collect(),
            tracked: Reach::default(),
            layouts: Lazy::default(),
        }
    }

    pub fn is_erased(&self, ty: Ty) -> bool {
        matches!(self.graph.program.types.head(ty), Head::Dyn | Head::FnPointer)
    }

    /// Whether a value of this type can lead to something that a thread waits at.
    pub fn is_tracked(&self, ty: Ty) -> bool {
        let program = &self.graph.program;
        self.tracked.from(ty, &|ty| match self.graph.erased.get(&ty) {
            _ if program.marks_of(ty).intersects(Marks::WAITED) || self.dispatched.contains(&ty) => None,
            Some(behind) => Some(behind.iter().copied().collect()),
            None => Some(program.parts(ty).iter().map(|it| it.ty).collect()),
        })
    }

    pub fn slots(&self, ty: Ty) -> &[Slot] {
        &self.get(ty).1
    }

    pub fn is_object(&self, ty: Ty) -> bool {
        self.get(ty).0
    }

    fn get(&self, ty: Ty) -> &(bool, Box<[Slot]>) {
        self.layouts.get(ty, || {
            if !self.is_tracked(ty) {
                return Default::default();
            }
            let flat = (!self.is_declared_object(ty))
                .then(|| self.graph.program.parts(ty).iter().flat_map(|it| self.of_part(ty, it)).collect::<Box<[_]>>());
            let is_pointer = matches!(
                self.graph.program.types.head(ty),
                Head::Ref { .. } | Head::Pointer { .. } | Head::Slice | Head::Array
            );
            match flat.filter(|it| it.len() <= limits::SLOTS || is_pointer) {
                Some(slots) => (false, slots),
                None => (
                    true,
                    [Slot { ty, is_backward: false, is_inline: true, is_listed: false, is_contained: false }].into(),
                ),
            }
        })
    }

    fn is_declared_object(&self, ty: Ty) -> bool {
        let program = &self.graph.program;
        match program.types.head(ty) {
            Head::Adt(id) if program.is_built_in(id) => program.marks(id).intersects(Marks::OBJECT),
            Head::Adt(id) => {
                program.is_read(id)
                    || program.is_followed(id) && (program.types.args(ty).is_empty() || self.leads_to(ty, ty, 0))
            }
            _ => self.is_erased(ty),
        }
    }

    fn leads_to(&self, from: Ty, to: Ty, depth: usize) -> bool {
        let program = &self.graph.program;
        let is_passed = |ty| {
            self.is_tracked(ty)
                && !matches!(program.types.head(ty), Head::Adt(id) if program.is_read(id) && !program.is_built_in(id))
        };
        depth == MAX_DEPTH
            || program
                .parts(from)
                .iter()
                .any(|it| it.ty == to || is_passed(it.ty) && self.leads_to(it.ty, to, depth + 1))
    }

    /// Whether an object has one of another type as a part, and not behind a pointer.
    pub fn is_inline_in(&self, inner: Ty, outer: Ty) -> bool {
        self.graph
            .program
            .parts(outer)
            .iter()
            .flat_map(|it| self.of_part(outer, it))
            .any(|it| it.ty == inner && it.is_inline)
    }

    /// Whether a part has its slots twice.
    pub fn is_written_through(&self, whole: Ty, part: &Part) -> bool {
        match part.step {
            Step::Argument(_) => true,
            Step::Deref => {
                matches!(
                    self.graph.program.types.head(whole),
                    Head::Ref { is_mut: true } | Head::Pointer { is_mut: true }
                ) && !self.is_object(part.ty)
            }
            _ => false,
        }
    }

    pub fn of_part(&self, whole: Ty, part: &Part) -> impl Iterator<Item = Slot> + use<'_> {
        let is_inline =
            matches!(part.step, Step::Field { .. }) && !self.graph.program.marks_of(whole).contains(Marks::INDIRECT);
        let (is_listed, is_contained) = (matches!(part.step, Step::Element(_)), matches!(part.step, Step::Argument(_)));
        let read = self.slots(part.ty).iter().map(move |it| Slot {
            is_inline: it.is_inline && is_inline,
            is_listed: it.is_listed || is_listed,
            is_contained: it.is_contained || is_contained,
            ..*it
        });
        let written = self
            .is_written_through(whole, part)
            .then(|| read.clone().map(|it| Slot { is_backward: !it.is_backward, ..it }));
        read.chain(written.into_iter().flatten())
    }

    pub fn width(&self, whole: Ty, part: &Part) -> usize {
        self.slots(part.ty).len() << usize::from(self.is_written_through(whole, part))
    }

    /// Where a part lies among the slots of a type that is no object.
    pub fn range(&self, whole: Ty, part: &Part) -> Range<usize> {
        let before = self.graph.program.parts(whole).iter().take_while(|it| it.step != part.step);
        let start = before.map(|it| self.width(whole, it)).sum();
        start..start + self.width(whole, part)
    }
}
