//! The text format: what it accepts, and what it says about the rest.

use dlss_checker::{Arg, Budget, Checker, Goal, Lock, Ltl, Model, ModelBuilder, Nesting, Objective, Op, Query};

#[test]
fn an_invalid_model_is_refused_with_its_line_and_cause() {
    let cases = [
        ("proc main(x)", 1, "cannot have parameters"),
        ("0 -> 1 nop", 1, "must follow a `proc`"),
        ("proc main()\nproc main()", 2, "defined twice"),
        ("proc main()\n0 -> 1 grab x", 2, "`grab` is no operation"),
        ("proc main()\n0 -> 1 get x", 2, "neither a parameter nor a top-level lock"),
        ("proc main()\n0 1 nop", 2, "expected `->`"),
        ("proc main()\n0 -> 1 call f()", 2, "no proc `f`"),
        ("proc main()\n0 -> 1 call f()\nproc f(x)", 2, "takes 1 lock(s) but is given 0"),
        ("proc main()\n0 -> 1 call main() as h", 2, "expected the end, found `as`"),
        ("lock g\nproc main()\n0 -> 1 call f(g, g)\nproc f(x, y)", 3, "passed to `f` twice"),
        ("lock g\nproc main()\nproc f(g)", 3, "hides a top-level lock"),
        ("lock g, g\nproc main()", 1, "declared twice"),
        ("proc main()\n0 -> 1 nop @done", 2, "cannot be a label"),
        ("lock g\nproc main()\n0 -> 1 get g\n0 -> 1 nop\n1 -> 2 rel g", 5, "`rel g` can release"),
        ("proc main()\n0 -> 1 call f(new)\nproc f(x)\n0 -> 1 rel x\n1 -> 1 nop", 4, "does not hold"),
        ("lock g\nproc main()\n0 -> 1 get g\n1 -> 2 spawn f()\nproc f()\n0 -> 1 rel g", 6, "does not hold"),
        (
            "lock g\nproc main()\n0 -> 1 read g\n1 -> 2 call f()\nproc f()\n0 -> 1 rel g\n1 -> 2 call f()",
            6,
            "does not hold",
        ),
        ("proc main()\ncheck c: together(a)", 2, "no label `a`"),
        ("proc main()\ncheck c: (some p: true)", 2, "no proc `p`"),
        ("proc main()\ncheck c: automaton m", 2, "no automaton `m`"),
        ("label a\nproc main()\ncheck c: deadlock assuming a", 3, "objectives only"),
        ("proc main()\ncheck c: finite\ncheck c: finite", 3, "defined twice"),
        ("proc main()\nautomaton m", 2, "has no state"),
        ("proc main()\nautomaton m\nstate q priority 0\nq -> r", 4, "no `state r` line"),
        ("proc main()\nautomaton m\nstate q priority 0\nq -> q if F done", 4, "cannot use `F`"),
    ];
    for (text, line, cause) in cases {
        let error = Model::parse(text).expect_err(text);
        assert!(error.origin == Some(line) && error.message.contains(cause), "{text}\n{error}");
    }
    assert_eq!(Model::parse("# nothing\n").unwrap_err().to_string(), "the model has no proc");
}

#[test]
fn a_byte_order_mark_and_other_line_ends_change_nothing() {
    let text = "lock g\nproc main() # é\n  start -> lock get g @a\n  lock -> end rel g\ncheck c: together(a)\n";
    for end in ["\r\n", "\r"] {
        let other = format!("\u{feff}{}", text.replace('\n', end));
        assert_eq!(Model::parse(&other).unwrap().to_string(), Model::parse(text).unwrap().to_string());
    }
}

#[test]
fn any_name_is_printed_so_that_it_parses_back() {
    let mut builder = ModelBuilder::new();
    let main = builder.proc("", 0);
    let procs = ["<T as Drop>::drop", "T_as_Drop_drop", "a\nb # c"].map(|name| builder.proc(name, 1));
    let locks = ["new", "x0", "x0"].map(|name| Lock::Global(builder.lock(name)));
    let labels = ["done", "un used"].map(|name| builder.label(name));
    for (proc, lock) in procs.into_iter().zip(locks) {
        builder.transition(main, 0, 0, Op::Call { proc, args: vec![Arg::Lock(lock)] }, &[], 0);
        builder.transition(proc, 1, 2, Op::Rel(Lock::Param(0)), &[], 0);
        builder.transition(proc, 0, 1, Op::Get(Lock::Param(0)), &labels[..1], 0);
    }
    let [taken, unused] = labels.map(|label| builder.label_name(label).to_owned());
    builder.check("my check", Query::new(Goal::Together(vec![taken])).without(unused), 0);
    let text = builder.build().unwrap().to_annotated_string(|_| Some("two\nlines".to_owned()));
    let model = Model::parse(&text).unwrap();
    assert_eq!((model.procs().len(), model.locks().len(), model.transition_count()), (4, 3, 9));
    let verdict = Checker::new(&model).check(&model.checks()[0].query, &Budget::default());
    assert_eq!(verdict.unwrap().name(), "sat");
}

#[test]
fn operators_bind_as_documented() {
    let [a, b, c] = ["a", "b", "c"].map(|name| move || Ltl::label(name));
    let expected = (!a()).until(b().eventually().until(c())).and(a()).or(b()).implies(a().implies(c()));
    assert_eq!("!a U F b U c && a || b -> a -> c".parse(), Ok(expected));
    let finite = || Objective::Finite;
    assert_eq!("not finite and finite or finite".parse(), Ok((!finite()).and(finite()).or(finite())));
}

#[test]
fn a_malformed_formula_is_refused_with_its_offset() {
    for (text, offset) in [("F (é &&)", 8), ("a b", 2), ("", 0), ("a & b", 2), ("G U", 2)] {
        assert_eq!(text.parse::<Ltl>().unwrap_err().offset, offset, "{text}");
    }
}

#[test]
fn nesting_is_limited() {
    for unit in ["(", "!", "F ", "a && ", "a U "] {
        let error = unit.repeat(100_000).parse::<Ltl>().unwrap_err();
        assert!(error.message.contains("levels deep"), "{unit}");
    }
    for unit in ["(", "not ", "finite or ", "finite and "] {
        let error = unit.repeat(100_000).parse::<Query>().unwrap_err();
        assert!(error.message.contains("levels deep"), "{unit}");
    }
}

#[test]
fn a_release_out_of_order_comes_with_its_path() {
    let text = "proc main()\n0 -> 1 call f(new, new)\nproc f(x, y)\n0 -> 1 get x\n1 -> 2 get y\n2 -> 3 call g(x)\nproc g(z)\n0 -> 1 rel z";
    let Nesting::NotNested { cause, path } = Model::parse(text).unwrap().nesting() else { panic!() };
    assert_eq!(
        (&cause[..], &path[..]),
        ("in `g`, `rel z` does not undo its process's latest hold", &[2, 4, 5, 6, 8][..])
    );
}

const SEED_MODEL: &str = "lock g
proc main()
  0 -> 1 spawn p(new, g) as h @a
  1 -> 0 call p(g, new)
  1 -> 2 join h
proc p(x, y)
  0 -> 1 get x @b
  1 -> 2 read y
  2 -> 3 rel y
  3 -> 4 rel x
  3 -> 3 nop @c
automaton m
  state q priority 1
  state r priority 2
  q -> r, q if a || !b
  r -> q
  q -> end if done
check one: deadlock(b) without c
check two: together(a, b)
check three: not finite and (some p: b U (G F c -> blocked)) or (all *: F done) assuming c
check four: automaton m
";

/// Deletes, repeats, swaps or replaces a few words or lines.
fn mutate(rng: &mut fastrand::Rng) -> String {
    let odd = ["(", ")", ",", "->", "@", "#", "\n", "\0", "é", "new ", "99999999999 ", "\u{2028}"];
    let by_lines = rng.u8(..4) == 0;
    let mut pieces: Vec<&str> = SEED_MODEL.split_inclusive(|c| c == '\n' || (c == ' ' && !by_lines)).collect();
    for _ in 0..rng.u8(1..=3) {
        let (at, other) = (rng.usize(..pieces.len()), rng.usize(..pieces.len()));
        match rng.u8(..5) {
            0 => _ = pieces.remove(at),
            1 => pieces.insert(at, pieces[other]),
            2 => pieces.swap(at, other),
            3 => pieces[at] = pieces[other],
            _ => pieces.insert(at, odd[rng.usize(..odd.len())]),
        }
    }
    pieces.concat()
}

#[test]
fn mutated_text_is_refused_with_a_line_or_else_answered() {
    let mut rng = fastrand::Rng::with_seed(7);
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..4000 {
        let text = mutate(&mut rng);
        match Model::parse(&text) {
            Err(error) => {
                let lines = 1..=text.lines().count() as u32;
                assert!(error.origin.is_some_and(|line| lines.contains(&line)), "{text}\n{error}");
                refused += 1;
            }
            Ok(model) => {
                let again = Model::parse(&model.to_string()).unwrap_or_else(|e| panic!("{text}\n{e}"));
                let (checker, budget) = (Checker::new(&model), Budget { total: 5000, per_candidate: 5000 });
                for (check, printed) in model.checks().iter().zip(again.checks()) {
                    assert_eq!(check.query, printed.query);
                    checker.check(&check.query, &budget).unwrap();
                }
                accepted += 1;
            }
        }
    }
    assert!(accepted > 100 && refused > 100, "{accepted} accepted, {refused} refused");
}
