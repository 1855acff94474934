//! The arguments of built-in names.
#![no_main]

use lehr_model::catalogue;

const FAMILIES: [&str; 5] = ["three-spin", "three-spin-rescaled", "integer-square", "taillard", "palubeckis"];

libfuzzer_sys::fuzz_target!(|arguments: &str| {
    for family in FAMILIES {
        if let Ok(Some(entry)) = catalogue::find(&format!("{family}:{arguments}"))
            && entry.optimum.is_some()
        {
            assert_eq!(
                entry.load(None).unwrap().labels().len(),
                if family == "integer-square" { 1 } else { 3 }
            );
        }
    }
});
