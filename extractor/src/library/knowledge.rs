//! What a user's settings tell the extractor.

use super::Library;
use serde::Deserialize;

/// The settings that change the model: rows for the library tables, facts and promises.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Knowledge {
    pub(crate) locks: Vec<LockRow>,
    pub(crate) macros: Vec<MacroRow>,
    pub(crate) spawns: Vec<SpawnRow>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) promises: Vec<PromiseRow>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct LockRow {
    r#type: String,
    #[serde(default)]
    exclusive: Vec<String>,
    #[serde(default)]
    shared: Vec<String>,
    #[serde(default)]
    try_exclusive: Vec<String>,
    #[serde(default)]
    try_shared: Vec<String>,
    #[serde(default)]
    r#async: bool,
    #[serde(default)]
    reentrant: bool,
    #[serde(default)]
    readers_first: bool,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MacroRow {
    name: String,
    mode: MacroMode,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
enum MacroMode {
    Exclusive,
    Shared,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SpawnRow {
    function: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fact {
    /// Two handles of this lock that a thread holds together are never one lock.
    pub distinct: Option<String>,
    /// Several of this lock are always taken in one order.
    pub ordered: Option<String>,
    pub reason: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PromiseRow {
    pub function: String,
    /// As it would stand in an attribute, such as `returns` or `leads_to(commit)`.
    pub promise: String,
}

impl Knowledge {
    pub fn extend(&mut self, other: Self) {
        self.locks.extend(other.locks);
        self.macros.extend(other.macros);
        self.spawns.extend(other.spawns);
        self.facts.extend(other.facts);
        self.promises.extend(other.promises);
    }

    pub(crate) fn macro_names(&self) -> Vec<String> {
        self.macros.iter().map(|row| row.name.clone()).collect()
    }

    /// The locks that the settings call distinct, and those that they call ordered.
    pub(crate) fn facts(&self) -> Result<(Vec<String>, Vec<String>), String> {
        if self
            .facts
            .iter()
            .any(|fact| fact.reason.trim().is_empty() || fact.distinct.is_some() == fact.ordered.is_some())
        {
            return Err(
                "each entry of the setting `facts` needs a `reason`, and either `distinct` or `ordered`".to_owned()
            );
        }
        let named =
            |name: fn(&Fact) -> &Option<String>| self.facts.iter().filter_map(|fact| name(fact).clone()).collect();
        Ok((named(|fact| &fact.distinct), named(|fact| &fact.ordered)))
    }

    /// The built-in tables with the user's rows added.
    pub(crate) fn library(&self) -> Result<Library, String> {
        let mut rows = String::new();
        for (number, lock) in self.locks.iter().enumerate() {
            rows += &lock.rows(number)?;
        }
        for spawn in &self.spawns {
            rows += &format!("functions\n{} : spawn || -> Handle<R>\n", table_key("spawns", &spawn.function)?);
        }
        for MacroRow { name, mode } in &self.macros {
            let mode = match mode {
                MacroMode::Exclusive => "exclusive",
                MacroMode::Shared => "shared",
            };
            rows += &format!("macros\n{} : acquire {mode} -> NamedGuard<A>\n", identifier("macros", name)?);
        }
        let mut library = Library::builtin();
        let builtin = library.types.len();
        library.add_rows(&rows)?;
        library.declared = library.types.iter().skip(builtin).map(|(id, row)| (row.path.clone(), id)).collect();
        library.declared_functions =
            self.spawns.iter().map(|spawn| table_key("spawns", &spawn.function)).collect::<Result<_, _>>()?;
        Ok(library)
    }
}

impl LockRow {
    fn rows(&self, number: usize) -> Result<String, String> {
        if self.exclusive.is_empty() {
            return Err(format!("the setting `locks` needs a method under `exclusive` for `{}`", self.r#type));
        }
        let flag = |is_set, word| if is_set { word } else { "" };
        let asynchronous = flag(self.r#async, "async");
        let (reentrant, turnstile) = (flag(self.reentrant, "reentrant"), flag(!self.readers_first, "turnstile"));
        let key = table_key("locks", &self.r#type)?;
        let mut rows = format!("type Declared{number} lock {asynchronous} {reentrant} {turnstile} like Lock = {key}\n");
        for (methods, effect) in [
            (&self.exclusive, format!("exclusive {asynchronous} -> NamedGuard<A>")),
            (&self.shared, format!("shared {asynchronous} -> NamedGuard<A>")),
            (&self.try_exclusive, "exclusive try -> Option<Guard<A>>".to_owned()),
            (&self.try_shared, "shared try -> Option<Guard<A>>".to_owned()),
        ] {
            for method in methods {
                rows += &format!("{} : acquire {effect}\n", identifier("locks", method)?);
            }
        }
        Ok(rows)
    }
}

fn identifier<'a>(setting: &str, name: &'a str) -> Result<&'a str, String> {
    let is_keyword = ["type", "functions", "macros", "prelude", "like"].contains(&name);
    if name.is_empty() || is_keyword || !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return Err(format!("the setting `{setting}` has `{name}` where a plain name belongs"));
    }
    Ok(name)
}

fn table_key(setting: &str, path: &str) -> Result<String, String> {
    let (Some((krate, _)), Some((_, item))) = (path.split_once("::"), path.rsplit_once("::")) else {
        return Err(format!(
            "the setting `{setting}` needs a path that starts with its crate, such as `my_crate::{path}`"
        ));
    };
    Ok(format!("{}::{}", identifier(setting, &krate.replace('-', "_"))?, identifier(setting, item)?))
}
