//! The macros, as the compiler runs them.

use std::cell::Cell;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

/// One run of trybuild serves both, since each run builds the macros anew.
#[test]
fn mistakes_are_errors_and_the_liveness_programs_compile() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/errors/*.rs");
    cases.pass(liveness_programs());
}

/// Several of them hang when run, so each is a module that nothing calls.
fn liveness_programs() -> &'static str {
    let corpus = concat!(env!("CARGO_MANIFEST_DIR"), "/../corpus/liveness");
    let files = std::fs::read_dir(corpus).unwrap().map(|it| it.unwrap().path());
    let mut files: Vec<_> = files.filter(|it| it.extension().is_some_and(|it| it == "rs")).collect();
    // This package has no runtime to compile the async ones against.
    files.retain(|it| !std::fs::read_to_string(it).unwrap().contains("tokio::"));
    files.sort();
    assert!(!files.is_empty());

    let mut program = "#![allow(warnings)]\nfn main() {}\n".to_owned();
    for (index, file) in files.iter().enumerate() {
        program += &format!("#[path = {file:?}] mod program{index};\n");
    }
    let root = concat!(env!("CARGO_TARGET_TMPDIR"), "/liveness.rs");
    std::fs::write(root, program).unwrap();
    root
}

struct Counter(Cell<u32>);

trait Step {
    #[dlss::returns]
    fn step(&self) -> u32;

    #[dlss::leads_to(Self::step)]
    fn twice(&self) -> u32 {
        self.step();
        self.step()
    }
}

impl Step for Counter {
    #[dlss::exclusive]
    #[dlss::allow(double_lock, lock_cycle, reason = "there are no locks")]
    fn step(&self) -> u32 {
        let () = dlss::event!(step);
        self.0.replace(self.0.get() + 1)
    }
}

impl Counter {
    #[cfg_attr(test, dlss::starvation_free)]
    #[dlss::assume(returns, reason = "it awaits nothing")]
    pub(crate) async fn read(&self) -> u32 {
        self.0.get()
    }
}

macro_rules! annotated {
    ($item:item) => {
        #[dlss::never("(some seven: F blocked)")]
        $item
    };
}

annotated! {
    const fn seven() -> u32 {
        7
    }
}

#[test]
fn annotated_code_does_what_it_did() {
    let counter = Counter(Cell::new(const { seven() }));
    assert_eq!(counter.twice(), 8);
    let read = pin!(counter.read()).poll(&mut Context::from_waker(Waker::noop()));
    assert_eq!(read, Poll::Ready(9));
}
