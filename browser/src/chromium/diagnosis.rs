//! Why Chromium did not start, in its own words or bubblewrap's, and what to do about it.

use std::{fs::File, io::Read, path::Path};

const MAX_CAUSE_CHARS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq, i18n::Message)]
#[message(prefix = "browser-cure")]
pub enum Cure {
    ReplaceSnap,
    AllowUserNamespaces,
    RunByHand,
}

impl Cure {
    pub(super) fn of(executable: &Path, cause: &str) -> Self {
        let cause = cause.to_lowercase();
        if is_snap(executable) {
            Self::ReplaceSnap
        } else if ["sandbox", "namespace"].iter().any(|word| cause.contains(word)) {
            Self::AllowUserNamespaces
        } else {
            Self::RunByHand
        }
    }
}

/// `/snap/bin/chromium` is a link to `snap`, and Ubuntu's `chromium-browser` a script that runs it.
pub(super) fn is_snap(executable: &Path) -> bool {
    let mut start = Vec::new();
    let _ = File::open(executable).and_then(|file| file.take(8192).read_to_end(&mut start));
    executable.canonicalize().is_ok_and(|path| path.ends_with("snap"))
        || (start.starts_with(b"#!") && String::from_utf8_lossy(&start).contains("/snap/bin/"))
}

/// The line of `stderr` that most likely names the cause. Chromium also logs harmless errors.
pub(super) fn cause_in(stderr: &str) -> Option<String> {
    let lines = || stderr.lines().map(str::trim).filter(|line| !line.is_empty());
    let is_fatal = |line: &&str| {
        ["FATAL", "sandbox", "namespace", "bwrap:"].iter().any(|word| line.contains(word))
    };
    let line = lines().find(is_fatal).or_else(|| lines().next_back())?;
    // Chromium's log lines start with `[process:thread:time:LEVEL:file]`.
    let text = line.strip_prefix('[').and_then(|rest| rest.split_once("] "));
    let text = text.map_or(line, |(_, text)| text);
    Some(text.chars().filter(|letter| !letter.is_control()).take(MAX_CAUSE_CHARS).collect())
}

#[cfg(test)]
mod tests {
    use std::{fs, os::unix::fs::symlink};

    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn the_cause_is_found_among_harmless_lines() {
        let noise = "[1:2:1221/090000.1:ERROR:dbus/bus.cc:408] Failed to connect to the bus";
        for (line, cause, cure) in [
            (
                "[1:1:1221/090000.2:ERROR:zygote_host_impl_linux.cc:128] No usable sandbox!",
                "No usable sandbox!",
                Cure::AllowUserNamespaces,
            ),
            ("[1:1:1221/090000.2:FATAL:main.cc:1] No ICU data", "No ICU data", Cure::RunByHand),
            ("bwrap: execvp /doorward: denied", "bwrap: execvp /doorward: denied", Cure::RunByHand),
        ] {
            assert_eq!(cause_in(&format!("{noise}\n{line}\n{noise}\n")).unwrap(), cause);
            assert_eq!(Cure::of(Path::new("/bin/sh"), cause), cure);
        }
        assert_eq!(cause_in("one\nlibnss3.so is missing\n\n").unwrap(), "libnss3.so is missing");
        assert_eq!(cause_in("\n"), None);
    }

    #[test]
    fn a_snap_is_recognised_by_its_link_and_by_ubuntus_script() {
        let dir = tempfile::tempdir().unwrap();
        let path = |name: &str| dir.path().join(name);
        fs::write(path("snap"), "a program").unwrap();
        symlink(path("snap"), path("link")).unwrap();
        fs::write(path("ubuntu"), "#!/bin/sh\nexec /snap/bin/chromium \"$@\"").unwrap();
        fs::write(path("debian"), "#!/bin/sh\nexec /usr/lib/chromium/chromium \"$@\"").unwrap();
        assert_eq!(
            ["link", "ubuntu", "debian"].map(|name| is_snap(&path(name))),
            [true, true, false]
        );
        assert_eq!(Cure::of(&path("ubuntu"), "No usable sandbox!"), Cure::ReplaceSnap);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_cause_is_one_short_line(stderr in "(\\[|\\] |FATAL|\n|\r|\x1b|é{40}){0,40}") {
            let cause = cause_in(&stderr).unwrap_or_default();
            prop_assert!(cause.chars().count() <= MAX_CAUSE_CHARS);
            prop_assert!(!cause.contains(char::is_control));
        }
    }
}
