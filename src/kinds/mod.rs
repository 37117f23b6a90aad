//! The name and the text of each kind of finding. `explain`, SARIF's help and the manual's page
//! all come from the Markdown files in this folder.

use std::str::FromStr;

use clap::ValueEnum;
use clap::builder::PossibleValue;
use serde::Deserialize;

use crate::report::Kind;

impl Kind {
    pub const ALL: [Self; 16] = [
        Self::DoubleLock,
        Self::RecursiveRead,
        Self::LockCycle,
        Self::JoinWhileLocked,
        Self::WaitWhileLocked,
        Self::AwaitWhileLocked,
        Self::LeakedGuard,
        Self::CallbackWhileLocked,
        Self::WaitCycle,
        Self::NeverWoken,
        Self::PermitsExhausted,
        Self::BlockedExecutor,
        Self::UnpolledFuture,
        Self::FullPipe,
        Self::LockOrder,
        Self::ForbiddenWhileLocked,
    ];

    /// Whether it is a breach of the settings' rules, and no hang.
    pub fn is_rule(self) -> bool {
        matches!(self, Self::LockOrder | Self::ForbiddenWhileLocked)
    }

    pub fn name(self) -> &'static str {
        self.name_and_text().0
    }

    /// Markdown: a sentence, what it means, a program that hangs, the fixes, and a mended program.
    pub fn explanation(self) -> &'static str {
        self.name_and_text().1
    }

    fn name_and_text(self) -> (&'static str, &'static str) {
        macro_rules! named {
            ($name:literal) => {
                ($name, include_str!(concat!($name, ".md")))
            };
        }
        match self {
            Self::DoubleLock => named!("double_lock"),
            Self::RecursiveRead => named!("recursive_read"),
            Self::LockCycle => named!("lock_cycle"),
            Self::JoinWhileLocked => named!("join_while_locked"),
            Self::WaitWhileLocked => named!("wait_while_locked"),
            Self::AwaitWhileLocked => named!("await_while_locked"),
            Self::LeakedGuard => named!("leaked_guard"),
            Self::CallbackWhileLocked => named!("callback_while_locked"),
            Self::WaitCycle => named!("wait_cycle"),
            Self::NeverWoken => named!("never_woken"),
            Self::PermitsExhausted => named!("permits_exhausted"),
            Self::BlockedExecutor => named!("blocked_executor"),
            Self::UnpolledFuture => named!("unpolled_future"),
            Self::FullPipe => named!("full_pipe"),
            Self::LockOrder => named!("lock_order"),
            Self::ForbiddenWhileLocked => named!("forbidden_while_locked"),
        }
    }
}

impl ValueEnum for Kind {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let name = self.name();
        Some(PossibleValue::new(name).aliases([format!("dlss::{name}"), name.replace('_', "-")]))
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        ValueEnum::from_str(name, false).map_err(|_| {
            let kinds = Self::ALL.map(Self::name).join(", ");
            format!("`{name}` is not a kind of finding; the kinds are {kinds}")
        })
    }
}

impl<'de> Deserialize<'de> for Kind {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
