//! Stands for: dlss dlss_annotations

macro_rules! event { ($name:ident $(,)?) => { ::std::model::mark(::std::named!($name)) } }
