//! The lint, and the parts of its JSON that are scored.

use crate::process::{self, Usage};
use crate::{Result, corpus};
use serde::Deserialize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

pub struct Tool {
    binary: PathBuf,
    pub time_limit: Duration,
}

pub struct Report {
    pub findings: Vec<Finding>,
    pub summary: Summary,
    pub usage: Usage,
}

#[derive(Deserialize)]
#[serde(tag = "reason", rename_all = "kebab-case")]
enum Line {
    CompilerMessage(Finding),
    DlssSummary(Summary),
    CompilerArtifact {
        executable: Option<PathBuf>,
    },
    #[serde(other)]
    Other,
}

#[derive(Deserialize)]
pub struct Summary {
    pub sites: usize,
    pub modelled: usize,
}

#[derive(Deserialize)]
pub struct Finding {
    pub message: Message,
    #[serde(default)]
    pub dlss: Details,
}

#[derive(Default, Deserialize)]
pub struct Details {
    pub confidence: Option<String>,
    pub fingerprint: Option<String>,
}

#[derive(Deserialize)]
pub struct Message {
    pub message: String,
    code: Option<Code>,
    spans: Vec<Span>,
    children: Vec<Message>,
}

#[derive(Deserialize)]
struct Code {
    code: String,
}

#[derive(Deserialize)]
struct Span {
    file_name: String,
    line_start: usize,
    line_end: usize,
    is_primary: bool,
}

impl Tool {
    pub fn new(binary: Option<PathBuf>, time_limit: Duration) -> Result<Self> {
        if let Some(binary) = binary {
            return Ok(Self { binary, time_limit });
        }
        let mut build = process::cargo();
        build.args(["build", "--release", "-p", "cargo-dlss-lint", "--message-format", "json-render-diagnostics"]);
        let output = build.current_dir(corpus()).stderr(Stdio::inherit()).output()?;
        let built = lines(&String::from_utf8_lossy(&output.stdout))?.into_iter().find_map(|line| match line {
            Line::CompilerArtifact { executable } => executable,
            _ => None,
        });
        let binary = built.ok_or("cargo-dlss-lint does not build")?;
        Ok(Self { binary, time_limit })
    }

    pub fn command(&self) -> Command {
        Command::new(&self.binary)
    }

    pub fn run(&self, folder: &Path, flags: &[String]) -> Result<process::Finished> {
        let mut command = self.command();
        let run = process::run(command.arg(folder).args(flags).args(["--message-format", "json"]), self.time_limit)?;
        if matches!(run.status.code(), Some(0 | 1)) { Ok(run) } else { Err(run.failure()) }
    }

    pub fn check(&self, folder: &Path, flags: &[String]) -> Result<Report> {
        let run = self.run(folder, flags)?;
        let (mut findings, mut summary) = (Vec::new(), None);
        for line in lines(&run.output)? {
            match line {
                Line::CompilerMessage(finding) if finding.dlss.confidence.is_some() => findings.push(finding),
                Line::DlssSummary(last) => summary = Some(last),
                _ => {}
            }
        }
        findings.retain(|finding| !matches!(finding.kind(), "violated" | "unknown"));
        Ok(Report { findings, summary: summary.ok_or("the output has no summary")?, usage: run.usage })
    }
}

fn lines(output: &str) -> Result<Vec<Line>> {
    output.lines().map(|line| Ok(serde_json::from_str(line)?)).collect()
}

impl Finding {
    pub fn kind(&self) -> &str {
        self.message.code.as_ref().map_or("", |it| it.code.trim_start_matches("dlss::"))
    }

    /// `file:line` of the primary span.
    pub fn place(&self) -> String {
        let primary = self.message.spans.iter().find(|span| span.is_primary);
        primary.map(|it| format!("{}:{}", it.file_name, it.line_start)).unwrap_or_default()
    }

    /// Whether a span of the witness or of a note starts or ends within these lines.
    pub fn mentions(&self, file: &str, lines: &RangeInclusive<usize>) -> bool {
        self.message.touches(file, lines) || self.message.children.iter().any(|it| it.touches(file, lines))
    }
}

impl Message {
    /// Whether one of its own spans starts or ends within these lines.
    pub fn touches(&self, file: &str, lines: &RangeInclusive<usize>) -> bool {
        let mut spans = self.spans.iter().filter(|span| span.file_name == file);
        spans.any(|span| lines.contains(&span.line_start) || lines.contains(&span.line_end))
    }
}
