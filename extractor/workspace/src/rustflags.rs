//! The flags of rustc that bear on `cfg`.

use crate::config::Profile;

/// A `cfg` in the form of `--cfg`, or `not(..)` of one; a later one overrides an earlier one.
pub(crate) fn cfg_of(rustflags: &[String], profile: &Profile) -> Vec<String> {
    let mut cfg = Vec::new();
    let (mut asserts, mut panic, mut is_optimised) = (profile.debug_assertions, profile.panic.as_deref(), false);
    for (flag, value) in options(rustflags) {
        let (key, setting) = value.split_once('=').unwrap_or((value, "yes"));
        match (flag, key.replace('_', "-").as_str()) {
            ("--cfg", _) => cfg.push(value.to_owned()),
            (_, "debug-assertions") => asserts = Some(matches!(setting, "y" | "yes" | "on" | "true")),
            (_, "opt-level") => is_optimised = setting != "0",
            (_, "panic") => panic = Some(setting),
            (_, "target-feature") => cfg.extend(setting.split(',').filter_map(target_feature)),
            _ => {}
        }
    }
    if !asserts.unwrap_or(!is_optimised) {
        cfg.push("not(debug_assertions)".to_owned());
    }
    // `unwind` is what cargo assumes anyway, and it then leaves the choice to the target.
    if panic == Some("abort") {
        cfg.extend(["panic=abort", "not(panic=unwind)"].map(str::to_owned));
    }
    cfg
}

/// Whether features of the processor may be on that the flags do not name.
pub(crate) fn implies_target_features(rustflags: &[String]) -> bool {
    options(rustflags).any(|(_, value)| match value.replace('_', "-").split_once('=') {
        Some(("target-cpu", _)) => true,
        Some(("target-feature", list)) => list.split(',').any(|it| it.starts_with('+') && it != "+crt-static"),
        _ => false,
    })
}

fn target_feature(change: &str) -> Option<String> {
    match change.split_at_checked(1)? {
        ("+", name) => Some(format!("target_feature={name}")),
        ("-", name) => Some(format!("not(target_feature={name})")),
        _ => None,
    }
}

/// Each `--cfg` and codegen option with its value, whether that is attached or the next word.
fn options(rustflags: &[String]) -> impl Iterator<Item = (&'static str, &str)> {
    rustflags.iter().enumerate().filter_map(|(at, word)| {
        if word == "-O" {
            return Some(("-C", "opt-level=3"));
        }
        let (flag, rest) =
            ["--cfg", "--codegen", "-C"].into_iter().find_map(|it| Some((it, word.strip_prefix(it)?)))?;
        let value = if rest.is_empty() { rustflags.get(at + 1)? } else { rest.strip_prefix('=').unwrap_or(rest) };
        Some((flag, value.trim()))
    })
}
