//! Replaces a file so that a reader, or a crash, sees the old one or the new one and nothing between.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes a neighbour of `path`, syncs it and renames it. Any error leaves the old file, and one that concerns
/// this file names it.
pub fn replace_file<T>(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // `make_in` leaves the permissions to the umask, where a plain temporary file would be private.
    let draft = tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path));
    let draft = draft.map_err(|error| named(path, error))?;
    let mut buffer = BufWriter::with_capacity(1 << 16, Draft { file: draft.as_file(), path });
    let written = write(&mut buffer)?;
    buffer.into_inner()?.file.sync_all().map_err(|error| named(path, error))?;
    draft.persist(path).map_err(|error| named(path, error.into()))?;
    Ok(written)
}

fn named(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// It names its own errors, since the code that fills it may read and write other files too.
struct Draft<'a> {
    file: &'a File,
    path: &'a Path,
}

impl Write for Draft<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| named(self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_names_only_the_file_that_it_concerns_and_leaves_the_others() {
        let folder = tempfile::tempdir().unwrap();
        let (outer, inner) = (folder.path().join("outer"), folder.path().join("missing/inner"));
        std::fs::write(&outer, "old").unwrap();
        let error = replace_file(&outer, |_| replace_file(&inner, |_| Ok(()))).unwrap_err();
        assert!(error.to_string().starts_with(inner.to_str().unwrap()), "{error}");
        assert_eq!(std::fs::read_to_string(outer).unwrap(), "old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
