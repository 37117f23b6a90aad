//! Shortens the operator impls of numbers, which would otherwise be two fifths of the table.

use std::collections::{BTreeSet, HashMap};

const INTEGERS: [&str; 12] = ["i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128", "usize"];

/// The integer that stands for all, chosen because its name is part of no other name.
const SAMPLE: &str = "i128";

const WRAPPERS: [&str; 2] = ["crate::num::Saturating", "crate::num::Wrapping"];

/// Takes the trait impls of one module.
pub fn shorten(impls: &BTreeSet<String>) -> BTreeSet<String> {
    merge_wrappers(resolve_outputs(impls))
}

/// An impl for `&u8` gives its output as `<u8 as Add>::Output`, which is `u8`.
fn resolve_outputs(impls: &BTreeSet<String>) -> BTreeSet<String> {
    let outputs: HashMap<_, _> = impls
        .iter()
        .filter_map(|line| {
            let (header, output) = split_output(line)?;
            let (operator, ty) = header.strip_prefix("impl ")?.split_once(" for ")?;
            Some((format!("<{ty} as {operator}>::Output"), output))
        })
        .collect();
    let resolve = |line| {
        let (header, output) = split_output(line)?;
        Some(format!("{header}{{type Output={};}}", outputs.get(output)?))
    };
    impls.iter().map(|line| resolve(line).unwrap_or_else(|| line.clone())).collect()
}

fn split_output(line: &str) -> Option<(&str, &str)> {
    line.strip_suffix(";}")?.split_once("{type Output=")
}

/// Writes once for `Wrapping<T>` what holds for every integer. Code that compiles uses it with no other `T`.
fn merge_wrappers(mut impls: BTreeSet<String>) -> BTreeSet<String> {
    let is_sample = |line: &&String| {
        line.starts_with("impl crate::ops::") && WRAPPERS.iter().any(|name| line.contains(&format!("{name}<{SAMPLE}>")))
    };
    for sample in impls.iter().filter(is_sample).cloned().collect::<Vec<_>>() {
        let family = INTEGERS.map(|integer| sample.replace(SAMPLE, integer));
        if family.iter().all(|line| impls.contains(line)) {
            for line in &family {
                impls.remove(line);
            }
            impls.insert(sample.replace(SAMPLE, "T").replacen("impl", "impl<T>", 1));
        }
    }
    impls
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merges_only_what_every_integer_has() {
        let negation = |integer| format!("impl crate::ops::Neg for crate::num::Wrapping<{integer}>{{}}");
        let signed: BTreeSet<_> = INTEGERS[..6].iter().map(negation).collect();
        assert_eq!(shorten(&signed), signed);
        let merged = shorten(&INTEGERS.iter().map(negation).collect());
        assert_eq!(Vec::from_iter(merged), ["impl<T> crate::ops::Neg for crate::num::Wrapping<T>{}"]);
    }
}
