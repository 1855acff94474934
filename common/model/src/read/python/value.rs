//! The data that Python's text and NumPy's files hold.

use crate::Label;
use crate::error::{Result, ensure, invalid, quoted};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::read) enum Value {
    Int(i64),
    Float(f64),
    Text(String),
    Bytes(Vec<u8>),
    /// A word without quotes, such as `None`, or a label that was printed with `str`.
    Word(String),
    List(Vec<Value>),
    Tuple(Vec<Value>),
    Dict(Vec<Item>),
    Array(Box<Array>),
    /// `zeros(n)` or `zeros((n, n))`, for assignments to fill.
    Zeros(usize),
    Sparse(Box<Sparse>),
}

/// An entry of a dict, and its line. Line 0 stands for none.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::read) struct Item {
    pub line: usize,
    pub key: Value,
    pub value: Value,
}

/// Numbers with the last index running fastest.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::read) struct Array {
    pub shape: Vec<usize>,
    pub numbers: Vec<f64>,
}

/// A square matrix of which only some entries are listed. Repeated ones add up.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::read) struct Sparse {
    pub size: usize,
    pub entries: Vec<(u32, u32, f64)>,
}

impl Value {
    pub fn describe(&self) -> String {
        match self {
            Self::Int(number) => quoted(number),
            Self::Float(number) => quoted(number),
            Self::Text(text) | Self::Word(text) => quoted(text),
            Self::Bytes(_) => "bytes".to_owned(),
            Self::List(_) => "a list".to_owned(),
            Self::Tuple(_) => "a tuple".to_owned(),
            Self::Dict(_) => "a dict".to_owned(),
            Self::Array(_) | Self::Zeros(_) | Self::Sparse(_) => "an array".to_owned(),
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Self::Int(_) | Self::Float(_))
    }

    pub fn is_container(&self) -> bool {
        matches!(
            self,
            Self::List(_)
                | Self::Tuple(_)
                | Self::Dict(_)
                | Self::Array(_)
                | Self::Zeros(_)
                | Self::Sparse(_)
        )
    }

    /// A finite number.
    pub fn number(&self) -> Result<f64> {
        match *self {
            Self::Int(number) => Ok(number as f64),
            Self::Float(number) if number.is_finite() => Ok(number),
            _ => Err(invalid!("expected a finite number, but found {}", self.describe())),
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) | Self::Word(text) = self { Some(text) } else { None }
    }

    /// The members of a list or a tuple.
    pub fn members(&self) -> Option<&[Self]> {
        if let Self::List(members) | Self::Tuple(members) = self { Some(members) } else { None }
    }

    /// What a dict holds under a string.
    pub fn get(&self, key: &str) -> Option<&Self> {
        let Self::Dict(items) = self else { return None };
        items.iter().find(|item| item.key.text() == Some(key)).map(|item| &item.value)
    }

    pub fn label(&self) -> Result<Label> {
        match self {
            Self::Int(number) => Ok(Label::Int(*number)),
            Self::Float(_) => self.number().map(Label::from_float),
            Self::Word(word) if ["None", "null", "nan", "NaN"].contains(&&**word) => {
                Err(invalid!("a variable's label is missing: it is {}", quoted(word)))
            }
            Self::Text(text) | Self::Word(text) => Ok(text.as_str().into()),
            Self::List(parts) | Self::Tuple(parts) => {
                parts.iter().map(Self::label).collect::<Result<_>>().map(Label::Tuple)
            }
            _ => Err(invalid!("{} cannot label a variable", self.describe())),
        }
    }

    /// A list of numbers, or of equally long lists of numbers.
    pub fn into_array(self) -> Result<Array> {
        if let Self::Array(array) = self {
            return Ok(*array);
        }
        let rows = self
            .members()
            .ok_or_else(|| invalid!("expected numbers in brackets, but found {}", self.describe()))?;
        let Some(width) = rows.first().and_then(Self::members).map(<[Self]>::len) else {
            return Ok(Array {
                shape: vec![rows.len()],
                numbers: rows.iter().map(Self::number).collect::<Result<_>>()?,
            });
        };
        let mut numbers = Vec::new();
        for (k, row) in (1..).zip(rows) {
            let row = row.members().unwrap_or_default();
            ensure!(row.len() == width, "row {k} has {} entries, but row 1 has {width}", row.len());
            row.iter().try_for_each(|entry| entry.number().map(|number| numbers.push(number)))?;
        }
        Ok(Array { shape: vec![rows.len(), width], numbers })
    }
}
