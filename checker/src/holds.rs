//! A process's holds on the locks of one frame, as both engines guess them.
//!
//! At each acquisition the engines guess whether the hold is *kept*, that is never released, or
//! *pending*. A release needs a pending hold, and a process may only end with none.

use crate::Mode;
use crate::slice::{Args, MAX_VARS, Var};

const EXCLUSIVE: u8 = 0x80;
const KEPT: u8 = 0x40;
const PENDING: u8 = 0x3f;

/// One byte for each lock: the two flags, and the number of pending holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Holds([u8; MAX_VARS + 1]);

/// How far pending reads are counted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clip {
    /// A callee sees one more than it can release, or recursive reads would never converge.
    visible: u8,
    /// More than this within a frame could not all be released.
    most: u8,
}

impl Clip {
    pub fn new(max_repeats: usize) -> Self {
        let repeats = max_repeats as u8;
        Clip { visible: repeats + 1, most: 2 * repeats + 2 }
    }
}

impl Holds {
    fn get(&self, var: Var) -> u8 {
        self.0[usize::from(var)]
    }

    fn with(mut self, var: Var, byte: u8) -> Holds {
        self.0[usize::from(var)] = if byte & (KEPT | PENDING) == 0 { 0 } else { byte };
        self
    }

    pub fn mode(&self, var: Var) -> Option<Mode> {
        let byte = self.get(var);
        (byte != 0).then_some(if byte & EXCLUSIVE == 0 { Mode::Shared } else { Mode::Exclusive })
    }

    pub fn is_kept(&self, var: Var) -> bool {
        self.get(var) & KEPT != 0
    }

    pub fn pending(&self, var: Var) -> u8 {
        self.get(var) & PENDING
    }

    /// One bit for each lock with a pending hold.
    pub fn pending_vars(&self) -> u32 {
        let pending = self.0.iter().enumerate().filter(|(_, byte)| **byte & PENDING != 0);
        pending.fold(0, |mask, (var, _)| mask | 1 << var)
    }

    pub fn acquire(self, var: Var, mode: Mode, kept: bool, clip: Clip) -> Option<Holds> {
        if self.mode(var).is_some_and(|held| held.conflicts_with(mode)) {
            return None;
        }
        let byte = self.get(var) | if mode == Mode::Exclusive { EXCLUSIVE } else { 0 };
        match kept {
            true if self.pending(var) == 0 || self.is_kept(var) => Some(self.with(var, byte | KEPT)),
            false if self.pending(var) < clip.most => Some(self.with(var, byte + 1)),
            _ => None,
        }
    }

    pub fn release(self, var: Var) -> Option<Holds> {
        (self.pending(var) > 0).then(|| self.with(var, self.get(var) - 1))
    }

    fn hidden(&self, var: Var, clip: Clip) -> u8 {
        self.pending(var).saturating_sub(clip.visible)
    }

    /// The holds as a callee sees them.
    pub fn enter(&self, args: &Args, clip: Clip) -> Holds {
        let mut inner = Holds::default();
        for (slot, arg) in inner.0.iter_mut().zip(args) {
            *slot = arg.map_or(0, |var| self.get(var) - self.hidden(var, clip));
        }
        inner
    }

    /// The holds after a callee returned with `inner`.
    pub fn leave(mut self, args: &Args, inner: &Holds, clip: Clip) -> Option<Holds> {
        for (&byte, arg) in inner.0.iter().zip(args) {
            match *arg {
                None if byte & PENDING != 0 => return None,
                None => {}
                Some(var) if (byte & PENDING) + self.hidden(var, clip) > clip.most => return None,
                Some(var) => self = self.with(var, byte + self.hidden(var, clip)),
            }
        }
        Some(self)
    }

    /// Whether a callee that never returns would leave a pending hold out of its reach.
    pub fn strands_pending(&self, args: &Args, clip: Clip) -> bool {
        let reachable = args.iter().flatten().filter(|&&var| self.hidden(var, clip) == 0);
        reachable.fold(self.pending_vars(), |mask, var| mask & !(1 << var)) != 0
    }
}
