//! Queries that the vectors do not have, and the forms of a witness.

use dlss_checker::{Budget, Checker, Model, Reason, RunEnd, Verdict, Witness};

fn ask(model: &Model, query: &str) -> Verdict {
    let [sliced, whole] = [Checker::new(model), Checker::without_slicing(model)]
        .map(|checker| checker.check(&query.parse().unwrap(), &Budget::default()).unwrap());
    assert_eq!(sliced.name(), whole.name(), "{query}");
    sliced
}

fn expect(text: &str, cases: &[(&str, &str)]) {
    let model = Model::parse(text).unwrap();
    for (query, verdict) in cases {
        assert_eq!(ask(&model, query).name(), *verdict, "{query}");
    }
}

fn witness(model: &Model, query: &str) -> Witness {
    match ask(model, query) {
        Verdict::Sat(witness) => witness,
        other => panic!("{query}: {other:?}"),
    }
}

const SPINNER: &str = "lock m
proc main()
  0 -> 0 spawn user() @spin
  0 -> 1 spawn spinner()
proc user()
  0 -> 1 nop @enter
  1 -> 2 get m
  2 -> 2 nop
  2 -> 3 rel m @leave
proc spinner()
  0 -> 1 nop
  0 -> 2 nop @open
  2 -> 3 get m
  3 -> 3 nop @spin
";

#[test]
fn assuming_ends_the_loops_without_its_label() {
    let hangs = "(some *: F (enter && G !leave))";
    expect(
        SPINNER,
        &[
            (&format!("{hangs} without open"), "sat"),
            (&format!("{hangs} without open assuming spin"), "unsat"),
            (&format!("{hangs} assuming spin"), "sat"),
        ],
    );
    let chain = "label spin\nproc main()\n0 -> 1 spawn main()\n0 -> 1 nop";
    expect(chain, &[("not finite", "sat"), ("not finite assuming spin", "unsat")]);
}

#[test]
fn nobody_ends_or_waits_in_front_of_a_forbidden_step() {
    let text = "lock m\nproc main()\n0 -> 1 get m @a\n1 -> 2 get m @no";
    expect(
        text,
        &[
            ("deadlock", "sat"),
            ("deadlock without no", "unsat"),
            ("finite without no", "unsat"),
            ("together(a) without no", "sat"),
        ],
    );
}

#[test]
fn a_labelled_wait_may_queue_behind_a_deadlock() {
    let text = "lock m, n, free
        proc main()\n0 -> 1 spawn twice()\n1 -> 2 spawn queue()\n2 -> 3 get free @apart\n3 -> 4 rel free\n4 -> 5 get n @far\n5 -> 6 rel n
        proc twice()\n0 -> 1 get m\n1 -> 2 get m
        proc queue()\n0 -> 1 get n\n1 -> 2 get m @near\n2 -> 3 rel m\n3 -> 4 rel n";
    expect(text, &[("deadlock(far, near)", "sat"), ("deadlock(far, far)", "unsat"), ("deadlock(apart)", "unsat")]);
}

#[test]
fn the_highest_recurring_priority_decides_through_recursion_and_spawns() {
    let automaton = "automaton m
        state calm priority 1\nstate good priority 2\nstate bad priority 3\n";
    let rules = ["calm", "good", "bad"].map(|q| {
        let each = [("calm", "!a && !b"), ("good", "a"), ("bad", "b")];
        let each = each.map(|(to, guard)| format!("{q} -> {to} if {guard}\n{q} -> {to}, {to} if {guard}\n"));
        format!("{}{q} -> end\n", each.concat())
    });
    for start in ["call", "spawn"] {
        for (inside, verdict) in [("nop", "unsat"), ("nop @a", "sat"), ("nop @a\n1 -> 2 nop @b", "unsat")] {
            let procs =
                format!("label a, b\nproc main()\n0 -> 1 call f()\n1 -> 2 {start} main()\nproc f()\n0 -> 1 {inside}\n");
            expect(&format!("{procs}{automaton}{}", rules.concat()), &[("automaton m", verdict)]);
        }
    }
}

#[test]
fn reads_leaked_in_a_loop_are_never_all_released() {
    let text = "lock m\nproc main()\n0 -> 1 read m\n1 -> 1 read m @again\n1 -> 2 rel m\n2 -> 3 get m @write";
    expect(
        text,
        &[("deadlock", "sat"), ("deadlock without again", "unsat"), ("(some *: F again && F write)", "unsat")],
    );
}

#[test]
fn a_spent_budget_is_unknown() {
    let model = Model::parse(SPINNER).unwrap();
    for query in ["together(leave, leave, enter)", "(some user: F blocked) without open assuming spin"] {
        let verdict = Checker::new(&model).check(&query.parse().unwrap(), &Budget { total: 3, per_candidate: 3 });
        assert!(matches!(verdict, Ok(Verdict::Unknown(Reason::Budget))), "{query}: {verdict:?}");
    }
}

#[test]
fn an_infinite_witness_names_who_waits_and_who_keeps() {
    let model = Model::parse(SPINNER).unwrap();
    let found = witness(&model, "finite and (some user: F blocked) assuming spin");
    let Witness::Fair(tree) = &found else { panic!("{found:?}") };
    let ([blocked], [keeper]) = (&tree.blocked[..], &tree.keepers[..]) else { panic!("{tree:?}") };
    assert_eq!((blocked.waits[0].origin, keeper.holds[0].origin), (7, 13));
    assert!(matches!(tree.runs[tree.follows[keeper.process]].end, RunEnd::Loop(_)));
    assert!(found.to_text(&model).ends_with("  spinner#2 runs for ever, and holds m (line 13)\n"));
    assert_eq!(found.to_json(&model)["runs"][2]["end"], "loop");
    assert!(found.to_mermaid(&model).contains("-. for ever .->"));
}

#[test]
fn a_deadlock_is_shown_in_every_form() {
    let model = Model::parse("proc main()\n0 -> 1 spawn p(new)\nproc p(x)\n0 -> 1 read x @a\n1 -> 2 get x").unwrap();
    let found = witness(&model, "deadlock");
    let text = "   1  main#0  spawn p#1(x.0)  line 2
   2  p#1     read x.0 @a     line 4
deadlock:
  p#1 holds x.0 shared (line 4)
    and waits at `get x.0` (line 5) for p#1
";
    assert_eq!(found.to_text(&model), text);
    let wait = serde_json::json!({ "line": 5, "lock": "x.0", "mode": "exclusive", "on": [1] });
    assert_eq!(found.to_json(&model)["members"][0]["waits"][0], wait);
    assert!(found.to_dot(&model).contains("n1_2 -> n1_2 [style=dashed, label=\"waits for\"];"));
    assert!(found.to_mermaid(&model).contains("subgraph c1[\"p#35;1\"]"));
}

#[test]
fn what_passes_a_fixed_limit_is_unknown_and_never_unsat() {
    // Each of the forty locks may or may not be leaked, which makes too many sets of holds.
    let mut leaky = "proc main()\n".to_owned();
    leaky.extend((0..40).map(|n| format!("lock m{n}\n{n} -> {0} get m{n}\n{n} -> {0} nop\n", n + 1)));
    let labels = Vec::from_iter((0..20).map(|n| format!("a{n}")));
    let steps = format!("proc main()\n0 -> 0 nop @{}", labels.join(" @"));
    let choices = labels.chunks(2).map(|pair| format!("(G {} || G {})", pair[0], pair[1]));
    let objective = format!("(some *: {})", Vec::from_iter(choices).join(" && "));
    for (text, query) in [(leaky, "deadlock"), (steps, &objective)] {
        let model = Model::parse(&text).unwrap();
        let verdict = Checker::new(&model).check(&query.parse().unwrap(), &Budget::default());
        assert!(matches!(verdict, Ok(Verdict::Unknown(Reason::TooLarge))), "{query}: {verdict:?}");
    }
}
