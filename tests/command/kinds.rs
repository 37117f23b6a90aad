//! The text of each kind of finding: its examples are true, and the manual has it.

use crate::sandbox::{MANIFEST, Sandbox};

const INTRODUCTION: &str = "\
<!-- Made from src/kinds/ by `DLSS_BLESS=1 cargo test --test command kinds`. -->
# Kinds of finding

`cargo dlss-lint explain KIND` prints a section of this page.

Each finding has a confidence, which says how far the model may be from the program. `high` and
`medium` are shown by default.

| confidence | the finding rests on |
| --- | --- |
| `high` | nothing that the model had to guess; two threads that call `&self` methods of one object are ordinary use |
| `medium` | something likely: two handles sharing an object, which impl a dynamic call reaches, a foreign type known only by its name, a caller that the checked binaries do not have, or a chain of more than 4 calls, some conditional |
| `low` | something unlikely: two values that are usually different objects, such as `self` and `other`, being one; a call under the lock whose target is a guess; a dropped handle being the last one; or a chain of more than 12 calls, several conditional |

A finding below `high` says what it rests on. For the kinds from `wait_cycle` to `full_pipe`, see also
[which waits are decided](waits.md).
";

/// Each kind's name and text.
fn explanations() -> Vec<(String, String)> {
    let sandbox = Sandbox::empty();
    let list = sandbox.run("explain").exits(0).stdout;
    let names = list.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split(' ').next());
    let all: Vec<_> = names.map(|it| (it.to_owned(), sandbox.run(&format!("explain {it}")).stdout)).collect();
    assert_eq!(all.len(), 16);
    all
}

#[test]
fn the_manual_is_current() {
    let sections = explanations().into_iter().map(|(_, text)| format!("\n#{text}"));
    let page = INTRODUCTION.to_owned() + &sections.collect::<String>();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/findings.md");
    if std::env::var_os("DLSS_BLESS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "run again with DLSS_BLESS=1");
}

#[test]
fn the_first_example_is_found_and_the_second_is_clean() {
    for (kind, text) in explanations() {
        let examples = text.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next());
        // Only a library has users out of sight.
        let file = if kind == "callback_while_locked" { "src/lib.rs" } else { "src/main.rs" };
        let settings = text.split("```toml\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap_or_default();
        let found = examples.map(|example| {
            let sandbox = Sandbox::empty();
            sandbox.write("Cargo.toml", &format!("{MANIFEST}{settings}[dependencies]\ntokio = \"1\"\n"));
            sandbox.write(file, example).json("").kinds()
        });
        assert_eq!(found.collect::<Vec<_>>(), [vec![kind.as_str()], vec![]]);
    }
}
