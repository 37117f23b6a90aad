//! Lists of items in which the alternatives that need a build script's flag come last.

use crate::syntax::cfg::Presence;

pub(super) struct Members<T> {
    usual: Vec<T>,
    alternatives: Vec<T>,
    /// Of those being added.
    pub presence: Presence,
}

impl<T> Default for Members<T> {
    fn default() -> Self {
        Self { usual: Vec::new(), alternatives: Vec::new(), presence: Presence::Certain }
    }
}

impl<T> Members<T> {
    pub fn is_empty(&self) -> bool {
        self.usual.is_empty() && self.alternatives.is_empty()
    }

    pub fn under(&mut self, presence: Presence, add: impl FnOnce(&mut Self)) {
        let outer = self.presence;
        self.presence = outer.max(presence);
        add(self);
        self.presence = outer;
    }

    pub fn push(&mut self, member: T) {
        match self.presence {
            Presence::Alternative => self.alternatives.push(member),
            _ => self.usual.push(member),
        }
    }

    pub fn finish(mut self) -> Vec<T> {
        self.usual.append(&mut self.alternatives);
        self.usual.shrink_to_fit();
        self.usual
    }
}
