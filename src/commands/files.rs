//! Writes a file whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Error;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

pub fn write(path: &Path, text: &str) -> Result<(), Error> {
    let written = file_behind(path).and_then(|file| match file {
        Some(file) => replace(&file, text),
        None => OpenOptions::new().append(true).open(path)?.write_all(text.as_bytes()),
    });
    match written {
        // As on standard output, a reader that has stopped reading is no error.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write {}: {error}", path.display()).into())
        }
        _ => Ok(()),
    }
}

/// Where links lead, whether or not a file is there yet. None for what can only be written to:
/// a pipe, a device, or a descriptor such as `/dev/stdout`, even one that is redirected to a file.
fn file_behind(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let folder = dunce::canonicalize(path.parent().unwrap_or(&path))?;
        if folder.starts_with("/proc") || folder == Path::new("/dev/fd") {
            return Ok(None);
        }
        if !path.is_symlink() {
            return Ok(Some(path).filter(|it| it.is_file() || !it.exists()));
        }
        path = folder.join(fs::read_link(&path)?);
    }
    Err(io::Error::other("its links go in a circle"))
}

fn replace(file: &Path, text: &str) -> io::Result<()> {
    // A rename would go through even where the file itself may not be written.
    let old = file.exists().then(|| OpenOptions::new().write(true).open(file)?.metadata()).transpose()?;
    let create = |path: &Path| fs::File::create_new(path);
    let mut new = tempfile::Builder::new().prefix(".dlss-lint-").make_in(file.with_file_name(""), create)?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away; anyone else becomes its owner, as with an editor.
            let _ = fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
        }
        new.as_file().set_permissions(old.permissions())?;
    }
    new.as_file_mut().write_all(text.as_bytes())?;
    new.as_file().sync_all()?;
    new.persist(file)?;
    Ok(())
}
