//! Stands for: cfg_if

#[builtin] macro_rules! cfg_if {}
