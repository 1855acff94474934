//! Flags that several commands share. Those of the single-step commands are made from the campaign's keys.

use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::time::Duration;

use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};
use lehr_anneal::Kernel;
use lehr_campaign::{Campaign, Experiment, Key, Stage, Value};
use lehr_worker::Worker;

use crate::failure::Result;

/// How many threads compute.
#[derive(Args)]
pub struct Threads {
    /// Compute threads [default: one for each core that this process may use]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads.map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from)
    }

    pub fn worker(&self) -> Result<Worker> {
        let name = format!("{}:{}", gethostname::gethostname().to_string_lossy(), std::process::id());
        Ok(Worker::new(&name, self.count(), Kernel::from_env()?))
    }
}

/// Parses a flag that is a length of time.
pub fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.1..=1e7).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds from 0.1 to 10000000")
}

/// Says which keys a command takes as flags.
pub trait Step {
    const LAST: Stage;
    /// Keys up to that stage which the command has no use for.
    const EXCEPT: &[Key] = &[];
}

pub struct Reducing;
pub struct Embedding;
pub struct Sampling;
pub struct Tuning;

impl Step for Reducing {
    const LAST: Stage = Stage::Reduce;
}

impl Step for Embedding {
    const LAST: Stage = Stage::Embed;
}

impl Step for Sampling {
    const LAST: Stage = Stage::Sample;
}

impl Step for Tuning {
    const LAST: Stage = Stage::Sample;
    const EXCEPT: &[Key] = &[Key::Programmings, Key::BestBy, Key::AlmRounds, Key::AlmGrowth];
}

/// A problem and its settings: a campaign of one cell.
pub struct CellFlags<S> {
    pub experiment: Experiment,
    pub seed: u64,
    /// The keys that were given as flags.
    pub given: BTreeSet<Key>,
    step: PhantomData<S>,
}

impl<S: Step> CellFlags<S> {
    fn keys() -> impl Iterator<Item = Key> {
        Key::ALL.iter().copied().filter(|key| key.stage() <= S::LAST && !S::EXCEPT.contains(key))
    }

    pub fn campaign(&self) -> Campaign {
        Campaign::new(self.experiment.name(), self.seed, vec![self.experiment.clone()])
    }

    /// What the user called the problem.
    pub fn problem(&self) -> String {
        self.experiment.axis(Key::Problem).values().map(|value| value.to_string()).collect()
    }
}

fn flag(key: Key) -> Arg {
    let default = key.default_text().map_or(String::new(), |text| format!(" [default: {text}]"));
    let arg = Arg::new(key.name()).value_parser(move |text: &str| key.parse(text));
    let arg = arg.help(format!("{}{default}", key.help())).value_name(key.name().to_uppercase());
    let heading = match key.stage() {
        Stage::Read => "Reading",
        Stage::Reduce => "Formulation and reduction",
        Stage::Embed => "Embedding",
        _ => "Sampling",
    };
    let long =
        |arg: Arg| arg.long(key.name().replace('_', "-")).help_heading(heading).allow_negative_numbers(true);
    match key {
        Key::Problem => arg.required(true).help(format!("{}. `-` is standard input", key.help())),
        Key::AutoScale => long(arg).num_args(0..=1).default_missing_value("true"),
        Key::ChainStrengthAbs => long(arg).conflicts_with(Key::ChainStrength.name()),
        _ => long(arg),
    }
}

impl<S: Step> Args for CellFlags<S> {
    fn augment_args(command: Command) -> Command {
        let seed = Arg::new("seed")
            .long("seed")
            .value_name("SEED")
            .value_parser(value_parser!(u64))
            .default_value("0");
        command.args(Self::keys().map(flag)).arg(seed.help("What every random stream descends from"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<S: Step> FromArgMatches for CellFlags<S> {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut flags = Self {
            experiment: Experiment::new("sample"),
            seed: 0,
            given: BTreeSet::new(),
            step: PhantomData,
        };
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        self.seed = matches.get_one("seed").copied().unwrap_or(self.seed);
        for key in Self::keys() {
            if let Some(value) = matches.get_one::<Value>(key.name()) {
                self.experiment.set(key, value.clone());
                self.given.insert(key);
            }
        }
        Ok(())
    }
}
