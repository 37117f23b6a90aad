//! From manifests, lock files and cargo's cache to the plans of crates.

mod dependencies;
mod manifests;
mod platform;
mod project;
