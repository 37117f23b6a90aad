//! What a survey reports: one deadlock for each cause, at its strictest tier.

use dlss_checker::{Budget, Cause, LockName, Model, ModelBuilder, Reason, Survey, SurveyOptions, survey};

/// A client that spawns each of `bodies` without bound. A body is steps with `;` between them, and
/// stands on lines of its own: step `n` of body `i` is on line `100 * (i + 1) + n`, both from 0.
fn client(bodies: &[&str], rest: &str) -> Model {
    let mut text = "lock a, b, c, d, g\nlabel low, culprit\nproc main()\n".to_owned();
    for index in 0..bodies.len() {
        text += &format!("0 -> 0 spawn p{index}()\n");
    }
    for (index, body) in bodies.iter().enumerate() {
        text += &"\n".repeat(100 * (index + 1) - 2 - text.lines().count());
        text += &format!("proc p{index}()\n");
        for (state, step) in body.split(';').enumerate() {
            text += &format!("{state} -> {} {step}\n", state + 1);
        }
    }
    Model::parse(&(text + rest)).unwrap()
}

fn options(model: &Model) -> SurveyOptions {
    let label = |name| Vec::from_iter(model.find_label(name));
    SurveyOptions { tiers: vec![label("low"), Vec::new()], split_at: label("culprit"), ..SurveyOptions::default() }
}

fn run(model: &Model) -> Survey {
    let found = survey(model, &options(model));
    assert_eq!(found.undecided, []);
    assert_eq!(found.proved, found.deadlocks.is_empty());
    found
}

fn name(model: &Model, lock: &LockName) -> String {
    match *lock {
        LockName::Global(id) => model.lock_name(id).to_owned(),
        LockName::New { origin, position } => format!("new{origin}.{position}"),
    }
}

/// Each deadlock in a few words, sorted.
fn causes(model: &Model) -> Vec<String> {
    let names = |locks: &[LockName]| String::from_iter(locks.iter().map(|lock| name(model, lock)));
    let describe = |found: &dlss_checker::Deadlock| {
        let cause = match &found.cause {
            Cause::SelfWait { origin, lock } => format!("self {} {origin}", name(model, lock)),
            Cause::Leak { origin, lock } => format!("leak {} {origin}", name(model, lock)),
            Cause::Cycle { locks, joins } if joins.is_empty() => format!("cycle {}", names(locks)),
            Cause::Cycle { locks, joins } => format!("cycle {} {joins:?}", names(locks)),
            Cause::Split { origin, lock, locks, .. } => {
                format!("split {} {origin} {}", name(model, lock), names(locks))
            }
        };
        format!("{}: {}", found.tier, cause.trim_end())
    };
    let mut causes: Vec<String> = run(model).deadlocks.iter().map(describe).collect();
    causes.sort();
    causes
}

fn pair(first: &str, second: &str) -> String {
    format!("get {first}; get {second}; rel {second}; rel {first}")
}

#[test]
fn each_hold_that_is_asked_for_again_is_one_deadlock() {
    let inner = "proc inner()\n0 -> 1 get a\n1 -> 2 rel a\nproc take()\n0 -> 1 get a\n";
    let bodies = ["get a; call inner(); call inner(); rel a", "nop; call take(); call inner(); rel a", "call inner()"];
    let model = client(&bodies, inner);
    assert_eq!(causes(&model), ["0: self a 100", "0: self a 201"]);
    let member = &run(&model).deadlocks[1].members[0];
    assert_eq!((&member.calls[..], member.waits[0].origin), (&[202][..], 302));
    let hold = &member.holds[0];
    assert_eq!((hold.origin, &hold.calls[..], hold.common, hold.awaited), (305, &[201][..], 0, true));
}

#[test]
fn a_callee_that_lets_go_first_waits_for_nothing() {
    let model = client(&["get a; call relock(); rel a"], "proc relock()\n0 -> 1 rel a\n1 -> 2 get a\n");
    let found = run(&model);
    assert!(found.proved && found.order.is_empty());
}

#[test]
fn each_leak_of_a_lock_is_reported_with_its_done_holder() {
    let model = client(&["get a", "nop; get a", "get b; rel b"], "");
    assert_eq!(causes(&model), ["0: leak a 100", "0: leak a 201"]);
    assert!(run(&model).deadlocks.iter().all(|found| found.leakers.len() == 1));
}

#[test]
fn cycles_that_share_a_lock_do_not_hide_each_other() {
    let bodies = [pair("a", "b"), pair("b", "a"), pair("b", "c"), pair("c", "d"), pair("d", "b")];
    let model = client(&bodies.each_ref().map(String::as_str), "");
    assert_eq!(causes(&model), ["0: cycle ab", "0: cycle bcd"]);
    for found in run(&model).deadlocks {
        assert_eq!(found.schedule.processes.len(), found.members.len() + 1);
        for (member, next) in found.members.iter().zip(found.members.iter().cycle().skip(1)) {
            assert_eq!(member.waits[0].on, [next.process]);
        }
    }
}

#[test]
fn a_short_doubtful_cycle_does_not_hide_a_long_certain_one() {
    let doubtful = format!("nop @low; {}", pair("b", "a"));
    let model = client(&[&pair("a", "b"), &pair("b", "c"), &pair("c", "a"), &doubtful], "");
    assert_eq!(causes(&model), ["0: cycle abc", "1: cycle ab"]);
}

#[test]
fn a_gate_counts_only_if_every_place_has_it() {
    let gated = |body: String| format!("get g; {body}; rel g");
    let (forth, back) = (gated(pair("a", "b")), gated(pair("b", "a")));
    assert!(run(&client(&[&forth, &back], "")).proved);
    let far = format!("{}{}", "nop;".repeat(50), pair("b", "a"));
    let mut bodies = vec![forth.as_str()];
    bodies.extend([back.as_str(); 10]);
    bodies.push(&far);
    assert_eq!(causes(&client(&bodies, "")), ["0: cycle ab"]);
}

#[test]
fn waits_that_have_a_way_out_make_no_edge() {
    let attempt = "proc attempt()\n0 -> 1 get a\n0 -> 2 nop\n1 -> 2 rel a\n";
    let found = run(&client(&[&pair("a", "b"), "get b; call attempt(); rel b"], attempt));
    assert!(found.proved);
    let [edge] = &found.order[..] else { panic!("{:?}", found.order) };
    assert_eq!((edge.places[0].hold, edge.places[0].step, edge.places[0].wait), (100, 101, 101));
}

#[test]
fn a_wait_for_either_of_two_wakers_needs_both_stuck() {
    let wait = "proc wait()\n0 -> 1 get b\n0 -> 2 get c\n1 -> 3 rel b\n2 -> 3 rel c\n";
    let (waiter, first) = ("get a; call wait(); rel a", "read b; get a; rel a; rel b");
    assert!(run(&client(&[waiter, first, "read c; rel c"], wait)).proved);
    let found = run(&client(&[waiter, first, "read c; get a; rel a; rel c"], wait));
    assert_eq!(Vec::from_iter(found.deadlocks.iter().map(|found| found.members.len())), [3]);
}

#[test]
fn places_with_a_split_label_are_causes_of_their_own() {
    let reread = "read a; get b @culprit; rel b; rel a";
    let model = client(&[reread, &format!("nop; {reread}"), &pair("b", "a"), &pair("c", "a"), &pair("b", "c")], "");
    assert_eq!(causes(&model), ["0: split a 100 b", "0: split a 201 b"]);
    assert_eq!(run(&model).deadlocks[0].members[0].waits[0].origin, 101);

    let joins = "get a; spawn p2() as h; join h @culprit; rel a";
    let model = client(&[joins, joins, "get a; rel a"], "");
    assert_eq!(causes(&model), ["0: split a 100", "0: split a 200"]);
}

#[test]
fn a_join_under_a_lock_is_a_cycle_and_a_join_between_is_none() {
    let child = "proc child()\n0 -> 1 get a\n1 -> 2 get b\n2 -> 3 rel b\n3 -> 4 rel a\n";
    assert_eq!(causes(&client(&["get a; spawn child() as h; join h; rel a"], child)), ["0: cycle a [102]"]);
    let main = "lock a, b\nproc main()\n0 -> 1 spawn child() as h\n1 -> 2 join h\n2 -> 3 get b\n3 -> 4 get a\n4 -> 5 rel a\n5 -> 6 rel b\n";
    assert!(run(&Model::parse(&format!("{main}{child}")).unwrap()).proved);
}

#[test]
fn a_ring_of_two_hundred_is_found() {
    let seats = 200;
    let mut text =
        "proc main()\n0 -> 1 call first()\n1 -> 2 call rest()\nproc first()\n0 -> 1 spawn phil(f0, f1)\nproc rest()\n"
            .to_owned();
    text.extend(
        (1..seats).map(|seat| format!("{seat} -> {} spawn phil(f{seat}, f{})\n", seat + 1, (seat + 1) % seats)),
    );
    text.extend((0..seats).map(|fork| format!("lock f{fork}\n")));
    text += "proc phil(x, y)\n0 -> 1 get x\n1 -> 2 get y\n2 -> 3 rel y\n3 -> 0 rel x\n";
    let model = Model::parse(&text).unwrap();
    assert_eq!(Vec::from_iter(run(&model).deadlocks.iter().map(|found| found.members.len())), [seats]);
    let starves = dlss_checker::check(
        &model,
        &"(all phil: F blocked) and (some phil: F blocked)".parse().unwrap(),
        &Budget::default(),
    );
    assert_eq!(starves.unwrap().name(), "sat");
}

#[test]
fn a_call_chain_of_any_depth_fits_the_stack() {
    let depth = 30_000;
    let mut rest = String::from_iter((0..depth).map(|n| format!("proc f{n}()\n0 -> 1 call f{}()\n", n + 1)));
    rest += &format!("proc f{depth}()\n0 -> 1 get a\n1 -> 2 rel a\n");
    let found = run(&client(&["call f0(); get a; call f0(); rel a"], &rest));
    assert_eq!(found.deadlocks[0].members[0].calls.len(), depth + 1);
}

#[test]
fn a_spent_budget_leaves_the_candidate_open() {
    let model = client(&[&pair("a", "b"), &pair("b", "a")], "");
    let budget = Budget { total: 5, per_candidate: 5 };
    let found = survey(&model, &SurveyOptions { budget, ..options(&model) });
    assert!(!found.proved && found.deadlocks.is_empty());
    assert_eq!((found.undecided[0].reason, found.undecided[0].locks.len()), (Reason::Budget, 2));
}

#[test]
fn a_brief_order_has_only_the_edges_of_deadlocks() {
    let model = client(&[&pair("a", "b"), &pair("b", "a"), &pair("b", "c")], "");
    let edges = |brief_order| survey(&model, &SurveyOptions { brief_order, ..options(&model) }).order.len();
    assert_eq!((edges(false), edges(true)), (3, 2));
}

#[test]
fn a_cursory_last_tier_has_no_long_cycle_that_shares_an_edge_with_another() {
    let pairs = [("a", "b"), ("b", "c"), ("c", "a"), ("b", "d"), ("d", "g"), ("g", "a")];
    let bodies = pairs.map(|(x, y)| format!("nop @low; {}", pair(x, y)));
    let model = client(&bodies.each_ref().map(String::as_str), "");
    assert_eq!(causes(&model), ["1: cycle abc", "1: cycle abdg"]);
    let found = survey(&model, &SurveyOptions { cursory_last_tier: true, ..options(&model) });
    assert_eq!((found.deadlocks.len(), found.undecided.len(), found.order.len()), (1, 0, 0));
}

#[test]
fn a_cursory_last_tier_still_has_a_long_cycle_that_nothing_explains() {
    let ring = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")].map(|(x, y)| format!("nop @low; {}", pair(x, y)));
    let mut bodies = Vec::from_iter(ring.iter().map(String::as_str));
    bodies.push("get g; get g");
    let model = client(&bodies, "");
    let found = survey(&model, &SurveyOptions { cursory_last_tier: true, ..options(&model) });
    assert_eq!(Vec::from_iter(found.deadlocks.iter().map(|found| found.members.len())), [1, 4]);
    assert_eq!(found.undecided, []);
}

#[test]
fn a_cycle_through_all_the_locks_of_a_shorter_one_is_not_listed() {
    let model = client(&[&pair("a", "b"), &pair("b", "a"), &pair("b", "c"), &pair("c", "a")], "");
    assert_eq!(causes(&model), ["0: cycle ab"]);
}

#[test]
fn a_process_that_waits_for_itself_is_in_no_cycle() {
    let model = client(&["read a; get b; get a; rel a; rel b; rel a", "read a; get b; rel b; rel a"], "");
    assert_eq!(causes(&model), ["0: self a 100"]);
}

/// The same model, in which a step labelled `low` has no label, and the origin of the one before.
fn with_shared_origins(model: &Model) -> Model {
    let mut builder = ModelBuilder::new();
    model.locks().for_each(|lock| _ = builder.lock(model.lock_name(lock)));
    for (id, proc) in model.procs() {
        builder.proc(model.proc_name(id), 0);
        for step in proc.transitions() {
            builder.transition(id, step.from, step.to, step.op.clone(), &[], step.origin - step.labels().len() as u32);
        }
    }
    builder.build().unwrap()
}

#[test]
fn a_lock_and_its_turnstile_count_as_one() {
    let reading = |inside: &str| format!("get g; rel g; read a; {inside}; rel a");
    let writing = |inside: &str| format!("get g; get a @low; {inside}; rel a; rel g");
    let (takes_b, under_b) = ("get b; rel b", format!("get b; {}; rel b", reading("nop")));
    let detour = [pair("b", "c"), format!("get c; {}; rel c", writing("nop"))];
    let model = client(&[&reading(takes_b), &under_b, &writing("nop"), &detour[0], &detour[1]], "");
    assert_eq!(causes(&with_shared_origins(&model)), ["0: cycle abg"]);
    let model = client(&[&writing(takes_b), &format!("get b; {}; rel b", writing("nop")), &under_b], "");
    assert_eq!(causes(&with_shared_origins(&model)).len(), 1);
}

#[test]
fn every_place_of_a_cycle_is_listed() {
    let (forth, back, aside) = (pair("a", "b"), pair("b", "a"), pair("c", "d"));
    let model = client(&[&[forth.as_str(); 5][..], &[&back], &[aside.as_str(); 5]].concat(), "");
    assert_eq!(Vec::from_iter(run(&model).order.iter().map(|edge| edge.places.len())), [5, 1, 3]);
}

#[test]
fn cycles_with_a_chord_are_refuted_without_listing_them() {
    let locks = Vec::from_iter((0..12).map(|n| format!("m{n}")));
    let mut bodies = vec!["read a; get b; get g @culprit; rel g; rel b; rel a".to_owned(), pair("g", "a")];
    for (position, lock) in locks.iter().enumerate() {
        bodies.extend(locks[..position].iter().map(|earlier| pair(earlier, lock)));
        bodies.extend([pair("a", lock).replace("get a", "read a"), pair(lock, "b")]);
    }
    let model = client(&Vec::from_iter(bodies.iter().map(String::as_str)), &format!("lock {}\n", locks.join(", ")));
    assert_eq!(causes(&model), ["0: split a 100 g"]);
}

#[test]
fn a_wait_for_any_of_forty_wakers_is_found_although_they_queue_at_a_gate() {
    let wakers = (0..40).map(|n| format!("read s{n}; get g; get a; rel a; rel g; rel s{n}"));
    let bodies = Vec::from_iter(wakers.chain(["get a; call wait(); rel a".to_owned()]));
    let mut rest = String::from_iter((0..40).map(|n| format!("lock s{n}\n"))) + "proc wait()\n";
    rest.extend((0..40).map(|n| format!("0 -> {0} get s{n} @culprit\n{0} -> 1 rel s{n}\n", n + 2)));
    let mut bodies = Vec::from_iter(bodies.iter().map(String::as_str));
    bodies.reverse();
    let found = run(&client(&bodies, &rest));
    assert_eq!(Vec::from_iter(found.deadlocks.iter().map(|found| found.members.len())), [41]);
}

/// The sizes of the deadlocks that are found with too small a budget for the engine.
fn obvious(model: &Model) -> Vec<usize> {
    let budget = Budget { per_candidate: 2000, ..Budget::default() };
    let found = survey(model, &SurveyOptions { budget, ..options(model) });
    assert_eq!(found.undecided, []);
    found.deadlocks.iter().map(|found| found.members.len()).collect()
}

#[test]
fn the_obvious_run_starts_a_parent_twice_and_lets_it_free_its_lock() {
    let child = "proc child()\n0 -> 1 get a\n1 -> 2 get b\n2 -> 3 rel b\n3 -> 7 rel a\n\
                 0 -> 4 get b\n4 -> 5 get a\n5 -> 6 rel a\n6 -> 7 rel b\n";
    assert_eq!(obvious(&client(&["get g; spawn child(); rel g"], child)), [2]);
}

#[test]
fn in_the_obvious_run_a_waker_may_wait_earlier_than_planned() {
    let wait = "lock s, t\nproc wait()\n0 -> 1 get s @culprit\n0 -> 2 get t @culprit\n1 -> 3 rel s\n2 -> 3 rel t\n";
    let waker = |signal: &str, kept: &str, passed: &str| {
        format!("read {signal}; get {kept}; get {passed}; rel {passed}; get a; rel a; rel {kept}; rel {signal}")
    };
    let model = client(&["get a; call wait(); rel a", &waker("s", "b", "c"), &waker("t", "c", "b")], wait);
    assert!(obvious(&model).contains(&3));
}

#[test]
fn a_gate_on_the_last_edge_of_many_cycles_refutes_them_at_once() {
    let locks = Vec::from_iter((0..12).map(|n| format!("m{n}")));
    let gated = |first: &str, second: &str| format!("get g; {}; rel g", pair(first, second));
    let mut bodies = vec![gated("a", "b").replace("get b", "get b @culprit"), gated("c", "a")];
    for (position, lock) in locks.iter().enumerate() {
        bodies.extend(locks[..position].iter().map(|earlier| pair(earlier, lock)));
        bodies.extend([pair("b", lock), pair(lock, "c")]);
    }
    let model = client(&Vec::from_iter(bodies.iter().map(String::as_str)), &format!("lock {}\n", locks.join(", ")));
    assert!(run(&model).proved);
}

#[test]
fn private_locks_from_many_places_need_no_copies_of_a_callee() {
    let mut rest = String::new();
    for level in 0..24 {
        let params = |first: &str, range: std::ops::Range<u32>| {
            Vec::from_iter(range.map(|n| format!("x{n}")).chain(first.split_terminator(' ').map(str::to_owned)))
                .join(", ")
        };
        rest += &format!("proc f{level}({})\n", params("", 0..level));
        rest += &format!("0 -> 1 call f{}({})\n", level + 1, params("new", 0..level)).repeat(2);
    }
    let params = Vec::from_iter((0..24).map(|n| format!("x{n}"))).join(", ");
    rest += &format!("proc f24({params})\n0 -> 1 get x0\n1 -> 2 get x1\n2 -> 3 get x0\n");
    let found = run(&client(&["call f0()"], &rest));
    assert_eq!((found.deadlocks.len(), found.order.len()), (1, 3));
}

#[test]
fn a_private_lock_makes_no_cycle_and_a_gate_inside_a_callee_only_moves_one() {
    let inner = "proc then(x)\n0 -> 1 get g\n1 -> 2 get x\n2 -> 3 rel x\n3 -> 4 rel g\n";
    let own = "proc own(x)\n0 -> 1 get x\n1 -> 2 get c\n2 -> 3 rel x\n3 -> 4 get x\n4 -> 5 rel x\n5 -> 6 rel c\n";
    let model = client(&["get g; get a; get b; rel b; rel a; rel g", "call own(new)"], &format!("{inner}{own}"));
    let budget = Budget { total: 1000, per_candidate: 0 };
    assert!(survey(&model, &SurveyOptions { budget, ..options(&model) }).proved);
    let model = client(&["get a; call then(b); rel a", "get b; call then(a); rel b"], inner);
    assert_eq!(causes(&model), ["0: cycle ag", "0: cycle bg"]);
}
