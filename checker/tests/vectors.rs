//! Every check in `corpus/vectors` gets the verdict that its comment expects.

use std::path::{Path, PathBuf};

use dlss_checker::{Budget, Checker, Model, Nesting};

fn vectors() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus/vectors");
    let folders = ["bounded", "unbounded"].map(|folder| std::fs::read_dir(root.join(folder)).unwrap());
    let mut paths: Vec<_> = folders.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(paths.len() > 100, "the vectors are missing");
    paths.into_iter().map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn every_check_gets_its_expected_verdict() {
    let mut wrong = Vec::new();
    for (path, text) in vectors() {
        let model = Model::parse(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        let checker = Checker::new(&model);
        for check in model.checks() {
            let line = text.lines().nth(check.origin as usize - 1).unwrap();
            let expected = line.split_once("# expect:").unwrap().1.trim();
            let verdict = checker.check(&check.query, &Budget::default()).unwrap();
            if !expected.split(" or ").any(|allowed| allowed == verdict.name()) {
                let name = path.file_name().unwrap().display();
                wrong.push(format!("{name} {line}: {:.30}", format!("{verdict:?}")));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn printing_and_parsing_again_changes_nothing() {
    for (path, text) in vectors() {
        let model = Model::parse(&text).unwrap();
        let printed = model.to_string();
        let again = Model::parse(&printed).unwrap();
        assert_eq!(again.transition_count(), model.transition_count(), "{path:?}");
        let queries = |model: &Model| Vec::from_iter(model.checks().iter().map(|c| c.query.clone()));
        assert_eq!(queries(&again), queries(&model), "{path:?}");
        let lines = |text: &str| {
            let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
            lines.sort();
            lines
        };
        assert_eq!(lines(&again.to_string()), lines(&printed), "{path:?}");
    }
}

#[test]
fn bounded_vectors_are_nested_unless_named_otherwise() {
    for (path, text) in vectors().into_iter().filter(|(path, _)| path.parent().unwrap().ends_with("bounded")) {
        let nested = Model::parse(&text).unwrap().nesting() == Nesting::Nested;
        let name = path.file_name().unwrap().to_str().unwrap();
        assert_eq!(nested, !name.starts_with("nonnested"), "{name}");
    }
}
