//! `--fix`: writes the fixes that are safe.

use std::fs;

use super::files::write;
use crate::fixes::Safety;
use crate::fixes::apply::apply;
use crate::review::Review;
use crate::text::count;
use crate::{Error, terminal};

/// Returns whether there was one.
pub fn write_fixes(review: &Review) -> Result<bool, Error> {
    let sources = &review.report.sources;
    let fixes: Vec<_> =
        review.diagnostics.iter().flat_map(|it| &it.fixes).filter(|it| it.safety == Safety::Safe).collect();
    let files = apply(sources, &fixes).0;
    let is_changed =
        |name: &str, before: &str| fs::read(sources.root.join(name)).ok().is_none_or(|it| it != before.as_bytes());
    if let Some((name, _)) = files.iter().find(|(name, it)| is_changed(name, it.before)) {
        return Err(format!("{name} has changed since it was read, so its fixes were not applied; run again").into());
    }
    for (name, mended) in &files {
        write(&sources.root.join(name), &mended.after)?;
        terminal::note(&format!("fixed {} in {name}", count(mended.fixes, "finding")));
    }
    Ok(!files.is_empty())
}
