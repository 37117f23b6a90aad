//! The doubts that an entry `never` of the setting `assume` rules out. Each lies on a way that the model adds beside
//! the usual one, so without it every other run is left.

use crate::ledger::Doubt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Never {
    Panics,
    LastHandles,
    Aliases,
}

impl Never {
    /// The narrowest first.
    pub const ALL: [Self; 3] = [Self::Panics, Self::LastHandles, Self::Aliases];

    pub fn of(doubt: Doubt) -> Option<Self> {
        use Doubt::*;
        match doubt {
            DistantPanic => Some(Self::Panics),
            LastHandle | ForeignDrop => Some(Self::LastHandles),
            SameObject | SharedObject | BackPointer | ScannedAgain | OtherGate | SecondMaker => Some(Self::Aliases),
            _ => None,
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Panics => "panics",
            Self::LastHandles => "last-handles",
            Self::Aliases => "aliases",
        }
    }

    pub fn claim(self) -> &'static str {
        match self {
            Self::Panics => "no hang needs a panic in a callee, in `unwrap` or at an index",
            Self::LastHandles => "no hang needs a dropped handle to be the last, unless it is seen to be",
            Self::Aliases => "no hang needs two objects to be one, unless they are seen to be",
        }
    }
}

/// A set of classes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct RuledOut(u8);

impl RuledOut {
    pub const ALL: Self = Self((1 << Never::ALL.len()) - 1);

    pub fn has(self, class: Never) -> bool {
        self.0 & 1 << class as u8 != 0
    }

    pub fn without(self, class: Never) -> Self {
        Self(self.0 & !(1 << class as u8))
    }
}

impl FromIterator<Never> for RuledOut {
    fn from_iter<I: IntoIterator<Item = Never>>(classes: I) -> Self {
        Self(classes.into_iter().fold(0, |all, it| all | 1 << it as u8))
    }
}

/// The sets of classes that can be ruled out with a step still reached.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Survives(u8);

impl Survives {
    pub const ALWAYS: Self = Self(u8::MAX);

    pub fn with(self, ruled_out: RuledOut) -> bool {
        self.0 & 1 << ruled_out.0 != 0
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// For the steps behind a guess of this class.
    pub fn behind(self, class: Never) -> Self {
        Self((0..=RuledOut::ALL.0).filter(|&it| !RuledOut(it).has(class)).fold(0, |all, it| all | 1 << it) & self.0)
    }
}
