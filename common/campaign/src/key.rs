//! Every option, defined once: as a key of the campaign file, a flag, a column and a line of the reference.

use lehr_model::Format;
use serde::{Deserialize, Serialize};

use crate::axis::decimal;
use crate::error::{Error, Result, suggestion};
use crate::limits::MAX_READS;
use crate::value::Value;

/// The step of the pipeline that an option belongs to. A command takes the options up to its own step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// Reading the problem.
    Read,
    /// Formulating and reducing it.
    Reduce,
    /// Embedding it.
    Embed,
    /// Sampling and scoring it.
    Sample,
}

enum Kind {
    Name,
    FileFormat,
    Choice(&'static [&'static str]),
    Flag,
    Count(u64, u64),
    Real,
    Positive,
    AtLeastOne,
    Fraction,
}
use Kind::{AtLeastOne, Choice, Count, FileFormat, Flag, Fraction, Name, Positive, Real};

struct Definition {
    name: &'static str,
    stage: Stage,
    kind: Kind,
    /// The words that may stand in for a value.
    words: &'static [&'static str],
    /// Empty where the option is unset unless given.
    default: &'static str,
    help: &'static str,
}

macro_rules! keys {
    ($($key:ident $name:literal, $stage:ident, $kind:expr, $words:expr, $default:literal, $help:literal;)*) => {
        /// An option. The order is the grid's: the last key varies fastest.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Key {
            $(#[doc = $help] #[serde(rename = $name)] $key,)*
        }

        impl Key {
            /// Every option, in grid order.
            pub const ALL: &[Key] = &[$(Key::$key),*];
        }

        const DEFINITIONS: &[Definition] = &[$(Definition {
            name: $name, stage: Stage::$stage, kind: $kind, words: &$words, default: $default, help: $help,
        }),*];
    };
}

const RANKED_COLUMNS: &[&str] = &[
    "mean_energy",
    "min_energy",
    "mean_clipped_energy",
    "p_opt",
    "feasible_rate",
    "mean_objective",
    "best_objective",
    "chain_break_rate",
];

keys! {
    Problem "problem", Read, Name, [], "",
        "A file, else a built-in name (`builtin:NAME` forces that). `FILE#N` or `FILE#NAME` picks one from a collection";
    Format "format", Read, FileFormat, ["auto"], "auto",
        "The file's format; `auto` detects it from the content";
    Sense "sense", Read, Choice(&["min", "max"]), ["auto"], "auto",
        "Whether the file's objective is minimised or maximised; `auto` is the format's rule";
    Vartype "vartype", Read, Choice(&["spin", "binary"]), ["auto"], "auto",
        "Whether the file's variables are -1/+1 or 0/1; `auto` is the format's rule";
    Pairs "pairs", Read, Choice(&["once", "twice"]), ["auto"], "auto",
        "How often an off-diagonal entry counts; `auto` is the format's rule";
    BceBound "bce_bound", Reduce, Count(1, 1 << 53), ["none"], "none",
        "BCE's mu: no bit of an integer or slack weighs more; `none` is plain binary";
    Penalty "penalty", Reduce, Positive, ["auto"], "auto",
        "The constraints' weight lambda; `auto` is a bound that keeps the optimum";
    Perturbation "perturbation", Reduce, Real, [], "0",
        "The ALM's epsilon. From a magnitude of 0.5 no penalty is safe, and one must be given";
    IemBound "iem_bound", Reduce, Positive, ["none"], "none",
        "IEM's M: no coupling of the Ising form exceeds it in magnitude";
    Device "device", Embed, Name, [], "advantage",
        "`advantage`, `advantage2`, `pegasus:M`, `zephyr:M`, a device file, or `none`: no embedding, scaling or noise";
    Embedding "embedding", Embed, Name, [], "auto",
        "`auto` (the best search), `clique-start`, `clique`, `native` (variables are qubit numbers) or a JSON file";
    Reads "reads", Sample, Count(0, MAX_READS), [], "100",
        "Reads per embedding; 0 gives sizes and scaling factors only";
    Sampler "sampler", Sample, Choice(&["sa", "pt", "qpu"]), [], "sa",
        "Simulated annealing, parallel tempering, or the real solver of a device file, within the campaign's `qpu_seconds`";
    AlmRounds "alm_rounds", Sample, Count(1, 1000), [], "1",
        "Rounds of the iterative ALM: each one's lowest read updates the multipliers, and the last is reported";
    AnnealUs "anneal_us", Sample, Positive, [], "20",
        "The anneal time in microseconds, which sets `sweeps` and `beta` through the device's calibration";
    AlmGrowth "alm_growth", Sample, AtLeastOne, [], "1.5",
        "The factor on the penalty from one ALM round to the next";
    EmbeddingEffort "embedding_effort", Embed, Count(1, 1 << 53), ["auto"], "auto",
        "The embedding search's budget, in steps";
    Embeddings "embeddings", Sample, Count(1, 10_000), [], "1",
        "Embedding seeds pooled in a row";
    AutoScale "auto_scale", Sample, Flag, [], "true",
        "Divide by the scaling factor; if false, a value out of the device's range is an error";
    Noise "noise", Sample, Fraction, ["auto"], "auto",
        "Standard deviation of the control error on h and J in device units, as 0.02 or 2%; `auto` is the device's";
    NoiseH "noise_h", Sample, Fraction, [], "",
        "The noise on the fields alone";
    NoiseJ "noise_j", Sample, Fraction, [], "",
        "The noise on the couplings alone";
    Programmings "programmings", Sample, Count(1, 1_000_000), [], "1",
        "Independent noise draws that one embedding's reads are split over";
    Sweeps "sweeps", Sample, Count(0, 1_000_000_000), ["auto"], "auto",
        "Sweeps per read; `auto` is the device's for `anneal_us`, or 1000 without a device";
    BetaStart "beta_start", Sample, Positive, ["auto"], "auto",
        "The first inverse temperature of the geometric schedule; `auto` follows `beta`";
    Beta "beta", Sample, Positive, ["auto"], "",
        "The last inverse temperature, by default the device's; `auto`, the default without one, derives it from the coefficients";
    Replicas "replicas", Sample, Count(2, 256), ["auto"], "auto",
        "Temperatures on parallel tempering's ladder";
    SwapInterval "swap_interval", Sample, Count(1, 1_000_000), [], "1",
        "Sweeps between parallel tempering's swaps";
    Tie "tie", Sample, Choice(&["random", "up"]), [], "random",
        "How a tied majority vote ends: `random` (seeded) or `up` (Ocean's rule)";
    Optimum "optimum", Sample, Real, ["auto"], "auto",
        "`p_opt` counts feasible reads at least this good; `auto` is the known value, or the exact one if the problem is small";
    BestBy "best_by", Sample, Choice(RANKED_COLUMNS), [], "mean_energy",
        "The column that picks the best chain strength; ties go to the weakest";
    ChainStrength "chain_strength", Sample, Positive, ["auto"], "auto",
        "In multiples of the logical problem's largest coupling magnitude; `auto` is Ocean's default rule";
    ChainStrengthAbs "chain_strength_abs", Sample, Positive, ["auto"], "",
        "The chain strength in the problem's own Ising units";
}

/// The keys of a campaign file that are not options of a cell.
pub(crate) const TOP_LEVEL: [&str; 4] = ["seed", "qpu_seconds", "skip_missing", "experiment"];

pub(crate) const KEY_COUNT: usize = DEFINITIONS.len();

/// Far beyond any use, and small enough that products of settings and coefficients stay finite.
const MAX_MAGNITUDE: f64 = 1e100;

impl Key {
    fn definition(self) -> &'static Definition {
        &DEFINITIONS[self as usize]
    }

    /// The name of the key and of the column. The flag has `-` for `_`.
    pub fn name(self) -> &'static str {
        self.definition().name
    }

    /// The option with this name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|key| key.name().eq_ignore_ascii_case(name))
    }

    /// The step that the option belongs to.
    pub fn stage(self) -> Stage {
        self.definition().stage
    }

    /// One line on what it means.
    pub fn help(self) -> &'static str {
        self.definition().help
    }

    /// The default as a user would write it, unless the option is simply unset.
    pub fn default_text(self) -> Option<&'static str> {
        Some(self.definition().default).filter(|text| !text.is_empty())
    }

    pub(crate) fn default_value(self) -> Value {
        self.default_text().map_or(Value::None, |text| self.parse(text).expect("defaults are valid"))
    }

    /// The values it takes, in words.
    pub fn expects(self) -> String {
        let kind = match self.definition().kind {
            Name => "a name or path".into(),
            FileFormat | Choice(_) => format!("one of {}", self.choices().join(", ")),
            Flag => "true or false".into(),
            Count(min, max) if max >= 1 << 53 => format!("a whole number from {min}"),
            Count(min, max) => format!("a whole number from {min} to {max}"),
            Real => "a number".into(),
            Positive => "a number above 0".into(),
            AtLeastOne => "a number from 1".into(),
            Fraction => "a number from 0 to 1, or a percentage".into(),
        };
        self.definition().words.iter().fold(kind, |text, word| format!("{text}, or {word}"))
    }

    fn choices(self) -> Vec<&'static str> {
        match self.definition().kind {
            FileFormat => Format::ALL.iter().map(|format| format.name()).collect(),
            Choice(choices) => choices.to_vec(),
            _ => Vec::new(),
        }
    }

    /// Reads one value, as it is written in a flag or a campaign file.
    pub fn parse(self, text: &str) -> Result<Value> {
        let word = text.trim().to_ascii_lowercase();
        if self.definition().words.contains(&word.as_str()) {
            return Ok(if word == "none" { Value::None } else { word.as_str().into() });
        }
        let number = word.parse::<f64>().ok().filter(|x| x.abs() <= MAX_MAGNITUDE);
        let value = match self.definition().kind {
            Name => Some(text).filter(|text| !text.trim().is_empty()).map(Value::from),
            FileFormat | Choice(_) => self.choices().into_iter().find(|c| *c == word).map(Value::from),
            Flag => word.parse().ok().map(Value::Flag),
            Count(min, max) => number
                .filter(|x| x.fract() == 0.0 && (min as f64..=max as f64).contains(x))
                .map(|x| Value::Count(x as u64)),
            Real => number.map(Value::from),
            Positive => number.filter(|x| *x >= 1.0 / MAX_MAGNITUDE).map(Value::from),
            AtLeastOne => number.filter(|x| *x >= 1.0).map(Value::from),
            Fraction if word == "none" => Some(0.0.into()),
            Fraction => number
                .or_else(|| decimal(&word)?.to_string().parse().ok())
                .filter(|x| (0.0..=1.0).contains(x))
                .map(Value::from),
        };
        value.ok_or_else(|| {
            let hint = suggestion(&word, self.choices());
            Error::new(format!("`{}` must be {}, not {text:?}{hint}", self.name(), self.expects()))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_percentage_is_the_same_number_as_its_fraction() {
        for (percent, fraction) in [("2%", "0.02"), ("1.1 %", "0.011"), ("0%", "none"), ("7%", "7E-2")] {
            assert_eq!(Key::Noise.parse(percent).unwrap(), Key::Noise.parse(fraction).unwrap());
        }
    }

    #[test]
    fn a_chain_strength_is_positive_and_finite() {
        for text in ["-2", "NaN", "inf", "0", "1,5", "2%", "", "1e400"] {
            assert!(Key::ChainStrength.parse(text).is_err(), "{text}");
        }
        assert_eq!(Key::ChainStrength.parse("2").unwrap(), Value::Number(2.0));
    }

    #[test]
    fn a_count_may_have_an_exponent_but_no_fraction() {
        assert_eq!(Key::Reads.parse("1e3").unwrap(), Value::Count(1000));
        assert!(Key::Reads.parse("1.5").is_err());
        assert!(Key::Reads.parse("1e12").is_err());
    }
}
