//! Checks the committed table against what its reader relies on.

use std::collections::HashSet;

const TABLE: &str = include_str!("../../../extractor/tables/std.signatures");

/// An item other than a module.
struct Entry {
    module: String,
    /// The whole item, unless its members follow on lines of their own.
    head: &'static str,
    members: Vec<&'static str>,
}

impl Entry {
    /// The paths that the item defines or imports, with those of an enum's variants.
    fn paths(&self) -> Vec<String> {
        let Some(declaration) = self.head.strip_prefix("pub ") else { return Vec::new() };
        let (keyword, rest) = declaration.split_once(' ').unwrap();
        let name = if keyword == "use" { rest.rsplit("::").next() } else { Some(rest) };
        let name = name.unwrap().split(|c| !is_word(c)).next().unwrap();
        let mut paths = vec![format!("{}::{name}", self.module)];
        if keyword == "enum" {
            let variants = syn::parse_str::<syn::ItemEnum>(self.head).unwrap().variants;
            paths.extend(variants.iter().map(|variant| format!("{}::{name}::{}", self.module, variant.ident)));
        }
        paths
    }
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn entries() -> Vec<Entry> {
    let mut entries = Vec::new();
    let mut modules = vec!["crate"];
    let mut lines = TABLE.lines().skip(1);
    while let Some(head) = lines.next() {
        if let Some(name) = head.strip_prefix("pub mod ") {
            modules.push(name.strip_suffix('{').unwrap());
        } else if head == "}" {
            modules.pop();
        } else {
            let members =
                if head.ends_with('{') { lines.by_ref().take_while(|line| *line != "}").collect() } else { Vec::new() };
            entries.push(Entry { module: modules.join("::"), head, members });
        }
    }
    assert_eq!(modules, ["crate"]);
    entries
}

fn assert_parses<T: syn::parse::Parse>(text: &str) {
    if let Err(error) = syn::parse_str::<T>(text) {
        panic!("{error}: {text}");
    }
}

#[test]
fn every_item_and_member_parses_by_itself() {
    for Entry { head, members, .. } in entries() {
        let item = if members.is_empty() { head.to_owned() } else { format!("{head}}}") };
        assert_parses::<syn::Item>(&item);
        let parse_member =
            if head.starts_with("impl") { assert_parses::<syn::ImplItem> } else { assert_parses::<syn::TraitItem> };
        members.into_iter().for_each(parse_member);
    }
}

#[test]
fn every_path_names_a_definition() {
    let definitions: HashSet<_> =
        entries().iter().filter(|entry| !entry.head.starts_with("pub use ")).flat_map(Entry::paths).collect();
    for (start, _) in TABLE.match_indices("crate::") {
        let text = TABLE[start..].split(|c| !is_word(c) && c != ':').next().unwrap();
        // A single colon starts a bound.
        let end = text.replace("::", "  ").find(':').unwrap_or(text.len());
        assert!(definitions.contains(&text[..end]), "{text}");
    }
}

#[test]
fn no_name_is_taken_twice() {
    let mut seen = HashSet::new();
    for entry in entries() {
        for path in entry.paths() {
            assert!(seen.insert(path.clone()), "{path}");
        }
        let names: HashSet<_> = entry.members.iter().map(|member| member.split(['<', '(', ':']).next()).collect();
        assert_eq!(names.len(), entry.members.len(), "{}", entry.head);
    }
}

#[test]
fn preludes_only_import() {
    for entry in entries().iter().filter(|entry| entry.module.contains("::prelude")) {
        assert!(entry.head.starts_with("pub use "), "{}", entry.head);
    }
}

#[test]
fn what_decides_no_type_is_left_out() {
    for line in TABLE.lines().skip(1) {
        assert!(!line.replace("'static", "").contains(['\'', '#', '?', '/']), "{line}");
        let banned = ["Allocator", "Global", "f16", "f128", "unsafe"];
        assert!(!line.split(|c| !is_word(c)).any(|word| banned.contains(&word)), "{line}");
    }
    assert!(TABLE.len() < 700_000);
}

#[test]
fn known_items_stand_in_their_modules() {
    let entries = entries();
    for (module, line) in [
        ("any", "pub fn downcast_ref<T:crate::any::Any>(&self)->Option<&T>;"),
        ("collections", "pub struct HashMap<K,V,S=crate::hash::RandomState>(K,V,S);"),
        ("collections::hash_map", "pub use crate::collections::HashMap;"),
        ("fmt", "pub type Result=crate::result::Result<(),crate::fmt::Error>;"),
        ("fs", "pub struct File(());"),
        ("iter", "fn next(&mut self)->Option<Self::Item>;"),
        ("iter", "fn count(self)->usize{}"),
        ("marker", "pub struct PhantomData<T>(());"),
        ("ops", "pub trait AsyncFn<Args>{}"),
        ("prelude::rust_2024", "pub use crate::option::Option::Some;"),
        ("primitive", "impl crate::ops::Add<&u8> for &u8{type Output=u8;}"),
        ("primitive", "impl<T:Default> Default for (T,){}"),
        ("primitive", "impl<A:Clone,B:Clone> Clone for (A,B){}"),
        ("primitive", "pub fn to_vec(&self)->Vec<T> where T:Clone;"),
        ("slice", "impl<T> Iterator for crate::slice::Iter<T>{type Item=&T;}"),
        ("sync", "pub fn lock(&self)->crate::sync::LockResult<crate::sync::MutexGuard<T>>;"),
        ("sync", "pub fn make_mut(_:&mut Self)->&mut T;"),
        ("sync", "pub struct MutexGuard<T>(*const T);"),
        (
            "thread",
            "pub fn spawn<F,T>(_:F)->crate::thread::JoinHandle<T> where F:FnOnce()->T+Send+'static,T:Send+'static;",
        ),
        ("vec", "pub struct Drain<T>(T);"),
    ] {
        let module = format!("crate::{module}");
        let has_line = |entry: &Entry| entry.head == line || entry.members.contains(&line);
        assert!(entries.iter().any(|entry| entry.module == module && has_line(entry)), "{module}: {line}");
    }
}
