//! Makes up the fields of a struct whose own are private: one for each type parameter, saying how it is held.

use crate::generics::is_allocator;
use rustdoc_types::{GenericParamDefKind, Generics};

/// These hold no value of their parameter.
const EMPTY: &[&str] =
    &["future::Pending", "hash::BuildHasherDefault", "iter::Empty", "marker::PhantomData", "mem::Discriminant"];

/// These have no lifetime, yet dropping them drops no value of their parameter.
const POINTING: &[&str] = &[
    "mem::ManuallyDrop",
    "mem::MaybeUninit",
    "ptr::NonNull",
    "rc::Weak",
    "sync::Weak",
    "sync::atomic::AtomicPtr",
    "sync::mpsc::Sender",
    "sync::mpsc::SyncSender",
    "thread::LocalKey",
];

/// These have a lifetime, yet own their values.
const OWNING: &[&str] = &["thread::ScopedJoinHandle"];

/// What std calls closures, iterators, patterns or predicates, and ranges. Few structs give them a bound to go by.
const OWNED_PARAMETERS: &[&str] = &["F", "I", "P", "R"];

/// Takes the struct's canonical path.
pub fn fields(path: &str, generics: &Generics) -> String {
    let has_lifetime =
        generics.params.iter().any(|parameter| matches!(parameter.kind, GenericParamDefKind::Lifetime { .. }));
    let owns_all = !has_lifetime || path.ends_with("::Drain") || OWNING.contains(&path);
    let mut fields = Vec::new();
    for parameter in &generics.params {
        let name = parameter.name.as_str();
        if !matches!(parameter.kind, GenericParamDefKind::Type { .. }) || is_allocator(generics, name) {
            continue;
        }
        fields.push(if EMPTY.contains(&path) {
            "()".to_owned()
        } else if !POINTING.contains(&path) && (owns_all || OWNED_PARAMETERS.contains(&name)) {
            name.to_owned()
        } else {
            format!("*const {name}")
        });
    }
    if fields.is_empty() { "()".to_owned() } else { fields.join(",") }
}
