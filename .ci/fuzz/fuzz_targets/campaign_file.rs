//! The campaign file.
#![no_main]

use lehr_campaign::{Campaign, Key};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Campaign::from_toml("input", bytes) {
        Ok(campaign) => {
            // The report prints this text as the way to repeat the campaign.
            let again = Campaign::from_toml("input", campaign.text.as_bytes()).unwrap();
            assert_eq!((again.seed, &again.experiments), (campaign.seed, &campaign.experiments));
            for experiment in &campaign.experiments {
                assert!(Key::ALL.iter().all(|&key| experiment.axis(key).values().take(3).count() > 0));
            }
        }
        Err(error) => assert!(error.to_string().starts_with("input")),
    }
});
