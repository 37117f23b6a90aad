//! Which lock a site takes. Equal places are one lock; different classes are different locks.

mod class;
mod place;
mod relation;

pub use class::{Classes, Construction, Head, SlotId};
pub use place::{Key, Origin, OriginFacts, OriginId, PlaceId, Places, Root, Step};
pub use relation::{Doubt, Order, Relation};
