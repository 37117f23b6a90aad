//! Which destructors run under a lock.

use crate::idioms::{NOTHING, findings};

const LOG: &str = "static LOG: Mutex<u8> = Mutex::new(0);";

#[test]
fn a_destructor_that_counts_handles_is_unlikely_to_have_the_last() {
    let library = format!(
        "{LOG} #[derive(Clone)] pub struct Handle(Arc<u8>);
        impl Drop for Handle {{ fn drop(&mut self) {{ if Arc::strong_count(&self.0) == 1 {{ drop(LOG.lock()); }} }} }}
        pub fn close(handle: &Handle) {{ let _log = LOG.lock(); drop(handle.clone()); }}"
    );
    assert_eq!(findings(&library), NOTHING);
    assert_eq!(findings(&library.replace("Arc::strong_count(&self.0)", "*self.0")), ["double_lock high"]);
}

#[test]
fn overwriting_a_value_drops_only_what_it_can_hold() {
    let library = |step: &str| {
        format!(
            "{LOG} pub struct Job;
            impl Drop for Job {{ fn drop(&mut self) {{ drop(LOG.lock()); }} }}
            pub enum Stage {{ Idle, Running(Job) }}
            pub fn step(stage: &mut Stage, slot: &mut Option<Job>) {{ let _log = LOG.lock(); {step} }}"
        )
    };
    for step in
        ["if let Stage::Idle = stage { *stage = Stage::Running(Job); }", "if slot.is_none() { *slot = Some(Job); }"]
    {
        assert_eq!(findings(&library(step)), NOTHING, "{step}");
    }
    for step in ["if let Stage::Running(_) = stage { *stage = Stage::Idle; }", "if slot.is_some() { *slot = None; }"] {
        assert_eq!(findings(&library(step)), ["double_lock high"], "{step}");
    }
}

#[test]
fn a_value_that_is_seen_to_be_empty_runs_no_destructor() {
    let library = |step: &str| {
        format!(
            "pub struct Job;
            impl Drop for Job {{ fn drop(&mut self) {{ drop(JOBS.lock()); }} }}
            static JOBS: Mutex<Vec<Job>> = Mutex::new(Vec::new());
            pub enum Stage {{ Idle, Running(Job) }}
            fn stage(jobs: &mut Vec<Job>) -> Stage {{ framework::stage(jobs) }}
            pub fn next() -> Option<Job> {{ {step} }}"
        )
    };
    let clean = [
        "let Some(job) = JOBS.lock().unwrap().pop() else { return None }; Some(job)",
        "let mut jobs = JOBS.lock().unwrap(); let job = jobs.pop(); if job.is_none() { return None; } job",
        "let mut all = Vec::new(); all.extend(JOBS.lock().unwrap().drain(..)); all.pop()",
        "let mut all = Vec::new(); for job in JOBS.lock().unwrap().drain(..) { all.push(job); } all.pop()",
        "let found = if let Some(job) = JOBS.lock().unwrap().pop() { Some(job) } else { None }; found",
        "let found = match stage(&mut JOBS.lock().unwrap()) { Stage::Idle => None, Stage::Running(job) => Some(job) }; found",
        "let found = match stage(&mut JOBS.lock().unwrap()) { Stage::Running(job) => Some(job), _ => None }; found",
    ];
    for step in clean {
        assert_eq!(findings(&library(step)), NOTHING, "{step}");
    }
    let hanging = [
        "let mut jobs = JOBS.lock().unwrap(); let job = jobs.pop(); if job.is_some() { return None; } job",
        "let Some(_) = JOBS.lock().unwrap().pop() else { return None }; None",
        "match stage(&mut JOBS.lock().unwrap()) { Stage::Idle => {}, _ => {} }; None",
    ];
    for step in hanging {
        assert_eq!(findings(&library(step)), ["double_lock high"], "{step}");
    }
}

#[test]
fn a_destructor_whose_flag_was_changed_is_taken_to_do_nothing() {
    let library = |step: &str| {
        format!(
            "{LOG} pub struct Undo {{ is_armed: bool, tries: u8 }}
            impl Drop for Undo {{ fn drop(&mut self) {{ if self.is_armed {{ drop(LOG.lock()); }} }} }}
            impl Undo {{ fn defuse(&mut self) {{ self.is_armed = false; }} fn commit(mut self) {{ self.is_armed = false; }} }}
            pub fn save() -> Option<()> {{ let _log = LOG.lock(); let mut undo = Undo {{ is_armed: true, tries: 0 }}; {step}; None }}"
        )
    };
    for step in ["undo.is_armed = false", "undo.defuse(); drop(undo)", "undo.commit()"] {
        assert_eq!(findings(&library(step)), NOTHING, "{step}");
    }
    for step in ["undo.tries = 1", "framework::write()?; undo.defuse()"] {
        assert_eq!(findings(&library(step)), ["double_lock high"], "{step}");
    }
}

#[test]
fn a_destructor_can_give_up_its_guard_and_lock_again() {
    let library = |step: &str| {
        format!(
            "{LOG} struct Batch(Option<MutexGuard<'static, u8>>);
            impl Drop for Batch {{ fn drop(&mut self) {{ {step} drop(LOG.lock()); }} }}
            pub fn write() {{ let _batch = Batch(LOG.lock().ok()); }}"
        )
    };
    assert_eq!(findings(&library("self.0.take();")), NOTHING);
    assert_eq!(findings(&library("self.0 = None;")), NOTHING);
    assert_eq!(findings(&library("")), ["double_lock high"]);
}

#[test]
fn retain_drops_what_it_rejects_and_find_map_keeps_what_it_finds() {
    let library = |step: &str| {
        format!(
            "{LOG} pub struct Job(u8);
            impl Drop for Job {{ fn drop(&mut self) {{ drop(LOG.lock()); }} }}
            fn job(number: u8) -> Option<Job> {{ Some(Job(number)) }}
            pub fn next(jobs: &mut Vec<Job>) -> Option<Job> {{ let _log = LOG.lock(); {step} }}"
        )
    };
    assert_eq!(findings(&library("jobs.retain(|job| job.0 > 1); None")), ["double_lock high"]);
    assert_eq!(findings(&library("(0..3).find_map(|number| job(number))")), NOTHING);
    assert_eq!(findings(&library("(0..3).find_map(|number| job(number)); None")), ["double_lock high"]);
}

#[test]
fn the_last_arc_runs_the_destructor() {
    let library = "static OPEN: Mutex<u8> = Mutex::new(0);
        pub struct Handle;
        impl Drop for Handle { fn drop(&mut self) { *OPEN.lock().unwrap() += 1; } }
        pub fn close() { let _open = OPEN.lock(); drop(Arc::new(Handle)); }";
    assert_eq!(findings(library), ["double_lock high"]);
    assert_eq!(
        findings(
            &library
                .replace("drop(Arc::new(Handle));", "drop(kept.clone());")
                .replace("close()", "close(kept: &Arc<Handle>)")
        ),
        NOTHING
    );
}

#[test]
fn a_destructor_runs_at_any_depth() {
    let library = "static OPEN: Mutex<u8> = Mutex::new(0);
        struct Handle; impl Drop for Handle { fn drop(&mut self) { OPEN.lock(); } }
        struct A(Handle); struct B(A); struct C(B); struct D(C); struct E(D);
        pub fn close() { let _open = OPEN.lock(); drop(E(D(C(B(A(Handle)))))); }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn a_scope_guard_runs_its_closure_when_it_is_dropped() {
    let library = "pub fn count(users: &Mutex<u8>) {
        let held = users.lock();
        let _undo = scopeguard::guard((), |()| *users.lock().unwrap() -= 1);
        drop(held);
    }";
    assert_eq!(findings(library), NOTHING);
    assert_eq!(findings(&library.replace("drop(held);", "")), ["double_lock high"]);
}

#[test]
fn a_panic_drops_a_value_that_is_otherwise_moved() {
    let library = format!(
        "use std::sync::*; {LOG} struct Job; impl Drop for Job {{ fn drop(&mut self) {{ LOG.lock(); }} }}
        pub fn run(fails: bool) {{ let log = LOG.lock(); let job = Job; if fails {{ panic!() }} drop(log); drop(job); }}"
    );
    crate::sandbox::Sandbox::package(&library).run("--min-confidence low").exits(1).says("a panic");
}

#[test]
fn a_panic_that_the_code_does_not_expect_runs_destructors_too() {
    let run = |step: &str| {
        let library = format!(
            "static LOG: std::sync::Mutex<u8> = std::sync::Mutex::new(0);
            struct Undo;
            impl Drop for Undo {{ fn drop(&mut self) {{ LOG.lock(); }} }}
            pub fn change(items: &[u8], at: usize) {{
                let held = LOG.lock().unwrap();
                let _undo = Undo;
                let _item = {step};
                drop(held);
            }}"
        );
        crate::sandbox::Sandbox::package(&library).run("--min-confidence low")
    };
    for step in ["items.first().unwrap()", "items[at]", "items.to_vec()[at]", "if at > 3 { unreachable!() }"] {
        run(step).exits(1).says("double_lock");
    }
    run("items.len()").exits(0);
}

#[test]
fn a_value_that_is_taken_out_of_a_lock_may_have_the_last_handle_that_leads_back_to_it() {
    let library = "#[derive(Clone, Default)] pub struct Status(Arc<Mutex<Inner>>);
        #[derive(Default)] struct Inner { step: Option<Step> }
        struct Step { link: Link }
        #[derive(Clone)] pub struct Link { closer: Arc<Closer> }
        struct Closer { status: Status }
        impl Drop for Closer { fn drop(&mut self) { self.status.0.lock(); } }
        impl Status {
            pub fn connect(&self) -> Link {
                let link = Link { closer: Arc::new(Closer { status: self.clone() }) };
                let old = self.0.lock().unwrap().step.replace(Step { link: link.clone() });
                link
            }
            pub fn fail(&self) { let mut inner = self.0.lock().unwrap(); let _step = inner.step.take(); }
        }";
    assert_eq!(crate::idioms::findings(library), ["double_lock medium"]);
}
