//! The packages that the command line selects, and the features that it asks of each.

use crate::members::Members;
use crate::package::Package;
use crate::selection::names;
use crate::spec::Spec;
use crate::store::Store;
use crate::{Earlier, Error, Selection};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Roots {
    /// Where the resolution of features starts.
    pub requests: Vec<Request>,
    /// Sorted by name.
    pub selected: Vec<Arc<Package>>,
    /// The arguments of `--package` that name no member, and so must name dependencies.
    pub outsiders: Vec<String>,
    /// Packages to check with their default features, if nothing leads to them.
    pub extras: Vec<Arc<Package>>,
    pub warnings: Vec<String>,
}

pub(crate) struct Request {
    pub package: Arc<Package>,
    /// As in a `[features]` list.
    pub entries: Vec<String>,
}

impl Roots {
    pub fn new(
        selection: &Selection,
        members: &Members,
        earlier: Option<&Earlier>,
        store: &Store,
    ) -> Result<Self, Error> {
        let mut roots = Self::default();
        roots.select(selection, members)?;
        if let Some(earlier) = earlier {
            let load =
                |folders: &[_]| folders.iter().map(|it: &PathBuf| store.package(it)).collect::<Result<Vec<_>, _>>();
            if !selection.workspace && (earlier.is_exact || !selection.packages.is_empty()) {
                roots.selected = load(&earlier.selected)?;
            }
            roots.extras = load(&earlier.checked)?;
        } else if roots.selected.is_empty() && roots.outsiders.is_empty() {
            return Err(members.error("no package is selected"));
        }
        roots.selected.sort_by_key(|it| (it.name.clone(), it.folder.clone()));
        roots.selected.dedup_by(|a, b| a.folder == b.folder);

        roots.requests = match &members.current {
            Some(current) if members.resolver()? == 1 => roots.requests_of_resolver_1(current, selection, members)?,
            _ if roots.selected.is_empty() && !roots.outsiders.is_empty() => {
                members.all.values().map(|it| Request::new(it, true, false)).collect()
            }
            _ => roots.requests(selection, members)?,
        };
        Ok(roots)
    }

    fn select(&mut self, selection: &Selection, members: &Members) -> Result<(), Error> {
        if !selection.exclude.is_empty() && !selection.workspace {
            return Err(Error::new("`--exclude` needs `--workspace`"));
        }
        let matching = |text: &str| -> Result<Vec<_>, Error> {
            let spec = Spec::parse(text)?;
            Ok(members.all.values().filter(|it| spec.matches_member(it)).cloned().collect())
        };
        for text in &selection.packages {
            let found = matching(text)?;
            self.outsiders.extend(found.is_empty().then(|| text.clone()));
            self.selected.extend(found);
        }
        if selection.workspace {
            self.selected = members.all.values().cloned().collect();
        } else if selection.packages.is_empty() {
            self.selected = members.defaults.clone();
        }
        for text in &selection.exclude {
            let found = matching(text)?;
            self.warnings.extend(found.is_empty().then(|| format!("`--exclude {text}` matches no member")));
            self.selected.retain(|it| !found.iter().any(|other| other.folder == it.folder));
        }
        Ok(())
    }

    /// Each feature goes to every selected package that knows it.
    fn requests(&self, selection: &Selection, members: &Members) -> Result<Vec<Request>, Error> {
        let request = |it| Request::new(it, !selection.no_default_features, selection.all_features);
        let mut requests: Vec<_> = self.selected.iter().map(request).collect();
        for name in names(&selection.features).filter(|_| !self.selected.is_empty()) {
            if requests.iter_mut().map(|it| it.add(name)).filter(|is_known| *is_known).count() == 0 {
                return Err(unknown_feature(name, &self.selected, members));
            }
        }
        Ok(requests)
    }

    /// The flags are for the current package, even if it is not selected, unless they name another.
    fn requests_of_resolver_1(
        &self,
        current: &Arc<Package>,
        selection: &Selection,
        members: &Members,
    ) -> Result<Vec<Request>, Error> {
        let others = self.selected.iter().filter(|it| it.folder != current.folder);
        let mut requests: Vec<_> = others.map(|it| Request::new(it, true, selection.all_features)).collect();
        let mut own = Request::new(current, !selection.no_default_features, selection.all_features);
        for name in names(&selection.features) {
            let owner = name.split_once('/').map(|it| it.0.trim_end_matches('?'));
            let request = requests.iter_mut().find(|it| Some(it.package.name.as_str()) == owner).unwrap_or(&mut own);
            if !request.add(name) {
                return Err(unknown_feature(name, std::slice::from_ref(&request.package), members));
            }
        }
        requests.push(own);
        Ok(requests)
    }
}

impl Request {
    pub fn new(package: &Arc<Package>, has_default: bool, has_all: bool) -> Self {
        let names = package.features.keys().filter(|name| has_all || has_default && *name == "default");
        Self { package: package.clone(), entries: names.cloned().collect() }
    }

    /// Takes `feature`, `dependency/feature` or `own-name/feature`. Returns whether it is one of those.
    fn add(&mut self, name: &str) -> bool {
        let package = &self.package;
        let own = |feature: &str| {
            (package.features.contains_key(feature) || feature == "default").then(|| feature.to_owned())
        };
        let entry = match name.split_once('/').map(|(owner, feature)| (owner.trim_end_matches('?'), feature)) {
            None => own(name),
            Some((key, _)) if package.requirements.iter().any(|it| it.key == key) => Some(name.to_owned()),
            Some((owner, feature)) => own(feature).filter(|_| owner == package.name),
        };
        entry.map(|entry| self.entries.push(entry)).is_some()
    }
}

fn unknown_feature(name: &str, packages: &[Arc<Package>], members: &Members) -> Error {
    let known: BTreeSet<_> = packages.iter().flat_map(|it| it.features.keys()).map(String::as_str).collect();
    let known = if known.is_empty() { "none".to_owned() } else { Vec::from_iter(known).join(", ") };
    match packages {
        [only] => only.error(format!("unknown feature `{name}`; `{}` has {known}", only.name)),
        _ => members.error(format!("unknown feature `{name}`; the selected packages have {known}")),
    }
}
