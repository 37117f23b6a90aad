//! Generated code that grows along one dimension at a time. Each program has exactly one deadlock,
//! so that a quick run which sees nothing does not pass for a good one.

use crate::tool::Tool;
use crate::{Filter, Result};
use std::fs;
use std::path::Path;

#[derive(clap::Args)]
pub struct Options {
    /// How many sizes of each curve to run, from the smallest; each is twice the one before
    #[arg(long, default_value_t = 4)]
    sizes: u32,
}

struct Curve {
    name: &'static str,
    smallest: usize,
    write: fn(&Path, usize) -> Result<()>,
}

const CURVES: [Curve; 5] = [
    Curve { name: "workspace lines", smallest: 250_000, write: workspace },
    Curve { name: "call depth", smallest: 1_000, write: |folder, size| package(folder, "calls", "", &calls(size)) },
    Curve { name: "branches", smallest: 1_000, write: |folder, size| package(folder, "branches", "", &branches(size)) },
    Curve { name: "guards", smallest: 25, write: |folder, size| package(folder, "guards", "", &guards(size)) },
    Curve { name: "cycle length", smallest: 25, write: |folder, size| package(folder, "cycle", "", &cycle(size)) },
];

const PACKAGE_LINES: usize = 10_000;
const MODULES: usize = 10;

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    println!(
        "{:16} {:>8} {:>7} {:>7} {:>7} {:>6} {:>8}",
        "curve", "size", "wall s", "CPU s", "growth", "MiB", "findings"
    );
    let mut is_right = true;
    for curve in CURVES.iter().filter(|it| filter.admits(it.name)) {
        let mut previous = None;
        for size in (0..options.sizes).map(|step| curve.smallest << step) {
            let scratch = tempfile::tempdir()?;
            (curve.write)(scratch.path(), size)?;
            let report = tool.check(scratch.path(), &[]);
            let Ok(report) = report.inspect_err(|error| println!("{:16} {size:8} failed: {error}", curve.name)) else {
                is_right = false;
                break;
            };
            let (usage, findings) = (report.usage, report.findings.len());
            let growth = previous.replace(usage.cpu_seconds).map(|it| format!("{:.1}x", usage.cpu_seconds / it));
            println!(
                "{:16} {size:8} {:7.3} {:7.3} {:>7} {:6.0} {findings:8}",
                curve.name,
                usage.wall_seconds,
                usage.cpu_seconds,
                growth.unwrap_or_default(),
                usage.peak_mebibytes,
            );
            is_right &= findings == 1;
        }
    }
    Ok(is_right)
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| text(index) + "\n").collect()
}

fn package(folder: &Path, name: &str, dependency: &str, source: &str) -> Result<()> {
    fs::create_dir_all(folder.join("src"))?;
    let manifest = format!(
        "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n[dependencies]\n{dependency}\n"
    );
    fs::write(folder.join("Cargo.toml"), manifest)?;
    Ok(fs::write(folder.join("src/lib.rs"), format!("use std::sync::Mutex;\n{source}"))?)
}

/// A lock is held at the top of a chain of calls, and asked for at its bottom.
fn calls(depth: usize) -> String {
    let chain = each(depth, |it| format!("fn call{it}(lock: &Mutex<u32>) {{ call{}(lock) }}", it + 1));
    format!(
        "pub fn top(lock: &Mutex<u32>) {{ let _held = lock.lock().unwrap(); call0(lock); }}\n\
         {chain}fn call{depth}(lock: &Mutex<u32>) {{ *lock.lock().unwrap() += 1; }}"
    )
}

/// Branches that lock, each on a flag of its own, between the two acquisitions of another lock.
fn branches(count: usize) -> String {
    let body = each(count, |it| format!("let flag{it} = flags[{it}]; if flag{it} {{ *INNER.lock().unwrap() += 1; }}"));
    format!(
        "{}pub fn run(flags: &[bool]) {{\nlet _held = LOCK0.lock().unwrap();\n{body}*LOCK0.lock().unwrap() += 1;\n}}\n\
         static INNER: Mutex<u32> = Mutex::new(0);",
        statics(1)
    )
}

/// Guards that are all held at once, when the first lock is asked for again.
fn guards(count: usize) -> String {
    let body = each(count, |it| format!("let _held{it} = LOCK{it}.lock().unwrap();"));
    format!("{}pub fn run() {{\n{body}*LOCK0.lock().unwrap() += 1;\n}}", statics(count))
}

/// A ring of functions, each of which takes its own lock and then the next.
fn cycle(length: usize) -> String {
    let take = |it| {
        format!(
            "pub fn take{it}() {{ let _held = LOCK{it}.lock().unwrap(); *LOCK{}.lock().unwrap() += 1; }}",
            (it + 1) % length
        )
    };
    statics(length) + &each(length, take)
}

fn statics(count: usize) -> String {
    each(count, |it| format!("static LOCK{it}: Mutex<u32> = Mutex::new(0);"))
}

/// Packages of 10,000 lines with 2.5 lock fields each, in a binary tree of dependencies. Each calls
/// its dependency under a lock, and the first takes two of its locks in both orders.
fn workspace(folder: &Path, lines: usize) -> Result<()> {
    fs::write(folder.join("Cargo.toml"), "[workspace]\nmembers = [\"part*\"]\n")?;
    for index in 0..lines / PACKAGE_LINES {
        let (name, locks) = (format!("part{index}"), 2 + index % 2);
        let (dependency, field, last) = match index.checked_sub(1).map(|it| it / 2) {
            Some(below) => (
                format!("part{below} = {{ path = \"../part{below}\" }}"),
                format!("below: std::sync::Arc<part{below}::Service>,"),
                "self.below.update();",
            ),
            None => (
                String::new(),
                String::new(),
                "drop(_held); let _held = self.lock1.lock().unwrap(); *self.lock0.lock().unwrap() += 1;",
            ),
        };
        let source = format!(
            "{}#[derive(Default)]\npub struct Service {{\n{}{field}\n}}\n\
             impl Service {{\npub fn update(&self) {{\nlet _held = self.lock0.lock().unwrap();\n{}{last}\n}}\n}}",
            each(MODULES, |it| format!("pub mod module{it};")),
            each(locks, |it| format!("lock{it}: Mutex<u32>,")),
            each(locks - 1, |it| format!("*self.lock{}.lock().unwrap() += 1;", it + 1)),
        );
        let folder = folder.join(&name);
        package(&folder, &name, &dependency, &source)?;
        for index in 0..MODULES {
            fs::write(folder.join(format!("src/module{index}.rs")), module(index, locks))?;
        }
    }
    Ok(())
}

/// About 1 line in 400 takes a lock, as in published crates.
fn module(index: usize, locks: usize) -> String {
    each(PACKAGE_LINES / MODULES / 20, |it| {
        let start = match it % 20 {
            0 => format!("*service.lock{}.lock().unwrap()", (index + it) % locks),
            _ => format!("Record{}::default().total(service, &[self.weight])", it - 1),
        };
        format!(
            "/// One of many plain records.
#[derive(Clone, Debug, Default)]
pub struct Record{it} {{
    weight: u32,
}}

impl Record{it} {{
    /// Adds up the values, by weight.
    pub fn total(&self, service: &crate::Service, values: &[u32]) -> u32 {{
        let mut total = {start};
        for value in values.iter().filter(|value| **value > {it}) {{
            match value.checked_mul(self.weight) {{
                Some(product) => total += product,
                None => return u32::MAX,
            }}
        }}
        total
    }}
}}
"
        )
    })
}
