//! The argument of `--package` or `--exclude`.

use crate::Error;
use crate::package::Package;
use crate::source::Source;
use cargo_util_schemas::core::PackageIdSpec;
use glob::Pattern;
use semver::Version;

pub(crate) enum Spec {
    /// Such as `prefix-*`.
    Glob(Pattern),
    /// Such as `name`, `name@1.2` or `path+file:///folder#1.2.3`.
    Id(PackageIdSpec),
}

impl Spec {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let invalid = |cause: String| Error::new(format!("`{text}` does not name a package: {cause}"));
        match PackageIdSpec::parse(text) {
            Ok(id) => Ok(Self::Id(id)),
            Err(_) if text.contains(['*', '?', '[', ']']) => {
                Pattern::new(text).map(Self::Glob).map_err(|cause| invalid(cause.msg.to_owned()))
            }
            Err(cause) => Err(invalid(cause.to_string())),
        }
    }

    pub fn matches(&self, name: &str, version: &Version, source: &Source) -> bool {
        match self {
            Self::Glob(pattern) => pattern.matches(name),
            Self::Id(id) => {
                id.name() == name
                    && id.partial_version().is_none_or(|it| it.matches(version))
                    && id.url().is_none_or(|url| source.is_at(url.as_str()))
            }
        }
    }

    pub fn matches_member(&self, package: &Package) -> bool {
        self.matches(&package.name, &package.version, &Source::Path(package.folder.clone()))
    }
}
