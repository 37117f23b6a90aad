//! The code of each diagnostic, and its text for `explain` and SARIF.

use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::report::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Code {
    Finding(Kind),
    Violated,
    Unknown,
    Gap,
    UnusedSuppression,
    InvalidSuppression,
    NewSuppression,
    NewAssumption,
    RemovedPromise,
    WeakenedRule,
    UncheckedBase,
}

impl Code {
    /// Those that are no kind of finding.
    pub const OTHERS: [Self; 10] = [
        Self::Violated,
        Self::Unknown,
        Self::Gap,
        Self::UnusedSuppression,
        Self::InvalidSuppression,
        Self::NewSuppression,
        Self::NewAssumption,
        Self::RemovedPromise,
        Self::WeakenedRule,
        Self::UncheckedBase,
    ];

    pub fn name(self) -> &'static str {
        self.name_and_text().0
    }

    /// Markdown, whose first line is a sentence that can stand alone.
    pub fn explanation(self) -> &'static str {
        self.name_and_text().1
    }

    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or_default()
    }

    /// Such as `dlss::lock_cycle`.
    pub fn id(self) -> String {
        format!("dlss::{}", self.name())
    }

    /// Whether it speaks of the check, not of how the program behaves.
    pub fn is_notice(self) -> bool {
        !matches!(self, Self::Finding(_) | Self::Violated | Self::Unknown)
    }

    fn name_and_text(self) -> (&'static str, &'static str) {
        macro_rules! named {
            ($name:literal) => {
                ($name, include_str!(concat!($name, ".md")))
            };
        }
        match self {
            Self::Finding(kind) => (kind.name(), kind.explanation()),
            Self::Violated => named!("violated"),
            Self::Unknown => named!("unknown"),
            Self::Gap => named!("gap"),
            Self::UnusedSuppression => named!("unused_suppression"),
            Self::InvalidSuppression => named!("invalid_suppression"),
            Self::NewSuppression => named!("new_suppression"),
            Self::NewAssumption => named!("new_assumption"),
            Self::RemovedPromise => named!("removed_promise"),
            Self::WeakenedRule => named!("weakened_rule"),
            Self::UncheckedBase => named!("unchecked_base"),
        }
    }
}

impl ValueEnum for Code {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Code>> =
            LazyLock::new(|| Kind::ALL.map(Code::Finding).into_iter().chain(Code::OTHERS).collect());
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).aliases([self.id(), self.name().replace('_', "-")]))
    }
}
