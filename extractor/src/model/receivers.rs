//! Which entries can be at work on one object at once, as far as their signatures tell.

use crate::names::{AdtId, FunctionId};
use crate::types::{Ty, Types};

/// How an entry comes by the object whose locks it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receiver {
    /// It is given no lock, and returns some.
    Made,
    /// `self` of a type that cannot be cloned, so that two values are hardly handles to one object.
    Unique {
        ty: AdtId,
        is_exclusive: bool,
    },
    Other,
}

impl Receiver {
    pub(super) fn of(types: &Types<'_>, function: FunctionId) -> Self {
        let signature = types.signature(function);
        if types.bears_locks(&signature.output) && !signature.params.iter().any(|ty| types.bears_locks(ty)) {
            return Self::Made;
        }
        let Some(receiver) = signature.params.first().filter(|_| types.index.functions[function].syntax.has_self)
        else {
            return Self::Other;
        };
        match receiver.without_refs() {
            own @ &Ty::Adt(ty, _)
                if types.index.adts[ty].syntax.derives.iter().all(|name| name != "Clone")
                    && types.foreign_impl(own, "Clone", "clone").is_none() =>
            {
                Self::Unique { ty, is_exclusive: !matches!(receiver, Ty::Ref(false, _)) }
            }
            _ => Self::Other,
        }
    }

    /// Whether two calls that run at once must be on different objects.
    pub fn is_apart_from(self, other: Self) -> bool {
        match (self, other) {
            (Self::Made, _) | (_, Self::Made) => true,
            (Self::Unique { ty: a, is_exclusive: first }, Self::Unique { ty: b, is_exclusive: second }) => {
                a == b && (first || second)
            }
            _ => false,
        }
    }
}
