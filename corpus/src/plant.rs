//! Plants a relock at random acquisitions of the mature crates, and counts those that are found.

use crate::published::{self, Release};
use crate::tool::Tool;
use crate::{Filter, Result};
use dlss_extractor::workspace::Workspace;
use dlss_extractor::{Knowledge, Stage};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::fs;

/// A macro without a definition, which inference lists as unresolved exactly where its code is switched on.
const MARKER: &str = "planted_marker!";
/// The extractor recurses as deep as the source nests.
const STACK_BYTES: usize = 256 << 20;
const STATEMENT_LINES: usize = 8;

/// The methods that hand on a guard, or the result that has it.
const ADAPTERS: [&str; 6] = ["unwrap", "expect", "unwrap_or_else", "map_err", "ok", "context"];

#[derive(clap::Args)]
pub struct Options {
    /// How many to plant, one at a time
    #[arg(long, default_value_t = 100)]
    count: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

/// A statement `let guard = ….lock()…;` that starts a line.
#[derive(Debug, PartialEq)]
pub struct Site {
    /// Counted from 0.
    pub line: usize,
    pub lines: usize,
    /// The text after `=`, semicolon included.
    value: String,
}

pub struct Target {
    krate: usize,
    pub file: String,
    pub site: Site,
}

impl Target {
    pub fn planted(&self, text: &str) -> String {
        planted(text, &self.site)
    }
}

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    let (crates, scratch) = (published::crates(filter)?, tempfile::tempdir()?);
    let (mut copies, mut targets) = (Vec::new(), Vec::new());
    for (index, krate) in crates.iter().enumerate() {
        let copy = krate.fetch()?.copy_to(&scratch.path().join(&krate.name))?;
        targets.extend(live_targets(index, &copy)?);
        copies.push(copy);
    }
    let candidates = targets.len();
    fastrand::Rng::with_seed(options.seed).shuffle(&mut targets);
    targets.truncate(options.count);
    targets.sort_by_key(|it| (it.krate, it.file.clone(), it.site.line));

    // One crate's copy takes one plant at a time.
    let by_crate = targets.par_chunk_by(|a, b| a.krate == b.krate);
    let outcomes: Vec<_> =
        by_crate.flat_map_iter(|targets| targets.iter().map(|it| is_found(tool, &copies[it.krate], it))).collect();
    for (Target { krate, file, site }, outcome) in targets.iter().zip(&outcomes) {
        let place = format!("{} {file}:{}", crates[*krate].name, site.line + 1);
        match outcome {
            Ok(true) => {}
            Ok(false) => println!("missed {place}: {}", Vec::from_iter(site.value.split_whitespace()).join(" ")),
            Err(error) => println!("failed {place}: {error}"),
        }
    }
    let found = outcomes.iter().filter(|it| matches!(it, Ok(true))).count();
    println!("plants: {found} of {} found (seed {}, {candidates} candidates)", targets.len(), options.seed);
    Ok(!targets.is_empty() && outcomes.iter().all(Result::is_ok))
}

/// The sites in code that is switched on.
pub fn live_targets(krate: usize, copy: &Release) -> Result<Vec<Target>> {
    let (mut targets, mut texts) = (Vec::new(), Vec::new());
    for path in published::files(&copy.folder, "**/src/**/*.rs")? {
        let text = fs::read_to_string(&path)?;
        let file = path.strip_prefix(&copy.folder)?.to_string_lossy().replace('\\', "/");
        let mut marked: Vec<_> = text.lines().map(str::to_owned).collect();
        for site in sites(&text) {
            marked[site.line].insert_str(0, &format!("{MARKER}({});", targets.len()));
            targets.push(Target { krate, file: file.clone(), site });
        }
        texts.push((dunce::canonicalize(path)?, marked.join("\n")));
    }
    let live = live_markers(&Workspace::open(&copy.selection())?.with_texts(texts))?;
    Ok(targets.into_iter().enumerate().filter(|it| live.contains(&it.0)).map(|it| it.1).collect())
}

fn live_markers(workspace: &Workspace) -> Result<BTreeSet<usize>> {
    let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    let text = pool.build()?.install(|| dlss_extractor::print(workspace, &Knowledge::default(), Stage::Infer))?;
    let prefix = format!("unresolved {MARKER}(");
    Ok(text.lines().filter_map(|it| it.strip_prefix(&prefix)?.strip_suffix(')')?.parse().ok()).collect())
}

fn sites(text: &str) -> Vec<Site> {
    let lines: Vec<_> = text.lines().collect();
    let site_at = |line: usize| {
        // A statement with an attribute may be switched off though its surroundings are not.
        let has_attribute = lines[..line].last().is_some_and(|it| it.trim_start().starts_with("#["));
        if has_attribute || !lines[line].trim_start().starts_with("let ") {
            return None;
        }
        let length = 1 + lines[line..].iter().take(STATEMENT_LINES).position(|it| it.trim_end().ends_with(';'))?;
        let statement = lines[line..line + length].join("\n");
        let value = statement.split_once('=')?.1.trim().to_owned();
        (value.contains(".lock()") && binds_guard(&syn::parse_str(&statement).ok()?)).then_some(Site {
            line,
            lines: length,
            value,
        })
    };
    (0..lines.len()).filter_map(site_at).collect()
}

fn binds_guard(statement: &syn::Stmt) -> bool {
    let syn::Stmt::Local(syn::Local { pat: syn::Pat::Ident(_), init: Some(init), .. }) = statement else {
        return false;
    };
    let mut value = &*init.expr;
    loop {
        value = match value {
            syn::Expr::Try(it) => &it.expr,
            syn::Expr::Await(it) => &it.base,
            syn::Expr::MethodCall(it) if ADAPTERS.iter().any(|name| it.method == name) => &it.receiver,
            syn::Expr::MethodCall(it) => return it.method == "lock" && it.args.is_empty(),
            _ => return false,
        };
    }
}

/// The copy goes first, since the original may shadow the name of its own lock.
fn planted(text: &str, site: &Site) -> String {
    let mut lines: Vec<_> = text.lines().collect();
    let copy = format!("let _planted = {}", site.value);
    lines.insert(site.line, &copy);
    lines.join("\n")
}

fn is_found(tool: &Tool, copy: &Release, Target { file, site, .. }: &Target) -> Result<bool> {
    let path = copy.folder.join(file);
    let text = fs::read_to_string(&path)?;
    fs::write(&path, planted(&text, site))?;
    let report = tool.check(&copy.folder, &copy.flags());
    fs::write(&path, text)?;

    let copy_end = site.line + site.value.lines().count();
    let statements = [site.line + 1..=copy_end, copy_end + 1..=copy_end + site.lines];
    let mut relocks = report?.findings.into_iter().filter(|it| it.kind() == "double_lock");
    Ok(relocks.any(|it| statements.iter().all(|lines| it.message.touches(file, lines))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use dlss_extractor::workspace::Selection;

    #[test]
    fn a_marker_is_live_only_in_code_that_is_switched_on() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("lib.rs");
        let text = "fn a() { @(0); } #[cfg(test)] fn b() { @(1); } pub async fn c() { let work = || { @(2); }; }";
        fs::write(&path, text.replace('@', MARKER)).unwrap();
        assert_eq!(
            live_markers(&Workspace::open(&Selection { path, ..Selection::default() }).unwrap()).unwrap(),
            [0, 2].into()
        );
    }

    #[test]
    fn only_a_bound_guard_is_a_site() {
        let text = "let n = m.lock().len();\nlet _ = m.lock();\nlet mut m = m\n.lock().unwrap();\n#[cfg(a)]\nlet g = m.lock();";
        let found = sites(text);
        assert_eq!(found, [Site { line: 2, lines: 2, value: "m\n.lock().unwrap();".into() }]);
        assert!(planted(text, &found[0]).contains("\nlet _planted = m\n.lock().unwrap();\nlet mut m = m\n"));
    }
}
