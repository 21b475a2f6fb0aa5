//! What the tests share.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A temporary folder to run the command in.
pub struct Folder(tempfile::TempDir);

/// What a run of the command printed.
#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The columns of a CSV file by name. What is no number is NaN.
    pub fn columns(&self, name: &str) -> HashMap<String, Vec<f64>> {
        let text = self.read(name);
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let column = |index: usize| rows[1..].iter().map(|row| row[index].parse().unwrap_or(f64::NAN)).collect();
        rows[0].iter().enumerate().map(|(index, name)| (name.to_string(), column(index))).collect()
    }

    /// `raytomo` in this folder, with blanks between its arguments.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_raytomo"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Run { code: output.status.code(), stdout, stderr }
    }

    #[track_caller]
    pub fn succeeds(&self, arguments: &str) -> Run {
        let run = self.run(arguments);
        assert_eq!(run.code, Some(0), "raytomo {arguments}: {}", run.stderr);
        run
    }

    /// Runs a command that must exit with `code` and a message that holds each of `words`.
    #[track_caller]
    pub fn fails(&self, arguments: &str, code: i32, words: &[&str]) {
        let run = self.run(arguments);
        assert_eq!(run.code, Some(code), "raytomo {arguments}: {}", run.stderr);
        assert_says(&run.stderr, words);
    }
}

#[track_caller]
pub fn assert_says(text: &str, words: &[&str]) {
    for word in words {
        assert!(text.contains(word), "no {word:?} in {text:?}");
    }
}

/// A public data file, from `$RAYTOMO_DATA` or else `shared` beside the checkout. Where it is absent, the test says that it skips.
pub fn public_data(name: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared");
    let path = std::env::var_os("RAYTOMO_DATA").map_or_else(beside, PathBuf::from).join(name);
    if !path.exists() {
        eprintln!("skipped: there is no {name} among the public data");
    }
    path.exists().then_some(path)
}
