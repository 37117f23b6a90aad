//! `[workspace.metadata.dlss-lint]` and `[package.metadata.dlss-lint]`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use serde::Deserialize;

use crate::Error;
use crate::report::{Confidence, Kind};
use crate::rules::Rules;
use dlss_extractor::Knowledge;
use dlss_extractor::workspace::Workspace;

/// The keys that the extractor reads.
const KNOWLEDGE_KEYS: [&str; 6] = ["locks", "macros", "spawns", "facts", "promises", "assume"];
/// The keys that decide about a whole run, which no member of a workspace may set.
const RUN_KEYS: [&str; 5] = ["min-confidence", "fail-on", "strict", "baseline", "dependencies"];
const PACKAGE_KEYS: [&str; 4] = ["levels", "allow", "order", "forbid"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FailOn {
    High,
    Medium,
    Low,
    Never,
}

/// Which of the dependencies that are cached or vendored are read without a flag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Dependencies {
    #[default]
    All,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Allow,
    Warn,
    Deny,
}

/// What can be given a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub enum Lint {
    Finding(Kind),
    UnusedSuppression,
}

/// One entry of `allow`: findings of a kind, in a function or on certain locks.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Allow {
    pub kind: Kind,
    pub function: Option<String>,
    #[serde(default)]
    pub locks: Vec<String>,
    pub reason: String,
}

/// The levels and suppressions of one table.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub manifest: PathBuf,
    /// Otherwise only for the package of that manifest.
    pub whole_workspace: bool,
    pub levels: BTreeMap<Lint, Level>,
    pub allow: Vec<Allow>,
}

#[derive(Debug, Default)]
pub struct Settings {
    pub min_confidence: Option<Confidence>,
    pub fail_on: Option<FailOn>,
    pub strict: bool,
    /// Relative to the workspace root.
    pub baseline: Option<PathBuf>,
    pub dependencies: Dependencies,
    pub scopes: Vec<Scope>,
    pub knowledge: Knowledge,
    pub rules: Rules,
    /// The entries of `assume` as written.
    pub assumed: Vec<toml::Value>,
    /// The `facts` as written, which findings may have been dropped for.
    pub facts: Vec<toml::Value>,
    /// The declarations of lock types, macros and spawn functions as written.
    pub declarations: Vec<toml::Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Table {
    min_confidence: Option<Confidence>,
    fail_on: Option<FailOn>,
    strict: Option<bool>,
    baseline: Option<PathBuf>,
    dependencies: Option<Dependencies>,
    #[serde(default)]
    levels: BTreeMap<Lint, Level>,
    #[serde(default)]
    allow: Vec<Allow>,
}

impl Settings {
    pub fn of(workspace: &Workspace) -> Result<Self, Error> {
        let mut settings = Self::default();
        for it in workspace.settings() {
            let mut table = it.table.clone();
            // The root's package decides about every run, but about code only where its own is checked.
            table.retain(|key, _| it.is_checked || RUN_KEYS.contains(&key));
            settings.add(&table, &it.manifest_path, it.package.is_none(), workspace.root())?;
        }
        Ok(settings)
    }

    /// Adds the table of one manifest. The workspace's goes first.
    pub fn add(
        &mut self,
        table: &toml::Table,
        manifest: &Path,
        whole_workspace: bool,
        root: &Path,
    ) -> Result<(), Error> {
        let scope = Scope { manifest: manifest.to_owned(), whole_workspace, ..Scope::default() };
        self.read(table, scope, manifest.parent() == Some(root)).map_err(|cause| {
            let section = if whole_workspace { "workspace" } else { "package" };
            let cause = cause.to_string().trim_end().replace('\n', " ");
            format!("{}: in `[{section}.metadata.dlss-lint]`: {cause}", manifest.display()).into()
        })
    }

    fn read(&mut self, table: &toml::Table, scope: Scope, at_root: bool) -> Result<(), Error> {
        let keys = [&RUN_KEYS[..], &PACKAGE_KEYS, &KNOWLEDGE_KEYS].concat();
        for key in table.keys() {
            if !keys.contains(&key.as_str()) {
                let keys = keys.join("`, `");
                return Err(format!("unknown key `{key}`, expected one of `{keys}`").into());
            }
            if !at_root && RUN_KEYS.contains(&key.as_str()) {
                return Err(format!("`{key}` belongs in the workspace's own manifest").into());
            }
        }
        let mut knowledge = table.clone();
        knowledge.retain(|key, _| KNOWLEDGE_KEYS.contains(&key));
        self.knowledge.extend(knowledge.try_into()?);
        self.rules.extend(table.clone().try_into()?)?;
        self.knowledge.activities = self.rules.activities();
        self.assumed.extend(rows(table, "assume"));
        self.facts.extend(rows(table, "facts"));
        self.declarations.extend(["locks", "macros", "spawns"].iter().flat_map(|key| rows(table, key)));

        let table: Table = table.clone().try_into()?;
        for entry in &table.allow {
            let kind = entry.kind.name();
            if entry.reason.trim().is_empty() {
                return Err(format!("the `allow` of `{kind}` has an empty `reason`").into());
            }
            if entry.function.is_none() && entry.locks.is_empty() {
                return Err(format!(
                    "the `allow` of `{kind}` needs a `function` or `locks`; \
                     `levels.{kind} = \"allow\"` hides them all"
                )
                .into());
            }
        }
        self.min_confidence = table.min_confidence.or(self.min_confidence);
        self.fail_on = table.fail_on.or(self.fail_on);
        self.strict = table.strict.unwrap_or(self.strict);
        self.baseline = table.baseline.or(self.baseline.take());
        self.dependencies = table.dependencies.unwrap_or(self.dependencies);
        self.scopes.push(Scope { levels: table.levels, allow: table.allow, ..scope });
        Ok(())
    }

    /// The level that the settings give a lint in the package of this manifest.
    pub fn level(&self, lint: Lint, manifest: Option<&Path>) -> Option<Level> {
        let scopes = self.scopes.iter().rev().filter(|scope| scope.applies_to(manifest));
        scopes.filter_map(|scope| scope.levels.get(&lint)).next().copied()
    }
}

fn rows(table: &toml::Table, key: &str) -> Vec<toml::Value> {
    match table.get(key) {
        Some(toml::Value::Array(rows)) => rows.clone(),
        other => other.into_iter().cloned().collect(),
    }
}

impl Scope {
    pub fn applies_to(&self, manifest: Option<&Path>) -> bool {
        self.whole_workspace || manifest == Some(&self.manifest)
    }
}

impl FailOn {
    /// A promise has no confidence: only `never` lets it pass.
    pub fn includes(self, confidence: Option<Confidence>) -> bool {
        let least = match self {
            Self::High => Confidence::High,
            Self::Medium => Confidence::Medium,
            Self::Low => Confidence::Low,
            Self::Never => return false,
        };
        confidence.is_none_or(|confidence| confidence >= least)
    }
}

impl Lint {
    pub fn name(self) -> &'static str {
        match self {
            Self::Finding(kind) => kind.name(),
            Self::UnusedSuppression => "unused_suppression",
        }
    }
}

impl ValueEnum for Lint {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Lint>> =
            LazyLock::new(|| Kind::ALL.map(Lint::Finding).into_iter().chain([Lint::UnusedSuppression]).collect());
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Finding(kind) => kind.to_possible_value(),
            Self::UnusedSuppression => Some(self.name().into()),
        }
    }
}

impl TryFrom<String> for Lint {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        Self::from_str(&name, false).or_else(|_| name.parse().map(Self::Finding))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn add(settings: &mut Settings, manifest: &str, whole: bool, text: &str) -> Result<(), Error> {
        settings.add(&text.parse().unwrap(), Path::new(manifest), whole, Path::new("/w"))
    }

    #[test]
    fn a_package_overrides_the_workspace_for_itself_only() {
        let mut settings = Settings::default();
        add(&mut settings, "/w/Cargo.toml", true, "levels.lock_cycle = 'warn'").unwrap();
        add(&mut settings, "/w/a/Cargo.toml", false, "levels.lock_cycle = 'allow'").unwrap();
        let level = |path| settings.level(Lint::Finding(Kind::LockCycle), Some(Path::new(path)));
        assert_eq!(level("/w/a/Cargo.toml"), Some(Level::Allow));
        assert_eq!(level("/w/b/Cargo.toml"), Some(Level::Warn));
    }

    #[test]
    fn mistakes_name_the_manifest_and_the_cause() {
        for (text, cause) in [
            ("stirct = true", "unknown key `stirct`"),
            ("strict = true", "belongs in the workspace's own manifest"),
            ("levels.cycle = 'warn'", "`cycle` is not a kind of finding"),
            ("levels.lock_cycle = 'loud'", "unknown variant `loud`"),
            ("allow = [{ kind = 'lock_cycle', function = 'f' }]", "missing field `reason`"),
            ("allow = [{ kind = 'lock_cycle', function = 'f', reason = ' ' }]", "empty `reason`"),
            ("allow = [{ kind = 'lock_cycle', reason = 'r' }]", "needs a `function` or `locks`"),
        ] {
            let error = add(&mut Settings::default(), "/w/a/Cargo.toml", false, text).unwrap_err();
            let message = error.to_string();
            assert!(message.starts_with("/w/a/Cargo.toml: in `[package."), "{message}");
            assert!(message.contains(cause), "{message}");
        }
    }
}
