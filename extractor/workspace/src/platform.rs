//! The `cfg` names that the target and the command line settle.

use super::Error;
use cfg_expr::targets::{ALL_BUILTINS, Endian, TargetInfo, get_builtin_target_by_triple};
use cfg_expr::{Expression, Predicate};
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

#[derive(Debug)]
pub struct Platform {
    target: &'static TargetInfo,
    flags: Vec<Flag>,
}

#[derive(Debug)]
struct Flag {
    name: String,
    value: Option<String>,
    is_on: bool,
}

impl Platform {
    pub(super) fn new(triple: Option<&str>, flags: &[String]) -> Result<Self, Error> {
        let target = match triple {
            Some(triple) => get_builtin_target_by_triple(triple).ok_or_else(|| {
                Error::new(format!("unknown target `{triple}`; `rustc --print target-list` lists the triples"))
            })?,
            None => host().ok_or_else(|| Error::new("this machine's target is not known; name one with `--target`"))?,
        };
        let flags = flags.iter().map(|text| Flag::parse(text));
        Ok(Self { target, flags: flags.collect::<Result<_, _>>()? })
    }

    pub(super) fn triple(&self) -> &str {
        self.target.triple.as_str()
    }

    pub fn is_tool(name: &str) -> bool {
        TOOLS.contains(&name)
    }

    /// What `--cfg` says about `name` or `name = "value"`.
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
            ("target_feature", Some(feature)) => {
                matches!((target.arch.as_str(), feature), ("x86_64", "fxsr" | "sse" | "sse2") | ("aarch64", "neon"))
            }
            _ => return None,
        })
    }

    /// Whether the dependencies under `[target.KEY]` may apply.
    pub(super) fn admits(&self, key: &str) -> bool {
        if !key.starts_with("cfg") {
            return key == self.triple();
        }
        let verdict = Expression::parse(key).ok().and_then(|expression| {
            expression.eval(|predicate| match *predicate {
                Predicate::Target(ref predicate) => Some(predicate.matches(self.target)),
                Predicate::DebugAssertions => Some(true),
                Predicate::Test | Predicate::ProcMacro | Predicate::Feature(_) => Some(false),
                Predicate::TargetFeature(name) => self.holds("target_feature", Some(name)),
                Predicate::Flag(name) => self.holds(name, None),
                Predicate::KeyValue { key, val } => self.holds(key, Some(val)),
            })
        });
        verdict != Some(false)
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
