//! The parse floor: what it costs syn merely to hold a crate's source.

use crate::{Result, published};
use std::path::Path;

pub fn run(folder: &Path) -> Result<bool> {
    let mut trees = Vec::new();
    for path in published::files(folder, "**/*.rs")? {
        let tree = syn::parse_file(&std::fs::read_to_string(&path)?);
        trees.push(tree.map_err(|cause| format!("{}: {cause}", path.display()))?);
    }
    let has_parsed = !trees.is_empty();
    // Freeing them would raise the floor.
    std::mem::forget(trees);
    Ok(has_parsed)
}
