//! Python's literals and JSON, parsed as data. Nothing is evaluated.

use super::calls;
use super::value::{Item, Value};
use crate::error::{Error, Result, ensure, invalid, quoted};
use crate::limits::{MAX_NESTING, reserve};

#[derive(Clone)]
pub(in crate::read) struct Parser<'a> {
    pub(super) rest: &'a str,
    pub(super) line: usize,
    depth: usize,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, line: usize) -> Self {
        Self { rest: text, line, depth: 0 }
    }

    /// Text that is one value and nothing more.
    pub fn whole(text: &'a str, line: usize) -> Result<Value> {
        let mut parser = Self::new(text, line);
        let value = parser.value()?;
        if parser.peek().is_none() { Ok(value) } else { Err(parser.unexpected("the end")) }
    }

    /// The next character after blanks and comments. Outside brackets, the end of a line is a character.
    pub(super) fn peek_in_line(&mut self) -> Option<char> {
        loop {
            self.rest = self.rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            match self.rest.chars().next()? {
                '#' => self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..],
                '\n' if self.depth > 0 => self.skip_line(),
                next => return Some(next),
            }
        }
    }

    pub(super) fn peek(&mut self) -> Option<char> {
        while self.peek_in_line()? == '\n' {
            self.skip_line();
        }
        self.peek_in_line()
    }

    pub(super) fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        self.peek_in_line();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn unexpected(&self, expected: &str) -> Error {
        match self.rest.lines().next().map(str::trim) {
            None => invalid!(self.line; "the text ends before {expected}; is the file cut short?"),
            Some(found) => invalid!(
                self.line; "expected {expected}, but found {}; the text is read as data, and never run", quoted(found)
            ),
        }
    }

    pub(super) fn word(&mut self) -> Option<&'a str> {
        self.peek_in_line().filter(|&c| c.is_alphabetic() || c == '_')?;
        let (word, rest) = self.rest.split_at(self.rest.find(|c| !is_in_word(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        Some(word)
    }

    pub(super) fn value(&mut self) -> Result<Value> {
        match self.peek_in_line() {
            Some('{') => self.nested(Self::dict),
            Some('[') => self.nested(Self::list),
            Some('(') => self.nested(Self::tuple),
            Some(quote @ ('\'' | '"')) => self.string(quote).map(Value::Text),
            // `<class 'float'>` in a defaultdict, and `<Vartype.SPIN: ...>`.
            Some('<') if self.depth > 0 => self.angled(),
            Some('0'..='9' | '.' | '-' | '+' | '\u{2212}') => self.number(),
            _ => self.named(),
        }
    }

    fn nested(&mut self, inside: impl FnOnce(&mut Self) -> Result<Value>) -> Result<Value> {
        ensure!(self.depth < MAX_NESTING, self.line; "brackets are nested deeper than the limit of {MAX_NESTING}");
        (self.rest, self.depth) = (&self.rest[1..], self.depth + 1);
        let value = inside(self);
        self.depth -= 1;
        value
    }

    /// Calls `member` for each of the things between commas, up to `close`. Tells whether there was a comma.
    fn separated(&mut self, close: &str, mut member: impl FnMut(&mut Self) -> Result<()>) -> Result<bool> {
        let mut has_comma = false;
        while !self.eat(close) {
            member(self)?;
            if self.eat(",") {
                has_comma = true;
            } else if !self.rest.starts_with(close) {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
        }
        Ok(has_comma)
    }

    fn push(&mut self, members: &mut Vec<Value>) -> Result<()> {
        reserve(members, 1)?;
        self.value().map(|value| members.push(value))
    }

    fn tuple(&mut self) -> Result<Value> {
        let mut members = Vec::new();
        let has_comma = self.separated(")", |parser| parser.push(&mut members))?;
        Ok(if has_comma || members.is_empty() { Value::Tuple(members) } else { members.remove(0) })
    }

    /// NumPy prints blanks where Python has commas, and MATLAB ends a row with `;`. One list keeps to one way.
    fn list(&mut self) -> Result<Value> {
        let (mut rows, mut members, mut has_commas) = (Vec::new(), Vec::new(), None);
        while !self.eat("]") {
            self.push(&mut members)?;
            let is_apart = self.rest.starts_with(char::is_whitespace);
            if self.eat(";") {
                rows.push(Value::List(std::mem::take(&mut members)));
            } else if !self.rest.starts_with(']') {
                let is_comma = self.eat(",");
                if *has_commas.get_or_insert(is_comma) != is_comma || !(is_comma || is_apart) {
                    return Err(self.unexpected("`,` or `]`"));
                }
            }
        }
        if rows.is_empty() {
            return Ok(Value::List(members));
        }
        rows.extend((!members.is_empty()).then_some(Value::List(members)));
        Ok(Value::List(rows))
    }

    /// A set comes out as a tuple.
    fn dict(&mut self) -> Result<Value> {
        let (mut items, mut members) = (Vec::new(), Vec::new());
        self.separated("}", |parser| {
            let (line, key) = (parser.line, parser.value()?);
            if members.is_empty() && parser.eat(":") {
                reserve(&mut items, 1)?;
                items.push(Item { line, key, value: parser.value()? });
            } else if items.is_empty() {
                members.push(key);
            } else {
                return Err(parser.unexpected("`:`"));
            }
            Ok(())
        })?;
        Ok(if members.is_empty() { Value::Dict(items) } else { Value::Tuple(members) })
    }

    fn angled(&mut self) -> Result<Value> {
        let mut depth = 0;
        let closes = |c| {
            depth += i64::from(c == '<') - i64::from(c == '>');
            depth == 0 || c == '\n'
        };
        let end = self.rest.find(closes).filter(|&end| self.rest[end..].starts_with('>'));
        let (inside, rest) = self.rest.split_at(end.ok_or_else(|| self.unexpected("`>`"))?);
        self.rest = &rest[1..];
        Ok(Value::Word(inside[1..].split(':').next().unwrap_or_default().to_owned()))
    }

    fn number(&mut self) -> Result<Value> {
        let mut previous = 'e';
        let ends = |c: char| {
            let is_sign = matches!(c, '-' | '+' | '\u{2212}') && matches!(previous, 'e' | 'E');
            previous = c;
            !is_in_word(c) && !is_sign
        };
        let (text, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        let parse =
            |text: &str| text.parse().map(Value::Int).or_else(|_| text.parse().map(Value::Float)).ok();
        let value = parse(text).or_else(|| parse(&text.replace('\u{2212}', "-")));
        let value = value.ok_or_else(|| self.unexpected("a real number"))?;
        self.rest = rest;
        Ok(value)
    }

    fn string(&mut self, quote: char) -> Result<String> {
        let (mut chars, mut units) = (self.rest[1..].chars(), Vec::new());
        loop {
            let c = match chars.next() {
                Some(c) if c == quote => break,
                None | Some('\n') => {
                    self.rest = if chars.as_str().is_empty() { "" } else { self.rest };
                    return Err(self.unexpected("a closing quote"));
                }
                Some('\\') => match chars.next().unwrap_or('\\') {
                    kind @ ('x' | 'u' | 'U') => {
                        let length = [2, 4, 8]["xuU".find(kind).unwrap_or(0)];
                        let code =
                            u32::from_str_radix(&chars.by_ref().take(length).collect::<String>(), 16).ok();
                        // JSON spells a rare character as two halves.
                        if let Some(half @ 0xd800..0xe000) = code {
                            units.push(half as u16);
                            continue;
                        }
                        code.and_then(char::from_u32).ok_or_else(|| self.unexpected("a valid escape"))?
                    }
                    c => "nrtbf".find(c).map_or(c, |k| ['\n', '\r', '\t', '\x08', '\x0c'][k]),
                },
                Some(c) => c,
            };
            units.extend_from_slice(c.encode_utf16(&mut [0; 2]));
        }
        self.rest = chars.as_str();
        Ok(String::from_utf16_lossy(&units))
    }

    /// A word, `b'bytes'`, or one of the calls that `repr` wraps data in.
    fn named(&mut self) -> Result<Value> {
        let Some(word) = self.word() else { return Err(self.unexpected("a value")) };
        match (word, self.rest.chars().next()) {
            ("b", Some(quote @ ('\'' | '"'))) => {
                Ok(Value::Bytes(self.string(quote)?.chars().map(|c| c as u8).collect()))
            }
            (_, Some('(')) => self.nested(|parser| parser.call(word)),
            _ => Ok(Value::Word(word.to_owned())),
        }
    }

    fn call(&mut self, function: &str) -> Result<Value> {
        let (line, mut arguments) = (self.line, Vec::new());
        self.separated(")", |parser| {
            let mut ahead = parser.clone();
            match ahead.word().filter(|_| ahead.eat("=")) {
                Some("dtype" | "shape" | "device" | "size") => {
                    *parser = ahead;
                    parser.value().map(drop)
                }
                _ => parser.push(&mut arguments),
            }
        })?;
        calls::unwrap(function, arguments, line).map_err(|error| error.on_line(line))
    }
}

/// JSON has only strings for keys, so `"(0, 1)"`, `"0,1"` and `"7"` stand for what they spell.
pub(super) fn spelled_key(key: &Value) -> Option<Value> {
    let Value::Text(text) = key else { return None };
    if let Some(number) = text.parse().ok().filter(|number: &i64| number.to_string() == *text) {
        return Some(Value::Int(number));
    }
    let is_bracketed = text.starts_with(['(', '[']);
    (is_bracketed || text.contains(',')).then_some(())?;
    match Parser::whole(&if is_bracketed { text.clone() } else { format!("({text})") }, 0) {
        Ok(Value::List(parts) | Value::Tuple(parts)) => Some(Value::Tuple(parts)),
        // PyQUBO's names, as in `x[0][1],x[1][0]`.
        _ => text.split_once("],").filter(|(_, second)| !is_bracketed && !second.contains("],")).map(
            |(first, second)| {
                Value::Tuple(vec![Value::Text(format!("{first}]")), Value::Text(second.trim().to_owned())])
            },
        ),
    }
}
