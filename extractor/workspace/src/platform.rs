//! The `cfg` names that the target, cargo's configuration and the command line settle.

use crate::config::{Config, Profile};
use crate::{Error, rustflags};
use cargo_platform::{Cfg, CfgExpr};
use cfg_expr::targets::{ALL_BUILTINS, Endian, TargetInfo, get_builtin_target_by_triple};
use std::env::consts::{ARCH, OS};

/// Names that only a special tool or mode sets.
const TOOLS: [&str; 12] = [
    "loom",
    "miri",
    "fuzzing",
    "docsrs",
    "doc",
    "doctest",
    "kani",
    "clippy",
    "rustfmt",
    "proc_macro",
    "sanitize",
    "rust_analyzer",
];

#[derive(Clone, Debug)]
pub struct Platform {
    target: &'static TargetInfo,
    /// A later one overrides an earlier one.
    flags: Vec<Flag>,
    has_unnamed_target_features: bool,
}

#[derive(Clone, Debug)]
struct Flag {
    name: String,
    value: Option<String>,
    is_on: bool,
}

impl Platform {
    pub(crate) fn new(triple: Option<&str>, flags: &[String]) -> Result<Self, Error> {
        let target = match triple {
            Some(triple) => get_builtin_target_by_triple(triple).ok_or_else(|| {
                Error::new(format!("unknown target `{triple}`; `rustc --print target-list` lists the triples"))
            })?,
            None => host().ok_or_else(|| Error::new("this machine's target is not known; name one with `--target`"))?,
        };
        let flags = flags.iter().map(|text| Flag::parse(text));
        Ok(Self { target, flags: flags.collect::<Result<_, _>>()?, has_unnamed_target_features: false })
    }

    /// With what cargo would tell rustc, beneath the command line's flags.
    pub(crate) fn configured(&self, config: &Config, profile: &Profile) -> Result<Self, Error> {
        let with = |flags: Vec<String>| -> Result<Self, Error> {
            let cfg = rustflags::cfg_of(&flags, profile);
            let set =
                cfg.iter().map(|it| Flag::parse(it).map_err(|cause| Error::new(format!("in rustflags, {cause}"))));
            Ok(Self {
                target: self.target,
                flags: set.chain(self.flags.iter().cloned().map(Ok)).collect::<Result<_, _>>()?,
                has_unnamed_target_features: rustflags::implies_target_features(&flags),
            })
        };
        // The tables under a `cfg` are chosen by the flags that stand without them.
        let first = with(config.rustflags(self.triple(), |_| false))?;
        with(config.rustflags(self.triple(), |key| Condition::parse(key).is_ok_and(|it| first.admits(&it))))
    }

    /// Whether this names a target whose `cfg` is known.
    pub(crate) fn knows(triple: &str) -> bool {
        get_builtin_target_by_triple(triple).is_some()
    }

    pub(crate) fn triple(&self) -> &str {
        self.target.triple.as_str()
    }

    pub fn is_tool(name: &str) -> bool {
        TOOLS.contains(&name)
    }

    /// What the flags say about `name` or `name = "value"`.
    fn flag(&self, name: &str, value: Option<&str>) -> Option<bool> {
        let mut latest_first = self.flags.iter().rev();
        let flag = latest_first.find(|flag| flag.name == name && flag.value.as_deref() == value);
        flag.map(|flag| flag.is_on)
    }

    /// None if only a build script could tell.
    pub fn holds(&self, name: &str, value: Option<&str>) -> Option<bool> {
        if let Some(is_on) = self.flag(name, value) {
            return Some(is_on);
        }
        let target = self.target;
        let is_family = |name| target.families.iter().any(|it| it.as_str() == name);
        let has_atomic = |width: &str| width.parse().is_ok_and(|it| target.has_atomics.contains(it));
        Some(match (name, value) {
            _ if Self::is_tool(name) => false,
            ("debug_assertions", None) => true,
            ("unix" | "windows", None) => is_family(name),
            ("target_family", Some(family)) => is_family(family),
            ("target_arch", Some(arch)) => target.arch.as_str() == arch,
            ("target_os", Some(os)) => target.os.as_ref().map_or("none", |it| it.as_str()) == os,
            ("target_env", Some(env)) => target.env.as_ref().map_or("", |it| it.as_str()) == env,
            ("target_abi", Some(abi)) => target.abi.as_ref().map_or("", |it| it.as_str()) == abi,
            ("target_vendor", Some(vendor)) => target.vendor.as_ref().map_or("unknown", |it| it.as_str()) == vendor,
            ("target_endian", Some(endian)) => (target.endian == Endian::big) == (endian == "big"),
            ("target_pointer_width", Some(width)) => width.parse() == Ok(target.pointer_width),
            ("target_has_atomic", Some(width)) => has_atomic(width),
            ("panic", Some(strategy)) => target.panic.as_str() == strategy,
            ("target_feature", Some(feature)) => match (target.arch.as_str(), feature) {
                ("x86_64", "fxsr" | "sse" | "sse2") | ("aarch64", "neon") => true,
                _ if self.has_unnamed_target_features => return None,
                _ => false,
            },
            _ => return None,
        })
    }

    /// Whether a `[target.KEY]` applies. Cargo decides that before any build script runs.
    pub(crate) fn admits(&self, condition: &Condition) -> bool {
        match &condition.0 {
            cargo_platform::Platform::Name(triple) => triple == self.triple(),
            cargo_platform::Platform::Cfg(expression) => self.satisfies(expression),
        }
    }

    fn satisfies(&self, expression: &CfgExpr) -> bool {
        match expression {
            CfgExpr::Not(inner) => !self.satisfies(inner),
            CfgExpr::All(operands) => operands.iter().all(|it| self.satisfies(it)),
            CfgExpr::Any(operands) => operands.iter().any(|it| self.satisfies(it)),
            CfgExpr::Value(Cfg::Name(name)) => self.holds(name.as_str(), None) == Some(true),
            CfgExpr::Value(Cfg::KeyPair(name, value)) => self.holds(name.as_str(), Some(value)) == Some(true),
            CfgExpr::True => true,
            CfgExpr::False => false,
        }
    }
}

/// The key of a `[target.KEY]`.
#[derive(Clone, Debug)]
pub(crate) struct Condition(cargo_platform::Platform);

impl Condition {
    /// The parser recurses at each bracket.
    const MOST_BRACKETS: usize = 256;

    pub fn parse(key: &str) -> Result<Self, String> {
        if key.matches('(').count() > Self::MOST_BRACKETS {
            return Err(format!("the key of a `[target]` has more than {} brackets", Self::MOST_BRACKETS));
        }
        key.parse().map(Self).map_err(|cause: cargo_platform::ParseError| cause.to_string())
    }
}

impl Flag {
    fn parse(text: &str) -> Result<Self, Error> {
        let negated = text.trim().strip_prefix("not(");
        let negated = negated.and_then(|rest| rest.strip_suffix(')'));
        let flag = negated.unwrap_or(text);
        // A shell takes the quotes away from `name="value"`, so they are optional.
        let (name, value) = match flag.split_once('=') {
            Some((name, value)) => (name.trim(), Some(value.trim().trim_matches('"'))),
            None => (flag.trim(), None),
        };
        if name.is_empty() || !name.chars().all(|it| it.is_alphanumeric() || it == '_') {
            return Err(Error::new(format!("`--cfg {text}` is not `name`, `name=\"value\"` or `not(name)`")));
        }
        Ok(Self { name: name.to_owned(), value: value.map(str::to_owned), is_on: negated.is_none() })
    }
}

fn host() -> Option<&'static TargetInfo> {
    let env = cfg_select! {
        target_env = "gnu" => "gnu",
        target_env = "musl" => "musl",
        target_env = "msvc" => "msvc",
        _ => "",
    };
    let candidates = ALL_BUILTINS.iter().filter(|target| {
        target.arch.as_str() == ARCH
            && target.os.as_ref().is_some_and(|os| os.as_str() == OS)
            && u32::from(target.pointer_width) == usize::BITS
            && (target.endian == Endian::big) == cfg!(target_endian = "big")
    });
    candidates.min_by_key(|target| {
        let triple = target.triple.as_str();
        let vendor = triple.split('-').nth(1);
        (
            target.env.as_ref().map_or("", |it| it.as_str()) != env,
            !matches!(vendor, Some("unknown" | "pc" | "apple")),
            !triple.starts_with(ARCH),
            triple.len(),
        )
    })
}
