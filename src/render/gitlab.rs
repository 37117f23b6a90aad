//! `gitlab`: a Code Quality report.

use serde_json::{Value, json};

use super::{Context, Further, Pin};
use crate::report::Confidence;
use crate::review::{Diagnostic, Review, Severity};
use crate::text::plain;

pub fn render(review: &Review, context: &Context) -> String {
    let issue = |diagnostic: &Diagnostic| {
        let Pin { path, line, .. } = context.pin(review, diagnostic);
        // An issue has one location, so the others stand in its text.
        let further = Further::of(diagnostic).map(|it| format!("; {}", it.line(&review.report.sources)));
        json!({
            "description": plain(&diagnostic.title) + &further.collect::<String>(),
            "check_name": diagnostic.code.id(),
            "fingerprint": diagnostic.fingerprint,
            "severity": match (diagnostic.severity, diagnostic.confidence) {
                (Severity::Error, Some(Confidence::High)) => "critical",
                (Severity::Error, _) => "major",
                (Severity::Warning, Some(_)) => "minor",
                (Severity::Warning, None) => "info",
            },
            "location": { "path": path, "lines": { "begin": line } },
        })
    };
    format!("{:#}\n", review.diagnostics.iter().map(issue).collect::<Value>())
}
