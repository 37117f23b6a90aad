//! What a frame has done to its process's holds since it was entered.

use smallvec::SmallVec;

use super::{EdgeId, Key};
use crate::Mode;
use crate::graph::NONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Held {
    pub key: Key,
    pub mode: Mode,
    /// The acquisition, or the call of this frame that returned with the hold.
    pub via: EdgeId,
    /// The acquisition, in whichever frame.
    pub source: EdgeId,
}

impl Held {
    /// A child's hold on the group that `spawn` puts it in.
    pub fn of_group(spawn: EdgeId) -> Held {
        Held { key: Key::Fresh(NONE), mode: Mode::Exclusive, via: spawn, source: spawn }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Stack {
    /// The callers' holds that were released, in order.
    pub released: SmallVec<[Key; 2]>,
    /// Oldest first.
    pub held: SmallVec<[Held; 3]>,
}

impl Stack {
    pub fn count_held(&self, key: Key) -> usize {
        self.held.iter().filter(|held| held.key == key).count()
    }

    pub fn count_released(&self, key: Key) -> usize {
        self.released.iter().filter(|&&released| released == key).count()
    }

    /// Returns false if the frame's own holds stand in the way.
    pub fn acquire(&mut self, new: Held) -> bool {
        if matches!(new.key, Key::Fresh(_)) {
            // Another lock of the site, which no frame can release: one entry stands for all.
            self.held.retain(|old| (old.key, old.source) != (new.key, new.source));
        } else if self.held.iter().any(|h| h.key == new.key && h.mode.conflicts_with(new.mode)) {
            return false;
        }
        self.held.push(new);
        true
    }

    /// Returns whether the release is in stack order.
    pub fn release(&mut self, key: Key) -> bool {
        match self.held.iter().rposition(|held| held.key == key) {
            Some(position) => {
                self.held.remove(position);
                position == self.held.len()
            }
            None => {
                self.released.push(key);
                self.held.is_empty()
            }
        }
    }

    pub fn has_repeats(&self) -> bool {
        let shared = self.held.iter().filter(|held| held.mode == Mode::Shared);
        shared.clone().count() > 1 && shared.into_iter().any(|held| self.count_held(held.key) > 1)
    }

    /// Forgets repeated reads that make no difference, given that `other` reaches the same state.
    ///
    /// A valid model releases no more than `other` holds, so one hold beyond that is as good as
    /// many. This is what makes a loop that leaks reads converge.
    pub fn clip_to(&mut self, other: &Stack) {
        let covered = |theirs: &Held| self.held.iter().any(|mine| (mine.key, mine.mode) == (theirs.key, theirs.mode));
        if self.released != other.released || !other.held.iter().all(covered) {
            return;
        }
        let surplus = |stack: &Stack, key: Key| {
            !matches!(key, Key::Fresh(_)) && stack.count_held(key) > other.count_held(key) + 1
        };
        while let Some(oldest) = self.held.iter().position(|held| surplus(self, held.key)) {
            self.held.remove(oldest);
        }
    }
}
