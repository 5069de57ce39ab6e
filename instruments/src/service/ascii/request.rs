//! Splits a line into command letters and their arguments.

use std::num::IntErrorKind;

use super::{Dialect, Verb};
use crate::status::StatusCode;

const LETTERS: usize = 2;

pub(super) struct Request<'a> {
    /// As the dictionary or the verbs spell them: `AI 1` has become `AI1`.
    pub(super) letters: String,
    pub(super) arguments: Vec<&'a str>,
}

impl<'a> Request<'a> {
    pub(super) fn parse(line: &'a str, dialect: &Dialect) -> Result<Self, StatusCode> {
        let (letters, rest) = line.split_at_checked(LETTERS).ok_or(StatusCode::Syntax)?;
        let mut letters = letters.to_owned();
        let mut arguments: Vec<_> = rest.split_ascii_whitespace().collect();
        let is_known = |letters: &str| dialect.dictionary.by_letters(letters).is_some();
        if dialect.verb(&letters).is_none() && !is_known(&letters) {
            let numbered = arguments.first().map(|first| format!("{letters}{first}"));
            if let Some(numbered) = numbered.filter(|numbered| is_known(numbered)) {
                letters = numbered;
                arguments.remove(0);
            } else {
                let alias = dialect.aliases.iter().find(|(short, _)| *short == letters);
                alias
                    .ok_or(StatusCode::NotAllowed)?
                    .1
                    .clone_into(&mut letters);
            }
        }
        if let Some(Verb::Select(choices)) = dialect.verb(&letters) {
            let [first, second] = *arguments.first_chunk().ok_or(StatusCode::Syntax)?;
            let key = [number(first, 10)?, number(second, 10)?];
            let chosen = choices.iter().find(|(numbers, _)| *numbers == key);
            let (_, chosen) = chosen.ok_or(StatusCode::OutOfRange)?;
            (*chosen).clone_into(&mut letters);
            arguments.drain(..key.len());
        }
        Ok(Self { letters, arguments })
    }

    /// Its only argument, if it has one.
    pub(super) fn argument(&self) -> Result<Option<&'a str>, StatusCode> {
        match self.arguments[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => Err(StatusCode::Syntax),
        }
    }

    pub(super) fn number(&self) -> Result<Option<i32>, StatusCode> {
        self.argument()?.map(|text| number(text, 10)).transpose()
    }

    pub(super) fn bare(&self) -> Result<(), StatusCode> {
        self.argument()?.map_or(Ok(()), |_| Err(StatusCode::Syntax))
    }
}

pub(super) fn number(text: &str, radix: u32) -> Result<i32, StatusCode> {
    i32::from_str_radix(text, radix).map_err(|error| match error.kind() {
        IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => StatusCode::OutOfRange,
        _ => StatusCode::Syntax,
    })
}
