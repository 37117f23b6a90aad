//! Rust source in, a model and its source map out.

pub mod source;
pub mod syntax;
pub mod workspace;
