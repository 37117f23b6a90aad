//! Code that runs through a trait, where no call names it.

use crate::idioms::{NOTHING, findings};

const HANDLE: &str = "pub struct Handle(Arc<Mutex<u8>>);";

#[test]
fn a_conversion_is_chosen_by_its_source() {
    let library = |step: &str| {
        format!(
            "{HANDLE} pub struct Size(u8);
            impl From<u8> for Size {{ fn from(count: u8) -> Self {{ Self(count) }} }}
            impl From<&Handle> for Size {{ fn from(handle: &Handle) -> Self {{ Self(*handle.0.lock().unwrap()) }} }}
            pub fn size(handle: &Handle) -> Size {{ let count = handle.0.lock().unwrap(); {step} }}"
        )
    };
    for step in ["handle.into()", "Size::from(handle)"] {
        assert_eq!(findings(&library(step)), ["double_lock high"], "{step}");
    }
    for step in ["(*count).into()", "Size::from(*count)"] {
        assert_eq!(findings(&library(step)), NOTHING, "{step}");
    }
}

#[test]
fn a_derived_clone_clones_each_part() {
    let library = |part: &str| {
        format!(
            "{HANDLE} impl Clone for Handle {{ fn clone(&self) -> Self {{ *self.0.lock().unwrap() += 1; Self(self.0.clone()) }} }}
            #[derive(Clone)] pub struct Client {{ handle: {part} }}
            pub fn fork(client: &Client) -> Client {{ let _count = client.handle.0.lock(); client.clone() }}"
        )
    };
    assert_eq!(findings(&library("Handle")), ["double_lock high"]);
    assert_eq!(findings(&library("Box<Handle>")), ["double_lock high"]);
    assert_eq!(findings(&library("Arc<Handle>")), NOTHING);
}

#[test]
fn a_debug_builder_formats_its_fields() {
    let library = format!(
        "use std::fmt::{{Debug, Formatter, Result}}; {HANDLE} pub struct Client(Handle);
        impl Debug for Handle {{ fn fmt(&self, f: &mut Formatter) -> Result {{ self.0.lock().unwrap().fmt(f) }} }}
        impl Debug for Client {{
            fn fmt(&self, f: &mut Formatter) -> Result {{
                let count = self.0.0.lock().unwrap();
                f.debug_struct(\"Client\").field(\"count\", &*count).field(\"handle\", &self.0).finish()
            }}
        }}"
    );
    assert_eq!(findings(&library), ["double_lock high"]);
    assert_eq!(findings(&library.replace("&self.0)", "&0)")), NOTHING);
}

#[test]
fn a_loop_runs_the_into_iterator_that_fits() {
    let library = |iterable: &str| {
        format!(
            "{HANDLE} impl IntoIterator for &Handle {{
                type Item = u8;
                type IntoIter = std::ops::Range<u8>;
                fn into_iter(self) -> Self::IntoIter {{ 0..*self.0.lock().unwrap() }}
            }}
            pub fn count(handle: &Handle) {{ let count = handle.0.lock().unwrap(); for _ in {iterable} {{}} }}"
        )
    };
    assert_eq!(findings(&library("handle")), ["double_lock high"]);
    assert_eq!(findings(&library("0..*count")), NOTHING);
}

#[test]
fn a_getter_of_a_trait_gives_the_same_lock_for_one_receiver() {
    let library = |receiver: &str| {
        format!(
            "pub trait Counter {{
                fn state(&self) -> &Mutex<u8>;
                fn get(&self) -> u8 {{ *self.state().lock().unwrap() }}
                fn add(&self, other: &Self) {{ let mut state = self.state().lock().unwrap(); *state += {receiver}.get(); }}
            }}"
        )
    };
    let relocks = |receiver| findings(&library(receiver)).iter().any(|it| it.starts_with("double_lock"));
    assert!(relocks("self") && !relocks("other"));
}

#[test]
fn an_overload_is_chosen_by_its_arguments() {
    let library = |message: &str| {
        format!(
            "{HANDLE} pub struct Ping; pub struct Count; pub trait Take<M> {{ fn take(&self, message: M); }}
            impl Take<Ping> for Handle {{ fn take(&self, _: Ping) {{}} }}
            impl Take<Count> for Handle {{ fn take(&self, _: Count) {{ *self.0.lock().unwrap() += 1; }} }}
            pub fn send(handle: &Handle) {{ let _count = handle.0.lock(); handle.take({message}); }}"
        )
    };
    assert_eq!(findings(&library("Count")), ["double_lock high"]);
    assert_eq!(findings(&library("Ping")), NOTHING);
}

#[test]
fn a_path_through_a_trait_calls_that_traits_impl() {
    let library = |call: &str| {
        format!(
            "{HANDLE} use std::fmt::{{Debug, Display, Formatter, Result}};
            impl Debug for Handle {{ fn fmt(&self, _: &mut Formatter) -> Result {{ Ok(()) }} }}
            impl Display for Handle {{ fn fmt(&self, f: &mut Formatter) -> Result {{ self.0.lock(); Ok(()) }} }}
            pub fn show(handle: &Handle, f: &mut Formatter) {{ let _count = handle.0.lock(); {call}(handle, f); }}"
        )
    };
    for call in ["Display::fmt", "<Handle as Display>::fmt"] {
        assert_eq!(findings(&library(call)), ["double_lock high"], "{call}");
        assert_eq!(findings(&library(&call.replace("Display", "Debug"))), NOTHING, "{call}");
    }
}

#[test]
fn write_all_runs_write() {
    let library = format!(
        "{HANDLE} use std::io::{{Result, Write}};
        impl Write for Handle {{
            fn write(&mut self, bytes: &[u8]) -> Result<usize> {{ *self.0.lock().unwrap() += 1; Ok(bytes.len()) }}
            fn flush(&mut self) -> Result<()> {{ Ok(()) }}
        }}
        pub fn end(handle: &mut Handle) {{ let shared = handle.0.clone(); let _count = shared.lock(); handle.write_all(&[0]); }}"
    );
    assert_eq!(findings(&library), ["double_lock high"]);
}

#[test]
fn an_operator_runs_its_impl() {
    let library = format!(
        "{HANDLE} impl std::ops::AddAssign<u8> for Handle {{
            fn add_assign(&mut self, step: u8) {{ *self.0.lock().unwrap() += step; }}
        }}
        pub fn double(mut handle: Handle) {{ let shared = handle.0.clone(); let count = shared.lock().unwrap(); handle += *count; }}"
    );
    assert_eq!(findings(&library), ["double_lock high"]);
    assert_eq!(findings(&library.replace("= shared.lock().unwrap()", "= &0")), NOTHING);
}

#[test]
fn an_assertion_formats_its_message_without_the_temporaries_of_its_condition() {
    let library = |check: &str| {
        format!(
            "{HANDLE} impl std::fmt::Debug for Handle {{
                fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {{ self.0.lock(); Ok(()) }}
            }}
            pub fn check(handle: &Handle) {{ {check}, \"{{handle:?}}\"); }}"
        )
    };
    assert_eq!(findings(&library("assert_eq!(*handle.0.lock().unwrap(), 1")), ["double_lock high"]);
    assert_eq!(findings(&library("let count = handle.0.lock().unwrap(); assert!(*count == 1")), ["double_lock high"]);
    assert_eq!(findings(&library("assert!(*handle.0.lock().unwrap() == 1")), NOTHING);
}

#[test]
fn from_iter_runs_the_adapters() {
    let library = format!(
        "{HANDLE} pub fn counts(handle: &Handle) -> Vec<u8> {{
            let last = handle.0.lock().unwrap();
            Vec::from_iter((0..*last).map(|_| *handle.0.lock().unwrap()))
        }}"
    );
    assert_eq!(findings(&library), ["double_lock high"]);
}

#[test]
fn a_conversion_is_found_by_its_types() {
    let library = "pub struct Size(u8);
        impl From<&Mutex<u8>> for Size { fn from(count: &Mutex<u8>) -> Self { Self(*count.lock().unwrap()) } }
        fn measure(count: &Mutex<u8>) -> u8 { let side: Size = count.into(); side.0 * side.0 + side.0 / 2 }
        pub fn size(count: &Mutex<u8>) -> u8 { let _count = count.lock(); measure(count) }";
    assert_eq!(findings(library), ["double_lock high"]);
}

#[test]
fn unknown_code_may_run_the_impls_of_what_it_is_given() {
    let library = "pub struct Config(Mutex<u8>);
        impl serde::Serialize for Config { fn serialize<S>(&self, _: S) { self.0.lock(); } }
        pub fn save(config: &Config) { let _held = config.0.lock(); serde_json::to_string(config); }";
    assert_eq!(findings(library), ["double_lock medium"]);
    assert_eq!(
        findings(&library.replace("serde_json::to_string(config)", "config.serialize(())")),
        ["double_lock high"]
    );
}

#[test]
fn an_async_method_of_a_dyn_runs_where_it_is_awaited() {
    let library = |step: &str| {
        format!(
            "static LOG: tokio::sync::Mutex<u8> = tokio::sync::Mutex::const_new(0);
            #[framework::async_trait] trait Job {{ async fn run(&self); }}
            struct Loud; #[framework::async_trait] impl Job for Loud {{ async fn run(&self) {{ LOG.lock().await; }} }}
            pub async fn work() {{ let job: Box<dyn Job> = Box::new(Loud); let log = LOG.lock().await; let run = job.run(); {step} }}"
        )
    };
    assert_eq!(findings(&library("run.await;")), ["double_lock high"]);
    assert_eq!(findings(&library("drop(log); run.await;")), NOTHING);
}

#[test]
fn unknown_code_that_is_lent_a_lock_rules_out_the_assurance() {
    let library = "pub fn twice(lock: &std::sync::Mutex<u8>) { let _first = other::hold!(lock); other::hold!(lock); }";
    crate::sandbox::Sandbox::package(library).run("--strict").exits(2).says("`hold` is given a lock");
}

#[test]
fn a_chain_of_adaptors_keeps_the_type_of_its_items() {
    let library = "pub fn list(lock: &std::sync::Mutex<u8>, folders: Vec<String>) {
        let _held = lock.lock();
        let entries = folders.iter().filter_map(|it| std::fs::read_dir(it).ok()).flatten().flatten();
        entries.map(|it| it.file_name()).count();
    }";
    crate::sandbox::Sandbox::package(library).run("--strict").exits(0);
}
