//! Which entries can be at work on one object at once, as far as their signatures tell.

use crate::names::{AdtId, FunctionId, Owner};
use crate::types::{Ty, Types};

/// `self` of a type that cannot be cloned, so that two values are hardly handles to one object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receiver {
    ty: AdtId,
    is_exclusive: bool,
}

impl Receiver {
    pub(super) fn of(types: &Types<'_>, function: FunctionId) -> Option<Self> {
        let receiver = types.signature(function).params.first();
        let receiver = receiver.filter(|_| types.index.functions[function].syntax.has_self)?;
        let own @ &Ty::Adt(ty, _) = receiver.without_refs() else { return None };
        let is_cloned = types.index.adts[ty].syntax.derives.iter().any(|name| name == "Clone")
            || types.foreign_impl(own, "Clone", "clone").is_some();
        (!is_cloned).then_some(Self { ty, is_exclusive: !matches!(receiver, Ty::Ref(false, _)) })
    }

    /// Whether two calls that run at once must be on different objects.
    pub fn is_apart_from(self, other: Self) -> bool {
        self.ty == other.ty && (self.is_exclusive || other.is_exclusive)
    }
}

/// Whether it takes `&mut D` in an `impl<D: Handler>` with one of the program's traits. That is how a
/// framework passes its application's state, of which there is one.
pub fn borrows_state(types: &Types<'_>, function: FunctionId) -> bool {
    let Owner::Impl(owner) = types.index.functions[function].owner else { return false };
    let signature = types.signature(function);
    let is_state = |name| {
        types.index.impls[owner].syntax.generics.params.iter().any(|param| param.name == name)
            && signature.bounds.iter().any(|(bounded, bound)| *bounded == name && matches!(bound, Ty::Traits(_)))
    };
    signature
        .params
        .iter()
        .any(|ty| matches!(ty, Ty::Ref(true, target) if matches!(**target, Ty::Param(name) if is_state(name))))
}
