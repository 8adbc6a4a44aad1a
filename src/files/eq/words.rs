//! From a text file's bytes to lines of words and numbers, however the file was saved.

use std::fmt;
use std::str::FromStr;

use crate::files::error::{Fault, refuse};
use crate::files::load::decode_text;

/// Longer words are cut short in messages.
const LONGEST_SHOWN: usize = 24;
/// What may stand between words and means nothing: punctuation, a spreadsheet's quotes, and invisible marks.
const SEPARATORS: &str = ",=\"'’“”/()\u{FEFF}\u{200B}\u{200E}\u{200F}\0\u{1A}";

/// One line of a file.
#[derive(Clone)]
pub(super) struct Line {
    /// From 1.
    pub number: usize,
    /// As it was written.
    pub text: String,
    /// Without a comment.
    pub words: Vec<Word>,
}

/// One piece of a line.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Word {
    /// Letters, in lower case.
    Name(String),
    /// Digits with their sign, points, commas and exponent.
    Number(String),
    /// Any other character.
    Sign(char),
}

impl Word {
    /// The letters, or nothing for another kind of word.
    pub fn name(&self) -> &str {
        if let Self::Name(name) = self { name } else { "" }
    }

    /// A number's value, with a decimal point or comma.
    pub fn value(&self) -> Option<f32> {
        self.parsed().filter(|value: &f32| value.is_finite())
    }

    /// The value of a word that must be a number.
    pub fn number(&self) -> Result<f32, Fault> {
        self.value().ok_or_else(|| Fault::new(format!("{self} is not a number")))
    }

    /// A number's value in double precision.
    pub fn precise_value(&self) -> Option<f64> {
        self.parsed().filter(|value: &f64| value.is_finite())
    }

    fn parsed<T: FromStr>(&self) -> Option<T> {
        let Self::Number(digits) = self else { return None };
        digits.replace(',', ".").parse().ok()
    }
}

impl fmt::Display for Word {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(text) | Self::Number(text) => write!(formatter, "\"{:.LONGEST_SHOWN$}\"", text.to_uppercase()),
            Self::Sign(sign) => write!(formatter, "\"{sign}\""),
        }
    }
}

/// The lines that are not blank.
pub(super) fn lines(bytes: &[u8]) -> Result<Vec<Line>, Fault> {
    let text = decode_text(bytes);
    if text.trim_end_matches('\0').contains('\0') {
        refuse!("is not a text file, or is UTF-16 without a byte order mark; an EQ is text, WAV or FLAC");
    }
    let text = text.replace("\r\n", "\n");
    let lines = text.split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']);
    let line = |(number, text): (usize, &str)| {
        let uncommented = text.split('#').next().and_then(|text| text.split("//").next()).unwrap_or("");
        Line { number, text: text.to_owned(), words: words(uncommented) }
    };
    Ok((1..).zip(lines).filter(|(_, text)| !text.trim().is_empty()).map(line).collect())
}

pub(super) fn words(line: &str) -> Vec<Word> {
    let line: String = line.chars().map(plain).flat_map(char::to_lowercase).collect();
    let (mut rest, mut words) = (line.as_str(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let length = if let Some(length) = number_length(rest) {
            words.push(Word::Number(rest[..length].replace(' ', "")));
            length
        } else if first.is_alphabetic() {
            let length = rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len());
            match (words.last_mut(), &rest[..length]) {
                // Room EQ Wizard has written "100H z".
                (Some(Word::Name(unit)), "z") if unit == "h" || unit == "kh" => unit.push('z'),
                (_, name) => words.push(Word::Name(name.to_owned())),
            }
            length
        } else {
            words.extend((first != ' ' && !SEPARATORS.contains(first)).then_some(Word::Sign(first)));
            first.len_utf8()
        };
        rest = &rest[length..];
    }
    words
}

/// The ASCII character that a typographer's or an East Asian keyboard's stands for.
fn plain(c: char) -> char {
    match c {
        '\u{2010}'..='\u{2014}' | '−' => '-',
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

/// The length of the number that `text` starts with, if it does.
fn number_length(text: &str) -> Option<usize> {
    let is_digit = |c: char| c.is_ascii_digit();
    let unsigned = text.strip_prefix(['+', '-']).map_or(text, |after| after.strip_prefix(' ').unwrap_or(after));
    let mut rest = unsigned.strip_prefix('.').unwrap_or(unsigned);
    if !rest.starts_with(is_digit) {
        return None;
    }
    loop {
        rest = rest.trim_start_matches(is_digit);
        let mut continuations = [".", ",", "e", "e+", "e-"].iter().filter_map(|mark| rest.strip_prefix(mark));
        match continuations.find(|after| after.starts_with(is_digit)) {
            Some(after) => rest = after,
            None => return Some(text.len() - rest.strip_prefix('.').unwrap_or(rest).len()),
        }
    }
}
