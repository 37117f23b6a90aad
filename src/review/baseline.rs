//! The baseline file: a header, then one sorted line for each finding or place of a cycle.

use super::fingerprint::{self, Entry};
use super::{Standing, Triage, matching};
use crate::report::GapKind;

const HEADER: &str = "dlss-lint baseline";
const VERSION: &str = "1";
const LEGEND: &str = "# kind | locks | function | code | order";
/// Ends the kind of a line that counts only in a run on fewer packages.
const UNSURE: &str = "?";
/// The kind of a possible deadlock that was neither confirmed nor refuted.
const UNDECIDED: &str = "undecided";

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
    /// The baseline that hides every finding now shown. A run on fewer packages has less to doubt
    /// and more budget, so one on `several` also lists what it was unsure of.
    pub fn to_baseline(&self, several: bool) -> Baseline {
        let mut entries = self.entries(|standing| standing == Standing::Shown);
        if several {
            let sources = &self.report.sources;
            let gaps = self.report.coverage.gaps.iter().filter(|gap| gap.kind == GapKind::Undecided);
            let undecided = gaps.filter_map(|gap| fingerprint::of_candidate(UNDECIDED, gap, sources));
            let doubted = self.entries(|standing| standing == Standing::BelowConfidence);
            entries.extend(doubted.into_iter().chain(undecided).map(|it| Entry { kind: it.kind + UNSURE, ..it }));
        }
        Baseline { entries }
    }

    /// A run `is_partial` if it leaves members out.
    pub fn apply_baseline(&mut self, baseline: &Baseline, is_partial: bool) {
        let (unsure, mut known): (Vec<_>, Vec<_>) =
            baseline.entries.iter().cloned().partition(|it| it.kind.ends_with(UNSURE));
        self.stale_baseline_entries = self.count_stale(&known, is_partial);

        let unsure = unsure.into_iter().filter(|_| is_partial);
        let unsure = unsure.map(|it| Entry { kind: it.kind.trim_end_matches(UNSURE).to_owned(), ..it });
        let (mut candidates, doubted): (Vec<_>, Vec<_>) = unsure.partition(|it| it.kind == UNDECIDED);
        known.extend(doubted);
        for (at, novelty) in self.novelty(&known, |it| it == Standing::Shown) {
            let case = &mut self.cases[at];
            let mut was_candidate = |finding| {
                let at = candidates.iter().position(|it| fingerprint::settles(finding, it, &self.report.sources));
                at.map(|at| candidates.swap_remove(at)).is_some()
            };
            if !case.stays_shown(novelty) || was_candidate(case.finding) {
                case.standing = Standing::Baselined;
            }
        }
    }

    /// Zero if the baseline is about code that this run leaves out, since `--write-baseline` would drop that too.
    fn count_stale(&self, listed: &[Entry], is_partial: bool) -> usize {
        let partners = matching::pair(&Vec::from_iter(listed), &Vec::from_iter(&self.cases), self.report);
        let stale: Vec<_> = listed.iter().zip(partners).filter(|(_, partner)| partner.is_none()).collect();
        let functions = matching::locking_functions(self.report);
        if is_partial && stale.iter().any(|(entry, _)| !functions.contains(&entry.function)) { 0 } else { stale.len() }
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
