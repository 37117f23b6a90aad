//! Escape: who can have an object, other than the thread that made it.

use dlss_syntax::ids::Arena;

use super::ObjectId;

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Escape: u8 {
        /// Futures that run on its maker's thread.
        const TASKS = 1;
        const THREADS = 1 << 1;
        const STATICS = 1 << 2;
        /// A client, or code that is not read.
        const OUTSIDE = 1 << 3;
    }
}

/// Whoever has an object has those that lie in it.
pub fn spread(
    inside: &Arena<ObjectId, Vec<ObjectId>>,
    roots: impl Iterator<Item = (ObjectId, Escape)>,
) -> Arena<ObjectId, Escape> {
    let (mut all, mut pending) = (Arena::filled(Escape::empty(), inside.len()), Vec::from_iter(roots));
    while let Some((id, escape)) = pending.pop() {
        if !all[id].contains(escape) {
            all[id] |= escape;
            pending.extend(inside[id].iter().filter(|&&it| !all[it].contains(escape)).map(|&it| (it, escape)));
        }
    }
    all
}
