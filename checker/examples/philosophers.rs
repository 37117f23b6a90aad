//! Builds a model in code, asks two questions, and prints the answers.

use dlss_checker::{Arg, Budget, Checker, Lock, ModelBuilder, Op, Verdict};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = ModelBuilder::new();
    let (host, diner) = (builder.proc("host", 0), builder.proc("diner", 2));
    let (fork, knife) = (Lock::Global(builder.lock("fork")), Lock::Global(builder.lock("knife")));
    let eat = builder.label("eat");

    // The host seats any number of diners, of either habit. The last argument is a tag of ours.
    for (first, second, tag) in [(fork, knife, 1), (knife, fork, 2)] {
        let args = vec![Arg::Lock(first), Arg::Lock(second)];
        builder.transition(host, 0, 0, Op::Spawn { proc: diner, args, group: None }, &[], tag);
    }
    let (first, second) = (Lock::Param(0), Lock::Param(1));
    builder.transition(diner, 0, 1, Op::Get(first), &[], 3);
    builder.transition(diner, 1, 2, Op::Get(second), &[eat], 4);
    builder.transition(diner, 2, 3, Op::Rel(second), &[], 5);
    builder.transition(diner, 3, 4, Op::Rel(first), &[], 6);
    let model = builder.build()?;

    let checker = Checker::new(&model);
    for question in ["together(eat, eat)", "deadlock"] {
        let verdict = checker.check(&question.parse()?, &Budget::default())?;
        println!("{question}: {}", verdict.name());
        if let Verdict::Sat(witness) = verdict {
            print!("{}", witness.to_text(&model));
        }
    }
    Ok(())
}
