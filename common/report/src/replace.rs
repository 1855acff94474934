//! Replaces a file so that a reader, or a crash, sees the old one or the new one and nothing between.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// Writes a neighbour of `path`, syncs it and renames it. An error names the file and leaves the old one.
pub fn replace_file<T>(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let replace = || {
        // `make_in` leaves the permissions to the umask, where a plain temporary file would be private.
        let mut draft =
            tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path))?;
        let mut buffer = BufWriter::with_capacity(1 << 16, draft.as_file_mut());
        let written = write(&mut buffer)?;
        buffer.into_inner()?.sync_all()?;
        draft.persist(path)?;
        Ok(written)
    };
    replace().map_err(|error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display())))
}
