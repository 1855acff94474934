//! Limits on a campaign. Each is checked before any memory is spent on what it limits.

/// The size of a campaign file, in bytes.
pub const MAX_CAMPAIGN_BYTES: usize = 4 << 20;
/// Experiments in a campaign file.
pub const MAX_EXPERIMENTS: usize = 10_000;
/// Values in all the lists and geometric ranges of a campaign file. A default counts for each experiment.
pub const MAX_LISTED_VALUES: usize = 2_000_000;
/// Rows of `results.csv`.
pub const MAX_CELLS: u64 = 10_000_000;
/// Units of work.
pub const MAX_UNITS: u64 = 20_000_000;
/// Combinations of the keys up to `anneal_us`, each of which the plan lists.
pub const MAX_SETUPS: usize = 100_000;
/// Reads of one embedding.
pub const MAX_READS: u64 = 1_000_000_000;
/// Reads of one programming under the iterative ALM, which keeps them all in one unit.
pub const MAX_ALM_READS: u64 = 100_000;
/// A problem, device or embedding as it travels to a worker, in bytes.
pub const MAX_BLOB_BYTES: usize = 900 << 20;
