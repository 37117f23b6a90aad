//! The `.dlss` text format.

mod cursor;
mod formula;
mod parse;
mod print;

pub use cursor::SyntaxError;
