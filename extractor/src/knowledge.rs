//! What a user's settings tell the extractor.

use crate::annotations::FunctionPaths;
use crate::guesses::Never;
use crate::model::LockSites;
use dlss_syntax::{ItemId, Table};
use serde::Deserialize;
use std::collections::BTreeMap;

/// The settings that change the model: libraries, facts and promises.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Knowledge {
    locks: Vec<LockRow>,
    macros: Vec<MacroRow>,
    spawns: Vec<SpawnRow>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) promises: Vec<PromiseRow>,
    assume: Vec<AssumeRow>,
    /// What the setting `forbid` names.
    #[serde(skip)]
    pub activities: Vec<crate::Activity>,
    #[serde(skip)]
    pub candidates: Option<crate::Candidates>,
    #[serde(skip)]
    pub editing: Option<crate::insight::Editing>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct AssumeRow {
    waits: Option<String>,
    r#trait: Option<String>,
    #[serde(rename = "crate")]
    package: Option<String>,
    never: Option<String>,
    reason: String,
}

/// The open waits, or the guesses, that one entry of the setting `assume` accepts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Accepted {
    Trait(String),
    Crate(String),
    Waits(String),
    Never(Never),
}

const WAITS: [&str; 6] = ["io", "callbacks", "retries", "channels", "signals", "futures"];

impl Accepted {
    /// Its key in the setting, and its value.
    pub fn parts(&self) -> (&'static str, &str) {
        match self {
            Self::Trait(name) => ("trait", name),
            Self::Crate(name) => ("crate", name),
            Self::Waits(class) => ("waits", class),
            Self::Never(class) => ("never", class.name()),
        }
    }

    pub(crate) fn never(&self) -> Option<Never> {
        if let Self::Never(class) = *self { Some(class) } else { None }
    }

    pub(crate) fn matches(&self, other: &Self) -> bool {
        let plain = |it: &Self| (it.parts().0, it.parts().1.rsplit("::").next().unwrap_or_default().replace('-', "_"));
        plain(self) == plain(other)
    }

    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Trait(name) => format!("the impls of `{name}` that callers supply return"),
            Self::Crate(name) => format!("the waits in `{name}` end"),
            Self::Waits(class) => format!("the open waits of the class `{class}` end"),
            Self::Never(class) => class.claim().to_owned(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
struct LockRow {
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
struct MacroRow {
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
struct SpawnRow {
    function: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct Fact {
    /// Two handles of this lock that a thread holds together are never one lock.
    pub distinct: Option<String>,
    /// Several of this lock are always taken in one order.
    pub ordered: Option<String>,
    /// These two are never one lock.
    pub separate: Option<[String; 2]>,
    /// These functions never run at the same time.
    pub one_thread: Option<Vec<String>>,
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
        self.assume.extend(other.assume);
    }

    /// Each with its reason.
    pub(crate) fn accepted(&self) -> Result<Vec<(Accepted, String)>, String> {
        let unknown = |what, class, all: &[&str]| {
            format!("the setting `assume` has no class of {what} `{class}`; there are `{}`", all.join("`, `"))
        };
        let read = |row: &AssumeRow| match (&row.waits, &row.r#trait, &row.package, &row.never) {
            _ if row.reason.trim().is_empty() => Err("each entry of the setting `assume` needs a `reason`".to_owned()),
            (Some(class), None, None, None) if WAITS.contains(&class.as_str()) => Ok(Accepted::Waits(class.clone())),
            (Some(class), None, None, None) => Err(unknown("waits", class.clone(), &WAITS)),
            (None, Some(name), None, None) => Ok(Accepted::Trait(name.clone())),
            (None, None, Some(name), None) => Ok(Accepted::Crate(name.clone())),
            (None, None, None, Some(class)) => Never::named(class)
                .map(Accepted::Never)
                .ok_or_else(|| unknown("guesses", class.clone(), &Never::ALL.map(Never::name))),
            _ => {
                Err("each entry of the setting `assume` needs one of `waits`, `trait`, `crate` and `never`".to_owned())
            }
        };
        self.assume.iter().map(|it| Ok((read(it)?, it.reason.clone()))).collect()
    }

    /// The sets of functions that never run at the same time. The facts' names are checked on the way.
    pub(crate) fn turns(&self, functions: &FunctionPaths, locks: &[LockSites]) -> Result<Vec<Vec<ItemId>>, String> {
        let mut names =
            self.facts.iter().flat_map(|it| it.distinct.iter().chain(&it.ordered).chain(it.separate.iter().flatten()));
        if let Some(unknown) = names.find(|name| {
            !locks
                .iter()
                .flat_map(|it| it.aliases.iter().chain([&it.name]))
                .any(|it| it == name || abridges_type(name, it))
        }) {
            return Err(format!(
                "the setting `facts` names the lock `{unknown}`, which `cargo dlss-lint locks` does not list"
            ));
        }
        let resolve = |paths: &Vec<String>| {
            paths.iter().map(|it| functions.named(it, None)).collect::<Result<Vec<_>, _>>().map(|it| it.concat())
        };
        self.facts
            .iter()
            .filter_map(|it| it.one_thread.as_ref())
            .map(resolve)
            .collect::<Result<_, _>>()
            .map_err(|it| format!("in the setting `facts`: {it}"))
    }

    pub(crate) fn check_facts(&self) -> Result<(), String> {
        let keys =
            |it: &Fact| [it.distinct.is_some(), it.ordered.is_some(), it.separate.is_some(), it.one_thread.is_some()];
        if self.facts.iter().any(|it| it.reason.trim().is_empty() || keys(it).into_iter().filter(|&it| it).count() != 1)
        {
            return Err("each entry of the setting `facts` needs a `reason`, and one of `distinct`, `ordered`, `separate` and `one-thread`".to_owned());
        }
        Ok(())
    }

    /// The libraries that the settings describe, as a table that goes before the other stand-ins.
    pub(crate) fn table(&self) -> Result<Option<Table>, String> {
        let mut crates = BTreeMap::<String, String>::new();
        for lock in &self.locks {
            let (krate, name) = split("locks", &lock.r#type)?;
            *crates.entry(krate).or_default() +=
                &format!("pub mod {name} {{ use std::model::*; {} }}\n", lock.methods()?);
        }
        for spawn in &self.spawns {
            let (krate, name) = split("spawns", &spawn.function)?;
            *crates.entry(krate).or_default() += &format!("pub use std::thread::spawn as {name};\n");
        }
        let mut text = String::new();
        for MacroRow { name, mode } in &self.macros {
            let call = format!("(&$lock).__declared_lock(::std::model::Mode::{mode:?})");
            text += &format!(
                "#[overriding] macro_rules! {} {{ ($lock:expr $(, $($rest:tt)*)?) => {{ {call} }} }}\n",
                identifier("macros", name)?
            );
        }
        if !crates.is_empty() {
            text += &format!(
                "pub mod declared {{ {} }}",
                crates.iter().map(|(krate, items)| format!("pub mod {krate} {{ {items} }}\n")).collect::<String>()
            );
        }
        Ok((!text.is_empty()).then(|| Table { text: format!("//! Stands for: *\n{text}").into(), source: None }))
    }
}

impl LockRow {
    fn methods(&self) -> Result<String, String> {
        if self.exclusive.is_empty() {
            return Err(format!("the setting `locks` needs a method under `exclusive` for `{}`", self.r#type));
        }
        let words = [(self.reentrant, "reentrant"), (!self.readers_first, "turnstile"), (self.r#async, "async")];
        let marks: Vec<_> = words.into_iter().filter(|it| it.0).map(|it| it.1).collect();
        let (asyncness, wait) = if self.r#async { ("async", "Suspend") } else { ("", "Block") };
        let mut text = format!("#[lock({})] pub struct Kind;\n", marks.join(", "));
        let lists = [
            (&self.exclusive, "Exclusive", true),
            (&self.shared, "Shared", true),
            (&self.try_exclusive, "Exclusive", false),
            (&self.try_shared, "Shared", false),
        ];
        for (methods, mode, waits) in lists {
            for method in methods {
                let (name, take) = (identifier("locks", method)?, |wait| {
                    format!("Bare(given(), acquire(same::<_, &Kind>(this), Mode::{mode}, Wait::{wait}))")
                });
                text += &match waits {
                    true => format!("pub {asyncness} fn {name}<S, T>(this: &S) -> Bare<T> {{ {} }}\n", take(wait)),
                    false => format!(
                        "pub fn {name}<S, T>(this: &S) -> Option<Bare<T>> {{ if polled() {{ Some({}) }} else {{ None }} }}\n",
                        take("Never")
                    ),
                };
            }
        }
        Ok(text)
    }
}

/// As a raw identifier, so that it may be a keyword.
fn identifier(setting: &str, name: &str) -> Result<String, String> {
    if name.starts_with(|it: char| !it.is_numeric()) && name.chars().all(|it| it.is_alphanumeric() || it == '_') {
        return Ok(format!("r#{name}"));
    }
    Err(format!("the setting `{setting}` has `{name}` where a plain name belongs"))
}

/// The crate and the last name of a path.
fn split(setting: &str, path: &str) -> Result<(String, String), String> {
    let (Some((krate, _)), Some((_, item))) = (path.split_once("::"), path.rsplit_once("::")) else {
        return Err(format!(
            "the setting `{setting}` needs a path that starts with its crate, such as `my_crate::{path}`"
        ));
    };
    Ok((identifier(setting, &krate.replace('-', "_"))?, identifier(setting, item)?))
}

/// A lock with no field or variable goes by its type, of whose arguments a name may leave some out.
pub fn abridges_type(name: &str, ty: &str) -> bool {
    fn words(text: &str) -> impl Iterator<Item = &str> {
        text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !["", "_"].contains(word))
    }
    let (Some((head, given)), Some((ty_head, all))) = (name.split_once('<'), ty.split_once('<')) else { return false };
    let mut all = words(all);
    head == ty_head && name.ends_with('>') && ty.ends_with('>') && words(given).all(|word| all.any(|it| it == word))
}
