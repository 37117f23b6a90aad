//! `markdown`: for a pull request's comment or a step summary.

use std::path::Path;

use dlss_extractor::source::{Sources, Span};

use super::{Context, Further, MOST_STEPS, account, excerpt, human, mermaid, place, url_path};
use crate::review::{Diagnostic, Review};
use crate::text::{code_pieces, count, plain, shorten};

/// A comment on GitHub holds 65,536 characters.
const MOST_BYTES: usize = 64_000;
/// Of those, each list in the closing part may take this many.
const MOST_LIST_BYTES: usize = 6_000;
const MOST_PLACES: usize = 10;
const MOST_EXCERPT_LINES: usize = 5;

pub fn render(review: &Review, context: &Context) -> String {
    let writer = Writer { context, sources: &review.report.sources };
    let mut output = format!("## dlss-lint: {}\n\n", inline(&account::verdict(review)));

    let mut closing = section("New lock orders", &account::new_orders(review));
    closing += &section("Gone since the base", &account::gone(review));
    let proofs = account::proofs(review).into_iter();
    let proofs = proofs.map(|(promise, assumptions)| [vec![promise], assumptions].concat().join("; "));
    closing += &section("Proved", &proofs.collect::<Vec<_>>());
    closing += &section("Coverage", &account::checked(review));

    let total = review.diagnostics.len();
    for (shown, diagnostic) in review.diagnostics.iter().enumerate() {
        let text = writer.diagnostic(diagnostic);
        if output.len() + text.len() + closing.len() > MOST_BYTES {
            output += &format!(
                "**Cut to fit a comment: {shown} of {} are shown.** \
                 `--message-format html` shows them all.\n\n",
                count(total, "diagnostic")
            );
            break;
        }
        output += &text;
    }
    output + &closing
}

fn section(heading: &str, lines: &[String]) -> String {
    if lines.is_empty() {
        return String::new();
    }
    let mut list = String::new();
    for (shown, line) in lines.iter().enumerate() {
        let item = format!("- {}\n", inline(line));
        if list.len() + item.len() > MOST_LIST_BYTES {
            list += &format!("- and {} more, cut to fit a comment\n", lines.len() - shown);
            break;
        }
        list += &item;
    }
    format!("### {heading}\n\n{list}\n")
}

/// A message as Markdown: what stands in backticks is code, and nothing else has any meaning.
fn inline(message: &str) -> String {
    let piece = |(is_code, piece): (bool, &str)| match is_code {
        true => format!("`{piece}`"),
        false => escape(piece),
    };
    code_pieces(&shorten(&plain(message), 1_000)).map(piece).collect()
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        if "\\`*_[]<>&|~$#!".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
        // The platforms link mentions and references after Markdown is read; a joiner stops them.
        if "@#!".contains(character) {
            escaped.push('\u{2060}');
        }
    }
    escaped.replace("://", ":\u{2060}//").replace("www.", "www\u{2060}.")
}

fn fenced(language: &str, code: &str, indent: &str) -> String {
    let longest = code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    let lines: String = code.lines().map(|line| format!("{indent}{line}\n")).collect();
    format!("{indent}{fence}{language}\n{lines}{indent}{fence}\n")
}

struct Writer<'a> {
    context: &'a Context,
    sources: &'a Sources,
}

impl Writer<'_> {
    fn diagnostic(&self, diagnostic: &Diagnostic) -> String {
        let mut facts = vec![format!("**{}** `{}`", diagnostic.severity.name(), diagnostic.code.id())];
        facts.extend(diagnostic.confidence.map(|it| format!("{} confidence", it.name())));
        facts.extend(diagnostic.span.map(|span| self.link(span)));
        let mut text = format!("### {}\n\n{}\n\n", inline(&diagnostic.title), facts.join(" · "));

        if let Some(span) = diagnostic.own_span() {
            text += &(self.excerpt(span, "") + "\n");
        }
        for place in diagnostic.new_places.iter().take(MOST_PLACES) {
            text += &format!("**New:** {} at {}\n\n", inline(&place.describe()), self.link(place.asked));
            text += &(self.excerpt(place.asked, "") + "\n");
        }
        let witness = diagnostic.witness;
        if !witness.steps.is_empty() {
            text += &(fenced("mermaid", &mermaid::sequence(self.sources, witness), "") + "\n");
        }
        for step in witness.steps_by_thread().into_iter().take(MOST_STEPS) {
            text += &format!("- {}: {}\n", self.link(step.span), inline(&step.label));
            text += &self.excerpt(step.span, "  ");
        }
        if witness.steps.len() > MOST_STEPS {
            text += &format!("- and {} more steps, cut to fit a comment\n", witness.steps.len() - MOST_STEPS);
        }
        if !witness.steps.is_empty() {
            text += "\n";
        }
        for (heading, places) in human::orders(diagnostic) {
            text += &self.places(&heading, places.iter().map(|it| it.asked));
        }
        for further in Further::of(diagnostic) {
            text += &self.places(&further.heading, further.starts().map(|(span, _)| span));
        }
        for (name, lines) in [("Note", &diagnostic.notes), ("Help", &diagnostic.help)] {
            text.extend(lines.iter().map(|line| format!("**{name}:** {}\n\n", inline(line))));
        }
        text
    }

    fn places(&self, heading: &str, mut spans: impl Iterator<Item = Span>) -> String {
        let mut links: Vec<_> = spans.by_ref().take(MOST_PLACES).map(|span| self.link(span)).collect();
        links.extend(spans.next().map(|_| "…".to_owned()));
        format!("**Note:** {}: {}\n\n", inline(heading), links.join(", "))
    }

    fn link(&self, span: Span) -> String {
        let text = escape(&place(self.sources, span));
        let path = self.context.path(self.sources, &self.sources.file(span.file).name);
        match &self.context.source_url {
            Some(url) if Path::new(&path).is_relative() && !path.starts_with("../") => {
                let line = self.sources.position(span.file, span.start).line;
                format!("[{text}](<{}/{}#L{line}>)", url.trim_end_matches('/'), url_path(&path))
            }
            _ => text,
        }
    }

    fn excerpt(&self, span: Span, indent: &str) -> String {
        let lines = excerpt::lines(self.sources, span, 0).into_iter().take(MOST_EXCERPT_LINES);
        let lines: Vec<_> = lines.map(|line| plain(&line.text.replace('\t', "    "))).collect();
        let margin = |line: &String| line.find(|character| character != ' ');
        let margin = lines.iter().filter_map(margin).min().unwrap_or(0);
        let lines = lines.iter().map(|line| shorten(line.get(margin..).unwrap_or_default(), 160));
        fenced("rust", &lines.collect::<Vec<_>>().join("\n"), indent)
    }
}
