//! The models in the manual give the verdicts and witnesses that it shows.

use dlss_checker::{Budget, Checker, Model, Verdict};

fn blocks<'p>(page: &'p str, language: &str) -> Vec<&'p str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

#[test]
fn the_examples_are_true() {
    let (mut checks, mut shown) = (0, 0);
    for name in ["model-format.md", "checker.md"] {
        let path = format!("{}/../docs/{name}", env!("CARGO_MANIFEST_DIR"));
        let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        let mut witnesses = Vec::new();
        for text in blocks(&page, "dlss") {
            let model = Model::parse(text).unwrap();
            for check in model.checks() {
                let verdict = Checker::new(&model).check(&check.query, &Budget::default()).unwrap();
                let line = text.lines().nth(check.origin as usize - 1).unwrap();
                assert!(line.ends_with(&format!("# expect: {}", verdict.name())), "{line}");
                checks += 1;
                if let Verdict::Sat(witness) = verdict {
                    witnesses.push(witness.to_text(&model));
                }
            }
        }
        for excerpt in blocks(&page, "text") {
            assert!(witnesses.iter().any(|text| text.starts_with(excerpt)), "{}", witnesses.join("\n"));
            shown += 1;
        }
    }
    assert!(checks > 0 && shown > 0);
}
