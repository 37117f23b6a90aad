//! The waits whose end the model cannot see, and what accepts each.

use super::duties::{Settled, Signals};
use super::procs::{Act, Op};

use super::system::System;
use super::usage::Usage;
use crate::knowledge::Accepted;
use crate::paths::Site;
use crate::tables::{Marks, Mode, Wait};
use dlss_arguments::Annotation;
use dlss_syntax::Name;

// The classes of open waits, as the setting `assume` and the tables call them.
pub const IO: &str = "io";
pub const CHANNELS: &str = "channels";
const SIGNALS: &str = "signals";
const CALLBACKS: &str = "callbacks";
const RETRIES: &str = "retries";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Open {
    /// As the setting `assume` calls it.
    pub class: &'static str,
    /// Such as `a wait for input`.
    pub what: &'static str,
    /// The trait whose method the client supplies.
    pub of_trait: Option<&'static str>,
    /// It ends if its future is dropped.
    pub can_be_cancelled: bool,
}

pub struct Opens<'o> {
    pub system: &'o System<'o, 'o>,
    pub usage: &'o Usage,
    pub signals: &'o Signals,
    pub settled: &'o Settled,
    pub accepted: &'o [(Accepted, String)],
}

impl Act {
    /// Whether a table says that it is an open wait of this class.
    pub fn is_open(&self, wanted: &str) -> bool {
        match self.op {
            Op::Open { class, .. } => class == wanted,
            Op::Mark(name) => wanted == IO && name == crate::calls::Deed::Peer.mark(),
            _ => false,
        }
    }
}

impl Opens<'_> {
    pub fn of(&self, act: &Act) -> Option<Open> {
        let open = |class, what: &str, can_be_cancelled| {
            Some(Open { class, what: Name::from(what).as_str(), of_trait: None, can_be_cancelled })
        };
        match act.op {
            Op::Open { class, what } => open(class.as_str(), &what, class != RETRIES),
            Op::Wait { signal, .. }
                if signal.is_some_and(|it| self.signals.roomy.contains(&it) || self.settled.contains_key(&it)) =>
            {
                None
            }
            // The wait for the process itself is the open one.
            Op::Wait { signal, .. } if self.has_marks(signal, Marks::PIPE) => None,
            Op::Wait { signal, what, wait } => open(
                if self.has_marks(signal, Marks::NEWS | Marks::ROOM) { CHANNELS } else { SIGNALS },
                &format!("a wait for {what}"),
                wait == Wait::Suspend,
            ),
            Op::Take { lock, mode, wait, .. }
                if wait != Wait::Never && self.system.classes.all[lock.class].marks.contains(Marks::PERMITS) =>
            {
                open(SIGNALS, "a wait for a permit", wait == Wait::Suspend)
                    .filter(|_| mode != Mode::Exclusive || self.usage.of[lock.class].is_forced)
            }
            Op::Join { life, group: None, wait }
                if wait != Wait::Never && life.is_none_or(|it| !self.usage.of[it].is_spawned) =>
            {
                open(SIGNALS, "a join of a thread whose start is not in sight", wait == Wait::Suspend)
            }
            Op::Mark(_) if act.is_open(IO) => open(IO, "a wait for another process", false),
            Op::Lose(_) => open(CALLBACKS, "the life of a guard that goes out of sight", false),
            Op::Callback(what) => {
                let of_trait = what.as_str().strip_prefix('`').and_then(|it| it.split_once("::")).map(|it| it.0);
                open(CALLBACKS, &format!("a call of {what} that the caller supplies"), false)
                    .map(|it| Open { of_trait, ..it })
            }
            _ => None,
        }
    }

    fn has_marks(&self, class: Option<super::classes::ClassId>, marks: Marks) -> bool {
        class.is_some_and(|it| self.system.classes.all[it].marks.intersects(marks))
    }

    /// The entries of the setting `assume` that would accept it, the narrowest first.
    pub fn acceptable_by(&self, open: Open, site: Option<Site>) -> impl Iterator<Item = Accepted> {
        let program = &self.system.graph.program;
        let dependency = site
            .and_then(|it| self.system.graph.item_of(it.instance))
            .filter(|&it| !program.is_own(it))
            .and_then(|it| program.plan(it));
        let narrow = open
            .of_trait
            .map(|it| Accepted::Trait(it.to_owned()))
            .into_iter()
            .chain(dependency.map(|it| Accepted::Crate(it.target.package.clone())));
        narrow.chain([Accepted::Waits(open.class.to_owned())])
    }

    /// Why it is taken to end, if it is.
    pub fn assumption(&self, open: Open, site: Option<Site>) -> Option<String> {
        let entry =
            self.acceptable_by(open, site).find_map(|it| self.accepted.iter().find(|known| known.0.matches(&it)));
        self.assumed_at(site).or_else(|| entry.map(|(accepted, reason)| format!("{}: {reason}", accepted.describe())))
    }

    /// What the attribute on the function around a site says.
    pub fn assumed_at(&self, site: Option<Site>) -> Option<String> {
        let (system, site) = (self.system, site?);
        let reason = system
            .paths
            .annotations
            .on(system.graph.item_of(site.instance)?)
            .find_map(|it| if let Annotation::AssumeReturns { reason } = it { Some(reason) } else { None })?;
        Some(format!("the open waits in `{}` end: {reason}", system.name_of(site.instance)))
    }
}
