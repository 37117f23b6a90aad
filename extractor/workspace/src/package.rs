//! One package, with what it inherits filled in.

use crate::Error;
use crate::manifest::{Dependencies, MANIFEST, Manifest};
use crate::platform::Condition;
use crate::requirement::{Kind, Requirement};
use crate::store::Store;
use crate::targets::{self, Product};
use cargo_util_schemas::manifest::{
    InheritableDependency, InheritableField, InheritablePackage, RustVersion, TomlPackage, TomlPackageBuild,
    VecStringOrBool,
};
use rustc_hash::FxHashSet;
use semver::Version;
use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Package {
    pub name: String,
    pub version: Version,
    pub edition: u16,
    pub rust_version: Option<RustVersion>,
    pub is_published: bool,
    pub folder: PathBuf,
    /// Where the files of `folder` are in the revision that is read.
    pub place: PathBuf,
    pub library: Option<Product>,
    /// The declared ones, and one for each optional dependency that no `dep:` mentions.
    pub features: BTreeMap<String, Vec<String>>,
    pub requirements: Vec<Requirement>,
    pub manifest: Arc<Manifest>,
}

/// Reads the workspace's manifest when a package first inherits from it.
struct Heir<'a> {
    folder: &'a Path,
    store: &'a Store<'a>,
    root: OnceCell<Result<(PathBuf, Arc<Manifest>), Error>>,
}

impl Package {
    pub fn read(folder: &Path, store: &Store) -> Result<Self, Error> {
        let manifest = store.manifest(folder)?;
        let heir = Heir { folder, store, root: OnceCell::new() };
        let table = manifest.package.as_ref().ok_or_else(|| heir.error("has no `[package]`"))?;
        let name = table.name.as_ref().ok_or_else(|| heir.error("`[package]` has no `name`"))?.to_string();
        let version = heir.field("version", &table.version, |it| &it.version)?;
        let edition = heir.field("edition", &table.edition, |it| &it.edition)?;
        let edition = targets::edition(edition.as_deref().unwrap_or("2015")).map_err(|cause| heir.error(cause))?;
        let is_published = match heir.field("publish", &table.publish, |it| &it.publish)? {
            Some(VecStringOrBool::Bool(is_published)) => is_published,
            Some(VecStringOrBool::VecString(registries)) => !registries.is_empty(),
            None => version.is_some(),
        };
        let requirements = heir.requirements(&manifest)?;
        let mut package = Self {
            name,
            version: version.unwrap_or(Version::new(0, 0, 0)),
            edition,
            rust_version: heir.field("rust-version", &table.rust_version, |it| &it.rust_version)?,
            is_published,
            folder: folder.to_owned(),
            place: store.place(folder),
            library: None,
            features: features(&manifest, &requirements),
            requirements,
            manifest: manifest.clone(),
        };
        package.library = targets::library(&package).map_err(|cause| heir.error(cause))?;
        Ok(package)
    }

    /// A value of `[package]`.
    pub fn stated<'a, T>(&'a self, get: impl Fn(&'a TomlPackage) -> Option<T>) -> Option<T> {
        self.manifest.package.as_deref().and_then(get)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::at(&self.folder.join(MANIFEST), cause)
    }

    pub fn is_proc_macro(&self) -> bool {
        self.library.as_ref().is_some_and(Product::is_proc_macro)
    }

    pub fn has_build_script(&self) -> bool {
        match self.stated(|it| it.build.as_ref()) {
            Some(build) => !matches!(build, TomlPackageBuild::Auto(false)),
            None => self.place.join("build.rs").is_file(),
        }
    }
}

impl Heir<'_> {
    fn error(&self, cause: impl Into<String>) -> Error {
        Error::at(&self.folder.join(MANIFEST), cause)
    }

    fn root(&self) -> Result<&(PathBuf, Arc<Manifest>), Error> {
        let root = self.root.get_or_init(|| {
            let root = self.store.root_of(self.folder)?;
            let root = root.ok_or_else(|| self.error("inherits from a workspace, but is in none"))?;
            Ok((root.clone(), self.store.manifest(&root)?))
        });
        root.as_ref().map_err(Error::clone)
    }

    fn field<T: Clone>(
        &self,
        key: &str,
        own: &Option<InheritableField<T>>,
        shared: impl Fn(&InheritablePackage) -> &Option<T>,
    ) -> Result<Option<T>, Error> {
        let Some(InheritableField::Inherit(_)) = own else {
            return Ok(own.as_ref().and_then(InheritableField::as_value).cloned());
        };
        let value = self.root()?.1.workspace.as_ref().and_then(|it| shared(it.package.as_ref()?).clone());
        value.map(Some).ok_or_else(|| self.error(format!("inherits `{key}`, which `[workspace.package]` lacks")))
    }

    fn requirements(&self, manifest: &Manifest) -> Result<Vec<Requirement>, Error> {
        let mut requirements = Vec::new();
        let mut add = |condition: Option<Condition>, tables: [Option<&Dependencies>; 3]| -> Result<(), Error> {
            for (kind, table) in [Kind::Normal, Kind::Dev, Kind::Build].into_iter().zip(tables) {
                for (key, entry) in table.into_iter().flatten() {
                    let requirement = self.requirement(key, entry)?;
                    requirements.push(Requirement { kind, condition: condition.clone(), ..requirement });
                }
            }
            Ok(())
        };
        let dev = manifest.dev_dependencies.as_ref().or(manifest.old_dev_dependencies.as_ref());
        let build = manifest.build_dependencies.as_ref().or(manifest.old_build_dependencies.as_ref());
        add(None, [manifest.dependencies.as_ref(), dev, build])?;
        for (key, tables) in &manifest.target {
            let condition = Condition::parse(key).map_err(|cause| self.error(cause))?;
            add(
                Some(condition),
                [tables.dependencies.as_ref(), tables.dev_dependencies(), tables.build_dependencies()],
            )?;
        }
        Ok(requirements)
    }

    fn requirement(&self, key: &str, entry: &InheritableDependency) -> Result<Requirement, Error> {
        let config = self.store.config;
        let requirement = match entry {
            InheritableDependency::Value(entry) => Requirement::new(key, entry, self.folder, config),
            InheritableDependency::Inherit(own) => {
                let (root, manifest) = self.root()?;
                match manifest.workspace.as_ref().and_then(|it| it.dependencies.as_ref()?.get(key)) {
                    Some(shared) => Requirement::new(key, shared, root, config).map(|it| it.with(own)),
                    None => Err(format!("inherits `{key}`, which `[workspace.dependencies]` lacks")),
                }
            }
        };
        requirement.map_err(|cause| self.error(cause))
    }
}

fn features(manifest: &Manifest, requirements: &[Requirement]) -> BTreeMap<String, Vec<String>> {
    let declared = manifest.features.iter();
    let mut features: BTreeMap<_, _> = declared.map(|(name, implied)| (name.to_string(), implied.clone())).collect();
    let entries = manifest.features.values().flatten();
    let mentioned: FxHashSet<_> = entries.filter_map(|it| it.strip_prefix("dep:")).collect();
    for Requirement { key, .. } in requirements.iter().filter(|it| it.is_optional && !mentioned.contains(&*it.key)) {
        features.entry(key.clone()).or_insert_with(|| vec![format!("dep:{key}")]);
    }
    features
}
