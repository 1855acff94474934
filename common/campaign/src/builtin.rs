//! The campaigns that come with the program. Each is an ordinary campaign file.

use crate::campaign::Campaign;

/// A built-in campaign.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// What `lehr run` calls it.
    pub name: &'static str,
    /// Its campaign file.
    pub text: String,
}

/// Every built-in campaign.
pub fn all() -> Vec<Builtin> {
    vec![Builtin { name: "quickstart", text: include_str!("../campaigns/quickstart.toml").into() }]
}

/// The one with this name.
pub fn find(name: &str) -> Option<Builtin> {
    all().into_iter().find(|builtin| builtin.name.eq_ignore_ascii_case(name))
}

impl Builtin {
    /// What it is for: the comment on its first line.
    pub fn description(&self) -> &str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }

    /// The campaign, under its built-in name.
    pub fn campaign(&self) -> Campaign {
        let mut campaign =
            Campaign::from_toml(self.name, self.text.as_bytes()).expect("built-in campaigns are valid");
        campaign.name = self.name.into();
        campaign
    }
}
