//! Device files and embedding files, as a campaign meets them.
#![no_main]

use lehr_campaign::{Campaign, Packed, Plan};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for settings in ["device = 'input'", "device = 'pegasus:2'\nembedding = 'input'"] {
        let text = format!("problem = 'three-spin:2'\n{settings}");
        let campaign = Campaign::from_toml("campaign", text.as_bytes()).unwrap();
        match Plan::new(&campaign, &mut Packed::from([("input".to_owned(), bytes.to_vec())])) {
            Ok((plan, _)) => assert_eq!(plan.cell_count(), 1),
            Err(error) => assert!(error.to_string().starts_with("campaign:")),
        }
    }
});
