//! Promises about functions, which `cargo dlss-lint` proves for any number of threads and every
//! fair schedule. The macros check their arguments and leave the code as it is.
//!
//! ```
//! use std::sync::Mutex;
//!
//! static HITS: Mutex<u64> = Mutex::new(0);
//!
//! #[dlss::returns]
//! #[dlss::ltl("G (ask -> F answer)")]
//! pub fn count() {
//!     dlss::event!(ask);
//!     *HITS.lock().unwrap() += 1;
//!     dlss::event!(answer);
//! }
//! # count();
//! # assert_eq!(*HITS.lock().unwrap(), 1);
//! ```
//!
//! Write them by path, as here: that is how the lint knows them, and an imported `allow` would
//! clash with the built-in one.

use dlss_arguments::Annotation;
use proc_macro::{Delimiter, Group, TokenStream, TokenTree};

macro_rules! attributes {
    ($($(#[$documentation:meta])+ $name:ident)*) => {$(
        $(#[$documentation])+
        #[proc_macro_attribute]
        pub fn $name(arguments: TokenStream, item: TokenStream) -> TokenStream {
            checked(stringify!($name), arguments, item)
        }
    )*};
}

attributes! {
    /// Promises that no thread inside the function is in a deadlock, or queued behind one.
    deadlock_free
    /// Promises that every wait inside the function, callees included, ends.
    starvation_free
    /// Promises that every call of the function ends.
    returns
    /// Promises that every thread that can call the function calls it again and again, until that
    /// thread ends.
    recurring
    /// `#[dlss::leads_to(other)]` promises that after each call of the function, the same thread
    /// calls `other`.
    leads_to
    /// Promises that no two threads are inside the function at once.
    exclusive
    /// `#[dlss::ltl("G (ask -> F answer)")]` promises that each thread that calls the function
    /// satisfies the formula from then on. [`event!`] marks the steps that it names.
    ltl
    /// `#[dlss::never("(all dine: F blocked)")]` promises that no run of the program satisfies the
    /// objective. A function's name stands for the threads that call it.
    never
    /// Tells the checker that any number of threads may call the function at once, though no caller
    /// is in sight.
    entry
    /// Tells the checker that the function's loops and recursion may go on for ever.
    may_diverge
    /// `#[dlss::assume(returns, reason = "..")]` tells the checker that the open waits in the
    /// function's body end.
    assume
    /// `#[dlss::allow(KIND, reason = "..")]` hides that kind of finding in the function.
    allow
}

/// `dlss::event!(name)` marks a step for the formulas of [`macro@ltl`] and [`macro@never`]. It expands to `()`.
#[proc_macro]
pub fn event(arguments: TokenStream) -> TokenStream {
    match dlss_arguments::event(arguments.into()) {
        Ok(_) => TokenTree::from(Group::new(Delimiter::Parenthesis, TokenStream::new())).into(),
        Err(error) => error.into_compile_error().into(),
    }
}

/// The item as it came, after an error if there is one, so that its users still compile.
fn checked(name: &str, arguments: TokenStream, item: TokenStream) -> TokenStream {
    let error = match Annotation::from_tokens(name, arguments.into()) {
        Err(error) => error,
        Ok(_) if is_function(item.clone()) => return item,
        Ok(_) => syn::Error::new(proc_macro2::Span::call_site(), format!("`dlss::{name}` applies only to a function")),
    };
    [error.into_compile_error().into(), item].into_iter().collect()
}

/// Looks only at the keywords, so that syntax newer than this crate passes.
fn is_function(item: TokenStream) -> bool {
    for tree in item {
        match tree {
            TokenTree::Ident(word) => match word.to_string().as_str() {
                "fn" => return true,
                "pub" | "default" | "const" | "async" | "gen" | "safe" | "unsafe" | "extern" => {}
                _ => return false,
            },
            // A macro's argument comes in an invisible group.
            TokenTree::Group(group) if group.delimiter() == Delimiter::None && is_function(group.stream()) => {
                return true;
            }
            _ => {}
        }
    }
    false
}
