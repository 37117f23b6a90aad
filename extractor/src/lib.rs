//! Rust source in, a model and its source map out.
