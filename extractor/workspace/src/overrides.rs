//! `[patch]`, `[replace]`, and the `paths` of cargo's configuration.

use crate::Error;
use crate::members::Members;
use crate::package::Package;
use crate::requirement::Requirement;
use crate::source::Source;
use crate::spec::Spec;
use crate::store::Store;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Overrides {
    /// Each with the URL of the source that it patches.
    patches: Vec<(String, Requirement)>,
    pub replacements: Vec<(Spec, Requirement)>,
    paths: Vec<Arc<Package>>,
}

impl Overrides {
    pub fn new(members: &Members, store: &Store) -> Result<Self, Error> {
        let (config, mut overrides) = (store.config, Self::default());
        for (tables, folder) in config.patches().chain([(&members.manifest.patch, members.root.as_path())]) {
            for (name, table) in tables {
                let url = match config.registry(name) {
                    Source::Registry(url) => url,
                    _ => name.clone(),
                };
                for (key, entry) in table {
                    let patch = Requirement::new(key, entry, folder, config).map_err(|cause| members.error(cause))?;
                    if !overrides.patches.iter().any(|it| it.0 == url && it.1.key == patch.key) {
                        overrides.patches.push((url.clone(), patch));
                    }
                }
            }
        }
        for (key, entry) in &members.manifest.replace {
            let Ok(Spec::Id(id)) = Spec::parse(key) else {
                return Err(members.error(format!("`{key}` in `[replace]` does not name a package")));
            };
            let replacement = Requirement::new(id.name(), entry, &members.root, config);
            overrides.replacements.push((Spec::Id(id), replacement.map_err(|cause| members.error(cause))?));
        }
        for folder in config.path_overrides() {
            overrides.paths.extend(store.packages_under(&folder).iter().cloned());
        }
        Ok(overrides)
    }

    pub fn patches(&self, name: &str, source: &Source) -> impl Iterator<Item = &Requirement> {
        self.patches.iter().filter(move |(url, patch)| patch.package == name && source.is_at(url)).map(|it| &it.1)
    }

    /// `paths` go by the name alone.
    pub fn path(&self, name: &str) -> Option<&Arc<Package>> {
        self.paths.iter().find(|it| it.name == name)
    }
}
