//! What both passes know about the crate that they are in.

use super::cfg::Configuration;
use super::macros::Call;
use super::tree::Name;
use super::{ReadOptions, crate_name};
use crate::workspace::{CratePlan, Workspace};

#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub workspace: &'a Workspace,
    pub plans: &'a [CratePlan],
    pub options: &'a ReadOptions,
    pub krate: usize,
}

impl<'a> Environment<'a> {
    pub fn configuration(self) -> Configuration<'a> {
        Configuration { platform: self.workspace.platform(), plan: &self.plans[self.krate] }
    }

    pub fn edition(self) -> u16 {
        self.plans[self.krate].target.edition
    }

    /// What the `$crate` of a crate's macro is here: whether it is global, and its name.
    pub fn dollar_crate(self, krate: usize) -> (bool, Name) {
        match krate == self.krate {
            true => (false, Name::from("crate")),
            false => (true, crate_name(&self.plans[krate].target.name)),
        }
    }

    /// Whether the user has described this macro.
    pub fn is_declared(self, call: &Call) -> bool {
        let mut declared = self.options.known_macros.iter();
        declared.any(|it| it.trim_end_matches('!').rsplit("::").next() == Some(&call.name))
    }
}
