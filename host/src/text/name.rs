//! Column names, and the units in them.

use super::quote;
use crate::{LengthUnit, TimeUnit};

/// A column's name in plain words: `Source X (m)`, `sourceX_m` and `SOURCE-X/m` are all `source`, `x` in `m`.
#[derive(Clone, Debug, Default)]
pub struct Name {
    pub written: String,
    /// In lower case.
    pub words: Vec<String>,
    /// In lower case, with nothing but letters, `/` and `%`.
    pub unit: Option<String>,
}

impl Name {
    pub fn parse(written: &str) -> Self {
        let text = written.trim().trim_start_matches('%').trim_matches(['#', '"', '\'']);
        let opening = text.rfind(['(', '[']).filter(|_| text.ends_with([')', ']']));
        let (stem, unit) = match (opening, text.find('/')) {
            (Some(at), _) | (None, Some(at)) => (&text[..at], Some(unit_letters(&text[at + 1..]))),
            (None, None) => (text, None),
        };
        let (mut words, mut unit) = (words(stem), unit.filter(|unit| !unit.is_empty()));
        if words.pop_if(|word| ["percent", "pct"].contains(&word.as_str())).is_some() || stem.contains('%') {
            unit = Some("%".into());
        }
        if let (None, [.., before, last]) = (&unit, &words[..]) {
            // In `x_s` the s is the source's.
            let of_source = last == "s" && ["x", "y", "z"].contains(&before.as_str());
            if is_unit(last) && !of_source {
                unit = words.pop();
                words.pop_if(|word| word == "in");
            }
        }
        Self { written: written.trim().to_owned(), words, unit }
    }

    /// The words run together.
    pub fn key(&self) -> String {
        self.words.concat()
    }

    pub fn is_in_percent(&self) -> bool {
        matches!(self.unit.as_deref(), Some("%" | "percent" | "pct"))
    }

    pub fn length_unit(&self) -> Result<Option<LengthUnit>, String> {
        self.known_unit(LengthUnit::named, "length")
    }

    pub fn time_unit(&self) -> Result<Option<TimeUnit>, String> {
        self.known_unit(TimeUnit::named, "time")
    }

    fn known_unit<U>(&self, named: fn(&str) -> Option<U>, kind: &str) -> Result<Option<U>, String> {
        let unknown = || {
            format!(
                "the column {} is in no known unit of {kind}: name the columns with --columns",
                quote(&self.written)
            )
        };
        self.unit.as_deref().map(|unit| named(unit).ok_or_else(unknown)).transpose()
    }
}

pub fn unit_letters(text: &str) -> String {
    text.chars().filter(|&c| c.is_alphabetic() || c == '/' || c == '%').flat_map(char::to_lowercase).collect()
}

pub fn is_unit(word: &str) -> bool {
    TimeUnit::named(word).is_some() || LengthUnit::named(word).is_some()
}

fn words(text: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for character in text.chars() {
        if after_lower && character.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = character.is_lowercase();
        spaced.push(if character.is_alphanumeric() { character } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// The ways to read a line as names with blanks between them, where the names may hold blanks too.
pub fn between_blanks(line: &str) -> [Vec<String>; 3] {
    const LEADS: [&str; 9] = ["source", "shot", "receiver", "geophone", "travel", "pick", "first", "arrival", "time"];
    let join = |continues: &dyn Fn(&str, &str) -> bool| {
        let mut names: Vec<String> = Vec::new();
        for word in super::cells::split(line, ' ') {
            match names.last_mut() {
                Some(name) if word.starts_with(['(', '[', '/']) || continues(name, word) => {
                    *name += &format!(" {word}")
                }
                _ => names.push(word.to_owned()),
            }
        }
        names
    };
    let leads = |name: &str, word: &str| {
        let last = name.rsplit(' ').next().unwrap_or(name).to_lowercase();
        LEADS.contains(&last.as_str()) && (last != "time" || word.eq_ignore_ascii_case("error"))
    };
    let wide = line.split("  ").map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect();
    [join(&|_, _| false), wide, join(&leads)]
}
