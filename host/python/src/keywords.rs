//! Keywords are the command's flags, and go through its own parser: a new flag needs no line here.

use crate::errors::{InputError, raised};
use clap::{Arg, ArgAction, Args, Command};
use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};
use raytomo::{ForwardOptions, PickSettings, ReadOptions, Settings, Threads};
use std::ffi::OsString;

fn command<A: Args>() -> Command {
    let mut command = A::augment_args(Command::new("raytomo")).no_binary_name(true).disable_help_flag(true);
    command.build();
    command
}

fn keyword(flag: &Arg) -> String {
    flag.get_long().unwrap_or_default().replace('-', "_")
}

/// The options that `keywords` set. Each value is a bool, or a list of the texts that would follow the flag.
pub fn parse<A: Args>(keywords: &Bound<'_, PyDict>) -> PyResult<A> {
    let (command, mut words) = (command::<A>(), Vec::<OsString>::new());
    for (name, value) in keywords {
        let name: String = name.extract()?;
        let Some(flag) = command.get_arguments().find(|flag| keyword(flag) == name) else {
            let known: Vec<String> = command.get_arguments().map(keyword).collect();
            return Err(PyTypeError::new_err(format!("there is no keyword '{name}' among: {}", known.join(", "))));
        };
        let long = format!("--{}", flag.get_long().unwrap_or_default());
        match (flag.get_action().takes_values(), value.is_instance_of::<PyBool>()) {
            (false, true) => words.extend(value.is_truthy()?.then(|| long.into())),
            (false, false) => return Err(PyTypeError::new_err(format!("{name} must be True or False"))),
            (true, true) => return Err(PyTypeError::new_err(format!("{name} needs a value, not True or False"))),
            (true, false) => {
                let texts: Vec<OsString> = value.extract()?;
                if texts.len() != 1 && !matches!(flag.get_action(), ArgAction::Append) {
                    return Err(PyTypeError::new_err(format!("{name} takes one value: {}", help(flag))));
                }
                words.extend(texts.into_iter().map(|text| OsString::from_iter([format!("{long}=").into(), text])));
            }
        }
    }
    let parsed = command.try_get_matches_from(words).and_then(|matches| A::from_arg_matches(&matches));
    parsed.map_err(|error| {
        // What follows the first paragraph is advice for the command line.
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        InputError::new_err(cause.split_whitespace().collect::<Vec<_>>().join(" "))
    })
}

fn help(flag: &Arg) -> String {
    let choices: Vec<String> = flag.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
    let values =
        if choices.is_empty() { flag.get_value_names().unwrap_or_default().join(" ") } else { choices.join(", ") };
    let text = flag.get_help().map(ToString::to_string).unwrap_or_default();
    if flag.get_action().takes_values() { format!("{text} [{values}]") } else { text }
}

/// Each keyword of a group of flags, with its help.
#[pyfunction]
pub fn describe_keywords(group: &str) -> PyResult<Vec<(String, String)>> {
    let command = match group {
        "read" => command::<ReadOptions>(),
        "pick" => command::<PickSettings>(),
        "invert" => command::<Settings>(),
        "forward" => command::<ForwardOptions>(),
        _ => return Err(PyKeyError::new_err(group.to_owned())),
    };
    Ok(command.get_arguments().map(|flag| (keyword(flag), help(flag))).collect())
}

pub fn start_threads(count: Option<usize>) -> PyResult<Threads> {
    Threads::new(count).map_err(raised)
}
