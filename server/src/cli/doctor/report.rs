//! Prints the result of each check, and counts the failures.

use std::{
    fmt::Display,
    io::{self, Write},
};

#[derive(Default)]
pub struct Report {
    pub failures: usize,
}

impl Report {
    pub fn ok(&self, topic: &str, fact: impl Display) {
        print(format_args!("ok    {topic}: {fact}"));
    }

    pub fn warn(&self, topic: &str, finding: impl Display, fix: impl Display) {
        print(format_args!("warn  {topic}: {finding}\n      mend: {fix}"));
    }

    pub fn fail(&mut self, topic: &str, finding: impl Display, fix: impl Display) {
        self.failures += 1;
        print(format_args!("FAIL  {topic}: {finding}\n      mend: {fix}"));
    }
}

/// The checks go on after a reader such as `head` has closed the pipe, as they decide the exit code.
fn print(line: impl Display) {
    let _ = writeln!(io::stdout(), "{line}");
}
