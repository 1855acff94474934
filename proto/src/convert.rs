//! Between the protocol's messages and the types that the rest of the program uses.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use lehr_campaign::Hash;
use tonic::Status;

use crate::v1;

const CHUNK_BYTES: usize = 1 << 20;

/// A unit or a blob within a campaign.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct UnitName {
    /// The campaign's id.
    pub campaign: Arc<str>,
    /// The unit's or blob's hash.
    pub hash: Hash,
}

impl UnitName {
    /// Names something within a campaign.
    pub fn new(campaign: Arc<str>, hash: Hash) -> Self {
        Self { campaign, hash }
    }
}

impl fmt::Display for UnitName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.campaign.escape_debug(), self.hash.short())
    }
}

impl From<&UnitName> for v1::Name {
    fn from(name: &UnitName) -> Self {
        Self { campaign: name.campaign.to_string(), hash: name.hash.bytes().into() }
    }
}

impl TryFrom<v1::Name> for UnitName {
    type Error = Status;

    fn try_from(name: v1::Name) -> Result<Self, Status> {
        let hash = Hash::from_slice(&name.hash).filter(|_| name.campaign.len() <= 255);
        let hash =
            hash.ok_or_else(|| Status::invalid_argument("a name is a short campaign id and 32 bytes"))?;
        Ok(Self { campaign: name.campaign.into(), hash })
    }
}

/// Cuts bytes into pieces that fit a message. There is always at least one.
pub fn chunks(bytes: impl Deref<Target = [u8]>) -> impl Iterator<Item = Vec<u8>> {
    let starts = (0..bytes.len().max(1)).step_by(CHUNK_BYTES);
    starts.map(move |start| bytes[start..bytes.len().min(start + CHUNK_BYTES)].to_vec())
}
