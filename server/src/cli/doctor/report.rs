//! Prints the result of each check, and counts the failures.

use std::fmt::Display;

#[derive(Default)]
pub struct Report {
    pub failures: usize,
}

impl Report {
    pub fn ok(&self, topic: &str, fact: impl Display) {
        println!("ok    {topic}: {fact}");
    }

    pub fn warn(&self, topic: &str, finding: impl Display, fix: impl Display) {
        println!("warn  {topic}: {finding}\n      mend: {fix}");
    }

    pub fn fail(&mut self, topic: &str, finding: impl Display, fix: impl Display) {
        self.failures += 1;
        println!("FAIL  {topic}: {finding}\n      mend: {fix}");
    }
}
