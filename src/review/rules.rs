//! `--diff`: what a change does to the declared rules, and the orders of locks that it is the first to take.

use std::collections::{BTreeMap, BTreeSet};

use super::{Diagnostic, Triage};
use crate::codes::Code;

use crate::report::{Finding, Kind, Lock, OrderPlace, Report};
use crate::rules::meant;
use crate::settings::{Level, Lint};

/// Two locks that no place of the base takes in this order.
#[derive(Clone, Debug)]
pub struct NewOrder {
    pub held: String,
    pub taken: String,
    pub place: OrderPlace,
}

impl<'a> Triage<'a> {
    /// What the base's settings demand and these do not, and what only these assume.
    pub(super) fn weakenings(&self, base: &Triage) -> Vec<Diagnostic<'a>> {
        let (old, new) = (&base.settings.rules, &self.settings.rules);
        let now: BTreeMap<_, _> =
            BTreeSet::from_iter(old.names()).into_iter().map(|it| (it, self.names_now(base, it))).collect();
        let now = |name: &str| &now[name];
        let is_kept = |[first, second]: [&str; 2]| {
            now(first).iter().any(|one| now(second).iter().any(|other| one != other && new.chain(one, other).is_some()))
        };
        // A list that loses a lock in its middle must still order those around it.
        let lost = old.steps().filter(|&step| !is_kept(step));
        let mut titles: BTreeSet<_> =
            lost.map(|[first, second]| format!("`order` no longer puts `{first}` before `{second}`")).collect();
        for rule in &old.forbid {
            let same = || new.forbid.iter().filter(|it| now(&rule.lock).contains(&it.lock));
            let lost = rule.during.iter().filter(|&activity| !same().any(|it| it.during.contains(activity)));
            titles.extend(lost.map(|it| format!("`forbid` no longer rules out `{}` under `{}`", it.name(), rule.lock)));
        }
        for kind in [Kind::LockOrder, Kind::ForbiddenWhileLocked].into_iter().filter(|_| !old.is_empty()) {
            let least = |triage: &Triage| {
                let scopes = triage.settings.scopes.iter();
                scopes.filter_map(|it| it.levels.get(&Lint::Finding(kind)).copied()).min().unwrap_or(Level::Deny)
            };
            let level = if least(self) == Level::Allow { "allow" } else { "warn" };
            titles
                .extend((least(self) < least(base)).then(|| format!("`levels` lowers `{}` to `{level}`", kind.name())));
        }
        let weakened = titles
            .into_iter()
            .map(|title| Diagnostic::notice(Code::WeakenedRule, format!("the setting {title}"), None));

        let subject = |entry: &toml::Value| ["waits", "trait", "crate", "never"].map(|key| entry.get(key).cloned());
        let known: Vec<_> = base.settings.assumed.iter().map(subject).collect();
        let assumed = self.settings.assumed.iter().filter(|entry| !known.contains(&subject(entry))).map(|entry| {
            Diagnostic::notice(Code::NewAssumption, format!("the setting `assume` has a new entry: `{entry}`"), None)
        });
        weakened.chain(assumed).collect()
    }

    /// The names in today's rules that stand for what a name in the base's did.
    fn names_now(&self, base: &Triage, name: &str) -> Vec<String> {
        let named = meant(&base.report.locks, name);
        let before: Vec<_> = base.report.locks.iter().filter(|lock| named.contains(lock.name.as_str())).collect();
        let is_heir = |lock: &&Lock| before.iter().any(|old| is_same(old, base.report, lock, self.report));
        let heirs: Vec<_> = self.report.locks.iter().filter(is_heir).collect();
        let names = BTreeSet::from_iter(self.settings.rules.names()).into_iter();
        names
            .filter(|&it| it == name || heirs.iter().any(|lock| has_name(self.report, lock, it)))
            .map(str::to_owned)
            .collect()
    }

    /// Whether a finding of the base broke a rule that has changed.
    pub(super) fn lacks_rule(&self, base: &Triage, finding: &Finding) -> bool {
        let names = |title: &str| {
            let mut quoted = title.split('`').skip(1).step_by(2);
            quoted.any(|name| {
                base.report.locks.iter().any(|it| finding.locks.contains(&it.name) && has_name(base.report, it, name))
            })
        };
        finding.kind.is_rule()
            && self.weakenings(base).iter().any(|it| it.code == Code::WeakenedRule && names(&it.title))
    }

    pub(super) fn new_orders(&self, base: &Triage) -> Vec<NewOrder> {
        let (old, new) = (base.report, self.report);
        let edges = new.order.iter().filter(|edge| edge.first != edge.second).filter(|edge| {
            !old.order.iter().any(|known| {
                is_same(&old.locks[known.first], old, &new.locks[edge.first], new)
                    && is_same(&old.locks[known.second], old, &new.locks[edge.second], new)
            })
        });
        let each = edges.filter_map(|edge| {
            let place = edge.places.iter().find(|it| new.sources.is_own(it.held.file))?.clone();
            Some(NewOrder {
                held: new.locks[edge.first].name.clone(),
                taken: new.locks[edge.second].name.clone(),
                place,
            })
        });
        each.collect()
    }
}

fn has_name(report: &Report, lock: &Lock, name: &str) -> bool {
    meant(&report.locks, name).contains(lock.name.as_str())
}

/// A lock counts as renamed if each name is missing from the other side, and functions of the same names take it.
fn is_same(old: &Lock, before: &Report, new: &Lock, after: &Report) -> bool {
    let is_missing = |name: &str, report: &Report| report.locks.iter().all(|it| it.name != name);
    let takers = |lock: &Lock| -> BTreeSet<_> {
        lock.sites.iter().filter_map(|(_, function)| function.rsplit("::").next().map(str::to_owned)).collect()
    };
    old.name == new.name
        || (old.aliases.contains(&new.name)
            || new.aliases.contains(&old.name)
            || old.ty == new.ty && old.sites.len() == new.sites.len() && takers(old) == takers(new))
            && is_missing(&old.name, after)
            && is_missing(&new.name, before)
}
