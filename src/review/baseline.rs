//! The baseline file: a header, then one sorted line for each finding or place of a cycle.

use super::fingerprint::{self, Entry};
use super::{Standing, Triage};

const HEADER: &str = "dlss-lint baseline";
const VERSION: &str = "1";
const LEGEND: &str = "# kind | locks | function | code | order";

#[derive(Debug, PartialEq, Eq)]
pub struct Baseline {
    entries: Vec<Entry>,
}

impl Baseline {
    /// An error starts with its line number, and quotes nothing from a file of another kind.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
        let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
        let (number, header) = lines.next().unwrap_or((1, ""));
        match header.strip_prefix(HEADER).map(str::trim) {
            Some(VERSION) => {}
            Some(version) if version.parse::<u32>().is_ok() => {
                return Err(format!(
                    "{number}: this release reads version {VERSION}, not {version}; \
                     update cargo-dlss-lint"
                ));
            }
            _ => {
                return Err(format!("{number}: expected `{HEADER} {VERSION}`; `--write-baseline` makes such a file"));
            }
        }
        // A merge that keeps both sides may repeat the header.
        let entries = lines
            .filter(|(_, line)| *line != header)
            .map(|(number, line)| parse_entry(line).map_err(|cause| format!("{number}: {cause}")));
        Ok(Self { entries: entries.collect::<Result<_, _>>()? })
    }

    pub fn to_text(&self) -> String {
        let line = |Entry { kind, locks, function, code, order }: &Entry| {
            let line = format!("{kind} | {locks} | {function} | {code}");
            let line = if order.is_empty() { line } else { format!("{line} | {order}") };
            format!("{}\n", line.trim_end())
        };
        let mut lines: Vec<_> = self.entries.iter().map(line).collect();
        lines.sort();
        format!("{HEADER} {VERSION}\n{LEGEND}\n{}", lines.concat())
    }
}

fn parse_entry(line: &str) -> Result<Entry, &'static str> {
    if ["<<<<<<<", "=======", ">>>>>>>", "|||||||"].iter().any(|mark| line.starts_with(mark)) {
        return Err("a merge conflict is left here; keep the lines of both sides");
    }
    let mut fields: Vec<_> = line.split('|').map(|field| field.trim().to_owned()).collect();
    if fields.len() == 4 {
        fields.push(String::new());
    }
    let [kind, locks, function, code, order] =
        fields.try_into().map_err(|_| "expected `kind | locks | function | code`, and for a cycle `| order`")?;
    Ok(Entry { kind, locks, function, code, order })
}

impl Triage<'_> {
    /// The baseline that hides every finding now shown.
    pub fn to_baseline(&self) -> Baseline {
        Baseline { entries: self.entries(|standing| standing == Standing::Shown) }
    }

    pub fn apply_baseline(&mut self, baseline: &Baseline) {
        let all: Vec<_> = self.cases.iter().flat_map(|case| &case.entries).collect();
        let listed: Vec<_> = baseline.entries.iter().collect();
        let partners = fingerprint::pair(&listed, &all, self.report);
        self.stale_baseline_entries = partners.iter().filter(|it| it.is_none()).count();

        for (at, novelty) in self.novelty(&baseline.entries, |it| it == Standing::Shown) {
            if !self.cases[at].stays_shown(novelty) {
                self.cases[at].standing = Standing::Baselined;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::fixture::{fuzz_config, soup};

    /// As the first release wrote it. Every later one must read it.
    const VERSION_1: &str = "\
dlss-lint baseline 1
# kind | locks | function | code | order
double_lock | Bank::accounts | Bank::pay | self.accounts.lock()
lock_cycle | A, B | f | A.lock() B.lock() | A -> B
";

    #[test]
    fn is_written_as_it_was_read() {
        let baseline = Baseline::parse(VERSION_1).unwrap();
        assert_eq!(baseline.entries[1].order, "A -> B");
        assert_eq!(baseline.to_text(), VERSION_1);
    }

    #[test]
    fn takes_crlf_a_bom_blank_lines_and_a_repeated_header() {
        let text = format!("\u{feff}\r\n{}dlss-lint baseline 1", VERSION_1.replace('\n', " \r\n\r\n"));
        for text in [text.replace('\n', ""), text] {
            assert_eq!(Baseline::parse(&text), Baseline::parse(VERSION_1));
        }
    }

    #[test]
    fn mistakes_have_a_line_and_a_cause() {
        for (text, expected) in [
            ("", "1: expected `dlss-lint baseline 1`"),
            ("\ndlss-lint baseline 2", "2: this release reads version 1, not 2"),
            ("dlss-lint baseline 1\ndouble_lock | A", "2: expected `kind | locks"),
            ("dlss-lint baseline 1\n\n<<<<<<< HEAD", "3: a merge conflict"),
        ] {
            let error = Baseline::parse(text).unwrap_err();
            assert!(error.starts_with(expected), "{error}");
        }
    }

    proptest! {
        #![proptest_config(fuzz_config())]

        #[test]
        fn fuzz_what_parses_survives_being_written(
            body in soup(&["a | b | c | d", "|", " | ", "\n", "\r\n", "#", "=======", "\u{feff}", HEADER, " 1"]),
        ) {
            let _ = Baseline::parse(&body);
            if let Ok(mut baseline) = Baseline::parse(&format!("{HEADER} 1\n{body}")) {
                let mut again = Baseline::parse(&baseline.to_text()).unwrap();
                baseline.entries.sort();
                again.entries.sort();
                prop_assert_eq!(baseline, again);
            }
        }
    }
}
