//! A campaign's ranges, over every number that a decimal can hold and beyond.
#![no_main]

use lehr_campaign::{Campaign, Key};

libfuzzer_sys::fuzz_target!(|input: (u8, u8, [(u8, i8, i128); 3])| {
    let (key, style, numbers) = input;
    let key = Key::ALL[1 + usize::from(key) % (Key::ALL.len() - 1)];
    // Its table is a state, whose variables may have any names.
    if key == Key::InitialState {
        return;
    }
    let rule = if style & 1 == 0 { "step" } else { "factor" };
    let percent = if style & 2 == 0 { "" } else { "%" };
    let [from, to, by] = numbers
        .map(|(shift, exponent, digits)| format!("'{}e{}{percent}'", digits >> (127 - shift % 128), exponent / 4));
    let text = format!("problem = 'p'\n{} = {{ from = {from}, to = {to}, {rule} = {by} }}", key.name());
    let Ok(campaign) = Campaign::from_toml("input", text.as_bytes()) else { return };

    let values: Vec<_> = campaign.experiments[0].axis(key).values().take(200).collect();
    for value in &values {
        assert_eq!(&key.parse(&value.to_string()).expect(&text), value, "{text}");
    }
    let numbers = || values.iter().map(|value| value.number().unwrap());
    assert!(numbers().is_sorted_by(|a, b| a < b) || numbers().is_sorted_by(|a, b| a > b), "{text}");
});
