//! Functions that hang where no call or wait is written out. None may be proved.

use crate::promises::promising;
use crate::sandbox::{Run, Sandbox};

/// `touch` hangs under `HELD`, and the function `f` is promised to return.
fn promise(code: &str) -> Run {
    let prelude = "use std::{fmt, io, ops, sync::*}; static HELD: Mutex<u8> = Mutex::new(0);
        fn touch() { drop(HELD.lock().unwrap()); } pub struct S;";
    promising(&format!("{prelude} {code}"), &["f"])
}

/// Each statement is proved alone, and is not under the lock.
fn hang_only_under_the_lock(cases: &[(&str, &str)]) {
    for (items, statement) in cases {
        let function = |guard| format!("{items} pub fn f() -> Result<(), S> {{ {guard} {statement}; Ok(()) }}");
        promise(&function("let _held = HELD.lock();")).exits(1).says("1 promise not proved");
        promise(&function("")).exits(0);
    }
}

#[test]
fn derived_impls_run_the_written_ones_of_their_parts() {
    let clone = "impl Clone for S { fn clone(&self) -> S { touch(); S } } #[derive(Clone)] enum E { A(S), B }";
    hang_only_under_the_lock(&[
        (clone, "E::A(S).clone()"),
        (clone, "vec![S].clone()"),
        ("impl Default for S { fn default() -> S { touch(); S } } #[derive(Default)] struct O(S);", "O::default()"),
        (
            "impl PartialEq for S { fn eq(&self, _: &S) -> bool { touch(); true } } #[derive(PartialEq)] struct O(S);",
            "let _ = O(S) == O(S)",
        ),
    ]);
}

#[test]
fn operators_and_first_uses_run_code() {
    hang_only_under_the_lock(&[
        (
            "impl From<u8> for S { fn from(_: u8) -> S { touch(); S } } fn try_it() -> Result<(), u8> { Err(1) }",
            "try_it()?",
        ),
        ("impl ops::Not for S { type Output = S; fn not(self) -> S { touch(); S } }", "let _ = !S"),
        (
            "struct W(u8); impl ops::Deref for W { type Target = u8; fn deref(&self) -> &u8 { &self.0 } }
            impl ops::DerefMut for W { fn deref_mut(&mut self) -> &mut u8 { touch(); &mut self.0 } }",
            "*W(1) = 2",
        ),
        ("thread_local! { static ID: u8 = { touch(); 1 }; }", "ID.with(|_| ())"),
        ("", "let _ = std::panic::catch_unwind(|| panic!()); touch()"),
    ]);
}

#[test]
fn any_overload_that_fits_may_run() {
    hang_only_under_the_lock(&[
        (
            "trait Go<T> { fn go(&self, at: T); } impl Go<u8> for S { fn go(&self, _: u8) {} }
            impl Go<u16> for S { fn go(&self, _: u16) { touch() } }",
            "S.go(1u16)",
        ),
        ("struct W<T>(T); impl W<u8> { fn go(&self) {} } impl W<u16> { fn go(&self) { touch() } }", "W(1u16).go()"),
        (
            "trait Go { fn go(&self); } impl Go for u8 { fn go(&self) {} } impl Go for u16 { fn go(&self) { touch() } }",
            "1u16.go()",
        ),
    ]);
}

#[test]
fn a_method_of_an_untyped_value_is_an_open_wait() {
    let methods = "impl S { fn go(&self) { touch() } } struct T; impl T { fn go(&self) {} }";
    promise(&format!("{methods} pub fn f() {{ let _held = HELD.lock(); other::same(S).go() }}"))
        .says("recognised by its name alone");
    for (wait, named) in
        [("recv()", "a wait for input"), ("wait()", "a wait for input"), ("join()", "a join of a thread")]
    {
        promise(&format!("pub fn f() {{ other::peer().{wait}; }}")).exits(1).says(named);
    }
    promise("pub fn f() { other::names().join(\", \"); }").exits(0);
}

#[test]
fn a_loop_polls_the_status_of_a_foreign_value() {
    promise("pub fn f(token: other::Token) { while !token.is_cancelled() {} }").says("a loop that polls");
    promise("pub fn f(mut queue: other::Queue) { while !queue.is_empty() { queue.pop(); } }").exits(0);
}

#[test]
fn an_iterator_stays_endless_in_a_variable() {
    promise("pub fn f() { let ones = std::iter::repeat(1); for _ in ones { touch() } }").says("1 violated");
    promise("pub fn f() { let ones = std::iter::repeat(1); ones.count(); }").says("1 violated");
    promise("pub fn f() { let ones = std::iter::repeat(1); ones.take(3).count(); }").exits(0);
}

#[test]
fn a_guard_that_is_given_away_may_be_kept() {
    for keeper in [
        "other::keep(guard);",
        "std::mem::forget(std::rc::Rc::new(guard).clone());",
        "let _ = Box::into_raw(Box::new(guard));",
        "SLOT.with(|slot| *slot.borrow_mut() = Some(guard));",
    ] {
        let slot = "thread_local! { static SLOT: std::cell::RefCell<Option<MutexGuard<'static, u8>>> = None.into(); }";
        let keep = format!("pub fn keep() {{ let guard = HELD.lock().unwrap(); {keeper} }}");
        promise(&format!("{slot} {keep} pub fn f() {{ touch() }}")).exits(1).says("1 promise not proved");
    }
}

#[test]
fn the_last_arc_runs_its_destructor_under_the_promise() {
    let last = "pub fn f() { let last = Arc::new(S); let _held = HELD.lock(); drop(last); }";
    promise(&format!("impl Drop for S {{ fn drop(&mut self) {{ touch() }} }} {last}")).says("1 violated");
    promise(last).exits(0);
}

#[test]
fn a_function_in_a_static_is_followed() {
    let lazy = "struct Lazy<F> { init: F } impl<F: Fn()> Lazy<F> { fn get(&self) { (self.init)() } }
        static CELL: Lazy<fn()> = Lazy { init: touch }; pub fn f() { CELL.get() }";
    promise(lazy).exits(0);
    promise(&lazy.replace("CELL.get()", "let _held = HELD.lock(); CELL.get()")).says("1 violated");
}

#[test]
fn an_initialiser_that_takes_no_lock_can_still_hang() {
    promise("static TABLE: LazyLock<u8> = LazyLock::new(|| loop {}); pub fn f() -> u8 { *TABLE }").says("1 violated");
}

#[test]
fn a_proof_of_exclusion_says_that_it_is_for_one_object() {
    let run = |lock: &str| {
        let library = format!(
            "use std::sync::Mutex; static ALL: Mutex<u8> = Mutex::new(0); pub struct Shop(Mutex<u8>);
            impl Shop {{ pub fn sell(&self) {{ let _held = {lock}.lock(); count() }} }}
            #[dlss::exclusive] fn count() {{}}"
        );
        Sandbox::package(&library).run("").exits(0).says("run just where a call is seen").stdout
    };
    assert!(run("self.0").contains("take the same lock"));
    assert!(!run("ALL").contains("take the same lock"));
}

#[test]
fn a_conversion_that_takes_no_lock_can_still_hang() {
    let convert = "impl From<u8> for S { fn from(_: u8) -> S { loop {} } } fn fail() -> Result<(), u8> { Err(1) }";
    promise(&format!("{convert} pub fn f() -> Result<(), S> {{ fail()?; Ok(()) }}"))
        .exits(1)
        .says("1 promise not proved");
}

#[test]
fn derived_impls_are_followed_at_any_depth() {
    let nested = "#[derive(Clone)] struct A(S); #[derive(Clone)] struct B(A); #[derive(Clone)] struct C(B);
        #[derive(Clone)] struct D(C); impl Clone for S { fn clone(&self) -> S { touch(); S } }";
    let run = |value| promise(&format!("{nested} pub fn f() {{ let _held = HELD.lock(); {value}.clone(); }}"));
    run("D(C(B(A(S))))").says("1 violated");
}

#[test]
fn a_destructor_that_only_a_panic_runs_is_followed() {
    let report = "struct Report; impl Drop for Report { fn drop(&mut self) { touch() } }";
    hang_only_under_the_lock(&[
        (report, "std::panic::catch_unwind(|| { let _report = Report; panic!() })"),
        (
            report,
            "std::panic::catch_unwind(|| { let report = Report; if HELD.is_poisoned() { panic!() } std::mem::forget(report) })",
        ),
    ]);
}

#[test]
fn any_transfer_on_a_socket_or_a_pipe_is_an_open_wait() {
    let function = |stream, statement| {
        promise(&format!(
            "use std::{{io::*, net::*, result::Result}}; pub fn f(mut stream: {stream}) {{ {statement}; }}"
        ))
    };
    for statement in [
        "stream.read_exact(&mut [0])",
        "stream.read_to_end(&mut Vec::new())",
        "io::copy(&mut stream, &mut io::sink())",
        "stream.bytes().next()",
        "BufReader::new(&mut stream).read_line(&mut String::new())",
        "(&mut stream as &mut dyn Read).read_exact(&mut [0])",
        "BufWriter::new(stream).write_all(&[0])",
    ] {
        function("TcpStream", statement).exits(1).says(r#"{ waits = "io""#);
        function("std::fs::File", statement).exits(0);
    }
    function("PipeReader", "io::read_to_string(stream)").exits(1).says(r#"{ waits = "io""#);
    function("UdpSocket", "stream.peek(&mut [0])").exits(1).says(r#"{ waits = "io""#);
}
