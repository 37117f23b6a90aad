//! Code out of sight: a library's client, and functions that are not read.
//!
//! Such code has one pool of objects for each type. What it is handed goes in, and what it hands
//! over comes out. A foreign function is taken to pass its arguments on by their types, so only
//! what they cannot account for touches a pool.

use super::builder::Builder;
use super::layout::Slot;
use super::solver::{End, NodeId};
use super::values::{Spot, Value};
use super::{Making, Source};
use crate::tables::Marks;
use dlss_types::{Head, Ty};
use smallvec::SmallVec;

/// The objects of each type that one foreign call has at hand.
#[derive(Default)]
pub struct Soup(SmallVec<[Stock; 2]>);

#[derive(Clone, Copy)]
struct Stock {
    ty: Ty,
    /// Those that it may store.
    loose: NodeId,
    /// Those, and the ones that are in its arguments already.
    all: NodeId,
    has_source: bool,
}

impl Builder<'_> {
    fn pool(&mut self, ty: Ty) -> NodeId {
        if let Some(known) = self.pools.get(&ty) {
            return known.0;
        }
        let node = self.solver.node();
        self.pools.insert(ty, (node, false));
        let whole = Spot::from(Value { ty, ends: [End::Node(node)].into_iter().collect() });
        let is_own = matches!(self.graph.program.types.head(ty), Head::Adt(id) if self.graph.program.is_own(id));
        for part in self.graph.program.parts(ty).iter().filter(|it| it.is_public && is_own) {
            let field = self.part(&whole, part).value;
            for (slot, end) in self.layouts.slots(field.ty).iter().zip(field.ends).filter(|it| !it.0.is_backward) {
                self.give(end, slot.ty);
                if self.layouts.is_erased(slot.ty) {
                    let source = self.pooled(*slot);
                    self.solver.flow(source, end);
                }
            }
        }
        node
    }

    pub fn give(&mut self, end: End, ty: Ty) {
        let pool = self.pool(ty);
        self.solver.flow(end, End::Node(pool));
    }

    /// The end for a slot of a value that comes from out of sight.
    pub fn pooled(&mut self, slot: Slot) -> End {
        let node = self.pool(slot.ty);
        if !slot.is_backward && !std::mem::replace(&mut self.pools[&slot.ty].1, true) {
            let behind = self.graph.erased.get(&slot.ty).into_iter().flatten().copied();
            let strangers: Vec<_> = behind.clone().filter(|it| [Ty::CLIENT, Ty::FOREIGN].contains(it)).collect();
            // A client that can implement a trait can also use our implementors of it.
            let is_named = |ty| {
                strangers.contains(&Ty::CLIENT)
                    && matches!(self.graph.program.types.head(ty), Head::Adt(id) if self.graph.exported.contains(&id))
            };
            behind
                .filter(|&it| strangers.contains(&it) || is_named(it))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|it| self.invent_erased(slot.ty, it));
        }
        End::Node(node)
    }

    pub fn given(&mut self, ty: Ty) -> Value {
        Value { ty, ends: self.layouts.slots(ty).iter().map(|&it| self.pooled(it)).collect() }
    }

    pub fn supply(&mut self, param: &Value) {
        let value = self.given(param.ty);
        self.flow(&value, &param.ends);
    }

    /// `give` says who gets each of its objects.
    pub fn hand_out(&mut self, value: &Value, give: fn(&mut Self, End, Ty)) {
        let slots = self.layouts.slots(value.ty).iter().zip(&value.ends);
        slots.filter(|it| !it.0.is_backward).for_each(|(slot, &end)| give(self, end, slot.ty));
    }

    /// A closure or future that the client hands back runs as its own code does, so it need not be pooled.
    pub fn give_to_client(&mut self, end: End, ty: Ty) {
        let (program, types) = (&self.graph.program, self.graph.program.types);
        let is_own = || matches!(types.principal(types.args(ty).iter().map(|&it| types.head(it))), Some(Head::Trait(id)) if program.is_own(id));
        if !self.layouts.is_erased(ty) || types.head(ty) == Head::Dyn && is_own() {
            self.give(end, ty);
        }
    }

    /// Gives an object to each pool that is drawn from and has none. False if there is no such pool.
    pub fn seed(&mut self) -> bool {
        let is_dry = |it: &(&Ty, &(NodeId, bool))| {
            it.1.1
                && self.solver.set(it.1.0).is_empty()
                && (!self.layouts.is_erased(*it.0) || self.graph.erased.contains_key(it.0))
        };
        let dry: Vec<_> = self.pools.iter().filter(is_dry).map(|(&ty, pool)| (ty, pool.0)).collect();
        for &(ty, pool) in &dry {
            match self.graph.erased.get(&ty) {
                Some(behind) => behind.iter().for_each(|&it| self.invent_erased(ty, it)),
                None => {
                    let node = self.invent(ty, false);
                    self.solver.flow(End::Node(node), End::Node(pool));
                }
            }
        }
        !dry.is_empty()
    }

    fn invent_erased(&mut self, erased: Ty, ty: Ty) {
        let node = self.make(
            erased,
            Some(ty),
            Making { span: None, caller: None, source: Source::Outside, is_repeated: false },
        );
        let inside = self.behind(End::Node(node), ty);
        self.supply(&inside);
        self.give(End::Node(node), erased);
    }

    /// An object that no code in sight makes. Its locks are its own, and what else it points to is anyone's.
    fn invent(&mut self, ty: Ty, is_repeated: bool) -> NodeId {
        let node = self.make(ty, None, Making { span: None, caller: None, source: Source::Outside, is_repeated });
        let whole = Spot::from(Value { ty, ends: [End::Node(node)].into_iter().collect() });
        for part in self.graph.program.parts(ty) {
            let field = self.part(&whole, part).value;
            for (slot, end) in self.layouts.slots(field.ty).iter().zip(field.ends).filter(|it| !it.0.is_backward) {
                let is_fresh = !self.layouts.is_erased(slot.ty)
                    && (slot.is_inline
                        || self.graph.program.marks_of(slot.ty).intersects(Marks::OBJECT)
                            && self.is_plain_inside(slot.ty));
                let source = if is_fresh {
                    End::Node(self.invent(slot.ty, is_repeated || slot.is_listed))
                } else {
                    self.pooled(*slot)
                };
                self.solver.flow(source, end);
            }
        }
        node
    }

    /// Whether a lock has no struct of the program in it by which another handle to it could be known.
    fn is_plain_inside(&self, ty: Ty) -> bool {
        let program = &self.graph.program;
        !program
            .types
            .contains(ty, &mut |it| matches!(program.types.head(it), Head::Adt(id) if !program.is_built_in(id)))
    }

    fn stock(&mut self, soup: &mut Soup, ty: Ty) -> usize {
        soup.0.iter().position(|it| it.ty == ty).unwrap_or_else(|| {
            let (loose, all) = (self.solver.node(), self.solver.node());
            self.solver.flow(End::Node(loose), End::Node(all));
            soup.0.push(Stock { ty, loose, all, has_source: false });
            soup.0.len() - 1
        })
    }

    /// A foreign function gets a value: as an argument, or as the result of our code.
    pub fn absorb(&mut self, soup: &mut Soup, value: &Value) {
        let slots = self.layouts.slots(value.ty);
        for (slot, &end) in slots.iter().zip(&value.ends) {
            let at = self.stock(soup, slot.ty);
            let stock = &mut soup.0[at];
            stock.has_source = true;
            match slot.is_backward {
                true => self.solver.flow(End::Node(stock.loose), end),
                false if slots.iter().any(|it| it.is_backward && it.ty == slot.ty) => {
                    self.solver.flow(end, End::Node(stock.all))
                }
                false => self.solver.flow(end, End::Node(stock.loose)),
            }
        }
    }

    /// A foreign function makes a value.
    pub fn produce(&mut self, soup: &mut Soup, ty: Ty) -> Value {
        let slots = self.layouts.slots(ty);
        let end = |&slot: &Slot| {
            let at = self.stock(soup, slot.ty);
            let stock = soup.0[at];
            if !slot.is_backward && !slot.is_contained && !stock.has_source {
                let pool = self.pooled(slot);
                self.solver.flow(pool, End::Node(stock.all));
            }
            End::Node(if slot.is_backward { stock.loose } else { stock.all })
        };
        Value { ty, ends: slots.iter().map(end).collect() }
    }
}
