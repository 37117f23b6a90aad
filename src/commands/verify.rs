//! `cargo dlss-lint verify FILE`.

use std::{fs, io};

use dlss_checker::{Budget, Checker, Model, ModelError, Nesting, Verdict};
use serde_json::json;

use crate::cli::{GraphFormat, VerifyArgs};
use crate::text::plain_lines;
use crate::{Error, Status, terminal};

pub fn run(arguments: &VerifyArgs) -> Result<Status, Error> {
    let (file, format) = (&arguments.file, arguments.message_format);
    let name = file.display();
    let text = if file == "-" { io::read_to_string(io::stdin()) } else { fs::read_to_string(file) };
    let text = text.map_err(|error| format!("cannot read {name}: {error}"))?;
    let invalid = |error: ModelError| match error.origin {
        Some(line) => format!("{name}:{line}: {}", error.message),
        None => format!("{name}: {}", error.message),
    };
    let model = Model::parse(&text).map_err(invalid)?;

    let wanted = arguments.check.as_ref();
    let checks = model.checks().iter().filter(|it| wanted.is_none_or(|name| *name == it.name));
    let checks: Vec<_> = checks.collect();
    if checks.is_empty() {
        return Err(match wanted {
            Some(check) => format!("{name} has no check named `{check}`").into(),
            None => format!("{name} asks nothing; add a line such as `check stuck: deadlock`").into(),
        });
    }
    let budget = arguments.budget.map_or_else(Budget::default, |total| Budget { total, per_candidate: total });
    let checker = Checker::new(&model);
    for check in checks {
        let verdict =
            terminal::with_progress(&check.name, &Default::default(), || checker.check(&check.query, &budget));
        terminal::print(&answer(&model, &check.name, &verdict.map_err(invalid)?, format))?;
    }
    if format == GraphFormat::Human
        && let Nesting::NotNested { cause, path } = model.nesting()
    {
        let lines: Vec<_> = path.iter().map(u32::to_string).collect();
        terminal::note(&format!("the model is not nested: {cause} (by lines {})", lines.join(", ")));
    }
    Ok(Status::Passed)
}

fn answer(model: &Model, check: &str, verdict: &Verdict, format: GraphFormat) -> String {
    let (witness, reason) = match verdict {
        Verdict::Sat(witness) => (Some(witness), None),
        Verdict::Unsat => (None, None),
        Verdict::Unknown(reason) => (None, Some(reason)),
    };
    let (prefix, picture) = match format {
        GraphFormat::Json => {
            let witness = witness.map(|it| it.to_json(model));
            let mut line = json!({ "check": check, "verdict": verdict.name(), "witness": witness });
            if let Some(reason) = reason {
                line["reason"] = json!(reason);
            }
            return format!("{line}\n");
        }
        GraphFormat::Human => ("", witness.map(|it| indented(&it.to_text(model)))),
        GraphFormat::Mermaid => ("%% ", witness.map(|it| it.to_mermaid(model))),
        GraphFormat::Dot => ("// ", witness.map(|it| it.to_dot(model))),
    };
    let reason = reason.map(|reason| format!(" ({reason})")).unwrap_or_default();
    let text = format!("{prefix}{check}: {}{reason}\n{}", verdict.name(), picture.unwrap_or_default());
    plain_lines(&text) + "\n"
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("{}\n", format!("    {line}").trim_end())).collect()
}
