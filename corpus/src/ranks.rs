//! Checks wgpu-core against its own lock ranks, read from its source and given as `order`.

use crate::tool::Tool;
use crate::{Result, workspaces};
use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

const RANKS: &str = "wgpu-core/src/lock/rank.rs";

#[derive(clap::Args)]
pub struct Options {
    /// The folder that has wgpu as `workspaces.toml` names it
    #[arg(long, value_name = "FOLDER")]
    checkouts: PathBuf,
}

pub fn run(tool: &Tool, options: &Options) -> Result<bool> {
    let scratch = tempfile::tempdir()?;
    let subject = workspaces::all()?["wgpu"].copy(tool, &options.checkouts.join("wgpu"), scratch.path())?;
    let pairs = pairs(&fs::read_to_string(subject.folder.join(RANKS))?);
    let (plain, ranked) = (subject.check("")?, subject.check(&format!("order = {pairs:?}"))?);
    let violations: Vec<_> = ranked.findings.iter().filter(|it| it["dlss"]["kind"] == "lock_order").collect();
    violations.iter().filter_map(|it| it["message"]["rendered"].as_str()).for_each(|it| println!("{it}"));
    println!(
        "{} ordered pairs, {} findings; {:.1} s of CPU time, and {:.1} s without the order",
        pairs.len(),
        violations.len(),
        ranked.usage.cpu_seconds,
        plain.usage.cpu_seconds
    );
    println!("ranked locks that this configuration does not take: {}", ranked.summary["unseen_locks"]);
    Ok(!pairs.is_empty())
}

/// The field of each rank with that of each follower. The ranks that only tests use have no type.
fn pairs(source: &str) -> Vec<[String; 2]> {
    let code: Vec<_> = source.lines().filter_map(|line| line.split("//").next()).collect();
    let words: Vec<_> = code.iter().flat_map(|line| line.split([' ', ','])).filter(|it| !it.is_empty()).collect();
    let mut ranks = BTreeMap::new();
    for at in 0..words.len() {
        if let ["rank", name, member, "followed", "by", "{", rest @ ..] = &words[at..]
            && member.contains("::")
        {
            ranks.insert(*name, (member.trim_matches('"'), rest.iter().take_while(|&&it| it != "}")));
        }
    }
    let each = ranks.values().flat_map(|(first, followers)| {
        followers.clone().filter_map(|it| Some([(*first).to_owned(), ranks.get(it)?.0.to_owned()]))
    });
    each.collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_rank_goes_before_each_follower_that_is_no_comment() {
        let source = "rank A \"T::a\" followed by {\n B,\n // C,\n}\nrank B \"T::b\" followed by { }\nrank C \"T::c\" followed by { A }";
        assert_eq!(super::pairs(source), [["T::a", "T::b"], ["T::c", "T::a"]]);
    }
}
