//! A copy of a crate or workspace whose settings are rewritten, and the verdicts on its promises.

use crate::Result;
use crate::process::Usage;
use crate::tool::Tool;
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

pub struct Subject<'a> {
    tool: &'a Tool,
    pub folder: PathBuf,
    flags: Vec<String>,
    manifest: String,
}

/// The entries of the settings `assume` and `facts` that have been pasted.
#[derive(Clone, Default, PartialEq)]
pub struct Entries {
    pub assume: BTreeSet<String>,
    pub facts: BTreeSet<String>,
}

#[derive(Deserialize)]
pub struct Property {
    pub verdict: String,
    pub assumptions: Vec<String>,
    #[serde(default)]
    needs: Vec<String>,
    #[serde(default)]
    facts: Vec<String>,
}

pub struct Answers {
    /// In the order in which they were asked.
    pub properties: Vec<Property>,
    /// The lines of the findings.
    pub findings: Vec<Value>,
    pub summary: Value,
    pub usage: Usage,
}

impl<'a> Subject<'a> {
    pub fn new(tool: &'a Tool, folder: PathBuf, flags: Vec<String>) -> Result<Self> {
        Ok(Self { tool, manifest: fs::read_to_string(folder.join("Cargo.toml"))?, folder, flags })
    }

    pub fn check(&self, settings: &str) -> Result<Answers> {
        let table = if self.manifest.contains("\n[package]") { "package" } else { "workspace" };
        fs::write(
            self.folder.join("Cargo.toml"),
            format!("{}\n[{table}.metadata.dlss-lint]\n{settings}", self.manifest),
        )?;
        let run = self.tool.run(&self.folder, &self.flags)?;
        let mut lines = run.output.lines().map(serde_json::from_str).collect::<serde_json::Result<Vec<Value>>>()?;
        let summary = lines.pop().ok_or("the output has no summary")?;
        let properties = lines.iter().filter(|it| it["reason"] == "dlss-property").map(Property::deserialize);
        let properties = properties.collect::<serde_json::Result<_>>()?;
        lines.retain(|it| it["dlss"]["confidence"].is_string());
        Ok(Answers { properties, findings: lines, summary, usage: run.usage })
    }

    /// `promised` are functions, each with a promise.
    pub fn ask(&self, promised: &[(&str, &str)], entries: &Entries) -> Result<Answers> {
        let rows =
            promised.iter().map(|(function, promise)| format!("{{ function = '{function}', promise = '{promise}' }}"));
        let lists = [("promises", rows.collect()), ("assume", list(&entries.assume)), ("facts", list(&entries.facts))];
        let answers =
            self.check(&lists.map(|(key, rows): (_, Vec<_>)| format!("{key} = [{}]\n", rows.join(", "))).concat())?;
        if answers.properties.len() != promised.len() {
            return Err(format!("{} verdicts for {} promises", answers.properties.len(), promised.len()).into());
        }
        Ok(answers)
    }

    /// Pastes the entries that `answers` ask for, and asks again, until no new one is named.
    pub fn paste(
        &self,
        promised: &[(&str, &str)],
        entries: &mut Entries,
        mut answers: Answers,
        with_facts: bool,
    ) -> Result<Answers> {
        loop {
            let before = entries.clone();
            for property in &answers.properties {
                entries.assume.extend(property.needs.iter().cloned());
                entries.facts.extend(property.facts.iter().filter(|_| with_facts).cloned());
            }
            if *entries == before {
                return Ok(answers);
            }
            answers = self.ask(promised, entries)?;
        }
    }
}

fn list(entries: &BTreeSet<String>) -> Vec<String> {
    entries.iter().cloned().collect()
}

impl Answers {
    pub fn verdicts(&self) -> Vec<String> {
        self.properties.iter().map(|it| it.verdict.clone()).collect()
    }
}
