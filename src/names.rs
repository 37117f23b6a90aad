//! What a name in the settings, in a baseline or on the command line stands for.

use std::collections::BTreeSet;

use dlss_extractor::abridges_type;

use crate::report::{Finding, Lock, Report};

/// A path without its leading modules, which change when a file is renamed.
pub fn short_path(mut path: &str) -> &str {
    let is_module = |name: &str| name.chars().all(|c| c.is_lowercase() || c.is_numeric() || c == '_');
    while let Some((first, rest)) = path.split_once("::")
        && is_module(first)
        && !rest.starts_with('{')
    {
        path = rest;
    }
    path
}

/// Whether a name, with or without its modules, stands for this path.
pub fn stands_for(name: &str, path: &str) -> bool {
    name == path
        || path.strip_suffix(name).is_some_and(|it| it.ends_with("::"))
        || short_path(name) == path
        || abridges_type(name, path)
}

/// The indices of the locks that are listed under a name, or else have it as another one.
pub fn locks(report: &Report, name: &str) -> BTreeSet<usize> {
    let those = |test: &dyn Fn(&Lock) -> bool| (0..report.locks.len()).filter(|&at| test(&report.locks[at])).collect();
    let listed: BTreeSet<_> = those(&|lock| stands_for(name, &lock.name));
    if !listed.is_empty() {
        return listed;
    }
    let variables = report.findings.iter().flat_map(|finding| &finding.variables);
    let of_variable: Vec<_> = variables.filter(|(variable, _)| variable == name).map(|(_, lock)| lock).collect();
    those(&|lock| of_variable.contains(&&lock.name) || lock.aliases.iter().any(|alias| stands_for(name, alias)))
}

/// The locks of the report behind a name in a finding.
pub fn listed<'a>(report: &'a Report, finding: &'a Finding, name: &'a str) -> impl Iterator<Item = &'a Lock> {
    let name = finding.variables.iter().find(|(variable, _)| variable == name).map_or(name, |(_, lock)| lock);
    report.locks.iter().filter(move |lock| lock.name == name)
}

/// Every name of the lock that has this one in a finding. A variable may go before any of its fields.
pub fn in_finding(report: &Report, finding: &Finding, name: &str) -> Vec<String> {
    let others = listed(report, finding, name).flat_map(|lock| lock.aliases.iter().chain([&lock.name]));
    let mut all: Vec<_> = others.cloned().chain([name.to_owned()]).collect();
    if !name.contains("::") {
        let variable = name.split('.').next().unwrap_or(name);
        let fields = all.iter().filter_map(|other| other.split_once("::"));
        all.extend(fields.map(|(_, field)| format!("{variable}.{field}")).collect::<Vec<_>>());
    }
    all
}

/// The end of a message about an unknown name. A name may lack its type, so that part counts by itself too.
pub fn nearest<'a>(wanted: &str, known: impl Iterator<Item = &'a str>) -> String {
    let distance = |name: &str| strsim::damerau_levenshtein(&wanted.to_lowercase(), &name.to_lowercase());
    let key = |&name: &&'a str| (name.split("::").map(distance).fold(distance(name), usize::min), name);
    known.min_by_key(key).map(|name| format!("; the nearest name is `{name}`")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_may_leave_out_modules_and_type_arguments() {
        let ty = "RwLock<HashMap<String, usize, RandomState>>";
        assert!(stands_for("RwLock<HashMap<String, _>>", ty) && stands_for("RwLock<_>", ty));
        assert!(!stands_for("Mutex<_>", ty) && !stands_for("RwLock<Vec<_>>", ty));
        assert!(stands_for("pay", "Bank::pay") && stands_for("bank::Bank::pay", "Bank::pay"));
        assert!(!stands_for("ay", "Bank::pay") && !stands_for("Shop::pay", "Bank::pay"));
    }

    #[test]
    fn modules_are_no_part_of_a_path() {
        assert_eq!(short_path("bank::ledger::Bank::pay"), "Bank::pay");
        assert_eq!(short_path("v2::pay"), "pay");
        assert_eq!(short_path("bank::pay::{closure}"), "pay::{closure}");
        assert_eq!(short_path("<Bank as fmt::Debug>::fmt"), "<Bank as fmt::Debug>::fmt");
    }
}
