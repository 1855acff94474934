//! Gets the intact records out of a damaged file.
//!
//! SQLite gives up at the first bad page of a tree, and on the whole file if its header or root is hit. But
//! every record is in a leaf page that can be read alone, and carries a checksum. So this reads the pages one
//! by one, as <https://sqlite.org/fileformat.html> describes them, and keeps whatever checks out.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use tempfile::NamedTempFile;

use super::records::{PAGE_BYTES, Record, Records};

const TABLE_LEAF: u8 = 13;
const LEAF_HEADER_BYTES: usize = 8;

type Page = [u8; PAGE_BYTES];

/// Copies the intact records, in order, to a new store in `folder`, and logs where the damage is.
pub(super) fn salvage(damaged: &Path, folder: &Path, cause: io::Error) -> io::Result<NamedTempFile> {
    let pages = Pages::open(damaged)?;
    let mut intact = BTreeMap::new();
    let mut bad_bytes = Vec::new();
    for index in 1..pages.count {
        let page = pages.read(index);
        let start = index * PAGE_BYTES as u64;
        if page == [0; PAGE_BYTES] {
            bad_bytes.push(start);
        }
        for offset in cell_offsets(&page) {
            match pages.row(&page, offset).filter(|(_, payload)| record(payload).is_some()) {
                Some((number, _)) => drop(intact.insert(number, (index, offset))),
                None => bad_bytes.push(start + offset as u64),
            }
        }
    }
    if intact.is_empty() && pages.read(0)[68..72] != *b"lehr" {
        let message =
            format!("{} is not a lehr store, or nothing is left of it: move it away", damaged.display());
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    let file = tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path))?;
    let rebuilt = Records::open(file.path())?;
    rebuilt.initialise()?;
    rebuilt.transaction(|| {
        for &(index, offset) in intact.values() {
            if let Some(record) =
                pages.row(&pages.read(index), offset).as_ref().and_then(|row| record(&row.1))
            {
                rebuilt.append(record)?;
            }
        }
        Ok(())
    })?;
    let span = bad_bytes.first().zip(bad_bytes.last());
    let place = span.map_or(String::new(), |(first, last)| format!(" at bytes {first} to {last}"));
    let lost = intact.last_key_value().map_or(0, |(last, _)| last.saturating_sub(intact.len() as u64));
    tracing::warn!(
        "the store is damaged{place} ({cause}): {} records are intact and at least {lost} are lost; \
         running the campaign recomputes what is missing",
        intact.len()
    );
    Ok(file)
}

struct Pages {
    file: File,
    count: u64,
}

impl Pages {
    fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        Ok(Self { count: file.metadata()?.len().div_ceil(PAGE_BYTES as u64), file })
    }

    /// The page with this index, from 0. Whatever of it cannot be read is zeros.
    fn read(&self, index: u64) -> Page {
        let mut page = [0; PAGE_BYTES];
        let mut file = &self.file;
        if file.seek(SeekFrom::Start(index * PAGE_BYTES as u64)).is_ok() {
            io::copy(&mut file.take(PAGE_BYTES as u64), &mut &mut page[..]).ok();
        }
        page
    }

    /// The row id and payload of the cell at `offset`, with its chain of overflow pages followed.
    fn row(&self, page: &Page, offset: usize) -> Option<(u64, Vec<u8>)> {
        let mut rest = page.get(offset..)?;
        let length = usize::try_from(varint(&mut rest)?)
            .ok()
            .filter(|n| *n as u64 <= self.count * PAGE_BYTES as u64)?;
        let number = varint(&mut rest)?;
        let (local, mut link) = rest.split_at_checked(local_bytes(length))?;
        let mut payload = local.to_vec();
        let mut overflow;
        while payload.len() < length {
            overflow = self.read(u32::from_be_bytes(*link.first_chunk()?).checked_sub(1)?.into());
            payload.extend(overflow[4..].iter().take(length - payload.len()));
            link = &overflow;
        }
        Some((number, payload))
    }
}

fn cell_offsets(page: &Page) -> impl Iterator<Item = usize> {
    let cells = if page[0] == TABLE_LEAF { u16::from_be_bytes([page[3], page[4]]) } else { 0 };
    page[LEAF_HEADER_BYTES..]
        .as_chunks()
        .0
        .iter()
        .take(cells.into())
        // SQLite ignores the bits that point past the page, so a record that it can still read is saved too.
        .map(|&pair| usize::from(u16::from_be_bytes(pair)) % PAGE_BYTES)
}

/// How much of a payload stays in the leaf page.
fn local_bytes(length: usize) -> usize {
    let (most, least) = (PAGE_BYTES - 35, (PAGE_BYTES - 12) * 32 / 255 - 23);
    if length <= most {
        return length;
    }
    Some(least + (length - least) % (PAGE_BYTES - 4)).filter(|bytes| *bytes <= most).unwrap_or(least)
}

/// SQLite's variable-length integer. Its ninth byte is for values that no store reaches.
fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(8).position(|byte| byte & 0x80 == 0)? + 1;
    Some(bytes.split_off(..length)?.iter().fold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

/// A payload is a header of column types, then the columns. Ours are a null and four strings of bytes.
fn record(payload: &[u8]) -> Option<Record<'_>> {
    let mut header = payload;
    let mut body = payload.get(usize::try_from(varint(&mut header)?).ok()?..)?;
    varint(&mut header)?;
    let mut column = || body.split_off(..usize::try_from(varint(&mut header)?.checked_sub(12)? / 2).ok()?);
    Record::checked([column()?, column()?, column()?, column()?])
}
