//! Content hashes, which name work and key every random stream.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A BLAKE3 digest. As text, it is 64 hexadecimal digits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hash([u8; 32]);

impl Hash {
    /// The hash of some bytes.
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }

    /// The hash of a value's JSON, distinct for each purpose.
    ///
    /// Stores are looked up by these hashes, so the JSON of whatever is hashed is part of the store's format:
    /// a new field must be left out of it while it has its default.
    pub fn of(purpose: &str, value: &impl Serialize) -> Self {
        let mut json = Vec::with_capacity(1024);
        serde_json::to_writer(&mut json, &(purpose, value)).expect("hashed values have only string keys");
        Self::of_bytes(&json)
    }

    /// The hash of this one, a purpose and some indices.
    pub fn derive(&self, purpose: &str, indices: &[u64]) -> Self {
        let mut hasher = blake3::Hasher::new_keyed(&self.0);
        hasher.update(purpose.as_bytes()).update(&[0]);
        for index in indices {
            hasher.update(&index.to_le_bytes());
        }
        Self(hasher.finalize().into())
    }

    /// The digest, which is also what seeds a ChaCha stream.
    pub fn bytes(&self) -> [u8; 32] {
        self.0
    }

    /// Reads a digest back, if it has the right length.
    pub fn from_slice(bytes: &[u8]) -> Option<Self> {
        bytes.try_into().ok().map(Self)
    }

    /// The first eight digits, for people to read.
    pub fn short(&self) -> String {
        hex::encode(&self.0[..4])
    }
}

impl From<[u8; 32]> for Hash {
    fn from(digest: [u8; 32]) -> Self {
        Self(digest)
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&blake3::Hash::from(self.0).to_hex())
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.short())
    }
}

impl Serialize for Hash {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&blake3::Hash::from(self.0).to_hex())
    }
}

impl<'de> Deserialize<'de> for Hash {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let digest = blake3::Hash::from_hex(String::deserialize(deserializer)?).map_err(de::Error::custom)?;
        Ok(Self(digest.into()))
    }
}
