//! `github`: workflow commands that annotate a pull request.

use super::{Context, Pin, account, details};
use crate::review::{Review, Severity};
use crate::text::{count, plain, shorten};

/// A step shows this many annotations of each level.
const MOST_ANNOTATIONS: usize = 10;
const MOST_MESSAGE_CHARACTERS: usize = 4_000;

pub fn render(review: &Review, context: &Context) -> String {
    let mut output = String::new();
    let mut closing = vec![account::verdict(review)];
    for severity in [Severity::Error, Severity::Warning] {
        let level = severity.name();
        let all: Vec<_> = review.diagnostics.iter().filter(|it| it.severity == severity).collect();
        for diagnostic in all.iter().take(MOST_ANNOTATIONS) {
            let Pin { path, line, columns: (start, end) } = context.pin(review, diagnostic);
            let (file, title) = (property(&plain(&path)), property(&diagnostic.code.id()));
            let lines = [vec![plain(&diagnostic.title)], details(&review.report.sources, diagnostic)];
            output += &format!(
                "::{level} file={file},line={line},endLine={line},col={start},endColumn={end},title={title}::{}\n",
                message(&lines.concat())
            );
        }
        if all.len() > MOST_ANNOTATIONS {
            let total = count(all.len(), level);
            closing.push(format!("cut to GitHub's limit: {MOST_ANNOTATIONS} of {total} are annotated"));
        }
    }
    closing.extend(account::coverage(review).into_iter().chain(account::gone(review)));
    output + &format!("::notice title=dlss-lint::{}\n", message(&closing))
}

fn message(lines: &[String]) -> String {
    data(&shorten(&lines.join("\n"), MOST_MESSAGE_CHARACTERS))
}

fn data(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
