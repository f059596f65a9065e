//! Checks the permissions of the data directory and of secret files, and the free disk space.

use std::{fs, os::unix::fs::MetadataExt, path::Path};

use super::Report;
use crate::{disk_space, settings::Settings};

pub fn check(report: &mut Report, settings: &Settings) {
    check_permissions(report, settings);
    check_disk_space(report, &settings.data_dir);
}

fn check_permissions(report: &mut Report, settings: &Settings) {
    let dir = &settings.data_dir;
    let children = fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path());
    let found: Vec<_> = [dir.clone()]
        .into_iter()
        .chain(children)
        .filter_map(|path| Some((fs::metadata(&path).ok()?, path)))
        .collect();
    let failures_before = report.failures;
    for (metadata, path) in &found {
        if metadata.mode() & 0o077 != 0 {
            report.fail(
                "files",
                format!(
                    "{} has mode {:o}, open to other users",
                    path.display(),
                    metadata.mode() & 0o777
                ),
                format!("chmod go= {}", path.display()),
            );
        }
        if metadata.uid() != found[0].0.uid() {
            report.fail(
                "files",
                format!("{} has another owner than its directory", path.display()),
                format!("chown --reference={} {}", dir.display(), path.display()),
            );
        }
    }
    for file in settings.secret_files.iter().filter(|file| is_open_to_others(file)) {
        report.warn(
            "files",
            format!("{} holds a secret, and anyone can read it", file.display()),
            format!("chmod o= {}", file.display()),
        );
    }
    if report.failures == failures_before {
        report.ok(
            "files",
            format!(
                "{} {}",
                dir.display(),
                if found.is_empty() { "will be created at the first start" } else { "is private" }
            ),
        );
    }
}

/// A file is out of their reach if any directory above it is.
fn is_open_to_others(file: &Path) -> bool {
    let grants = |path: &Path, bits: u32| {
        fs::metadata(path).is_ok_and(|metadata| metadata.mode() & bits != 0)
    };
    fs::canonicalize(file).is_ok_and(|file| {
        grants(&file, 0o007) && file.ancestors().skip(1).all(|dir| grants(dir, 0o001))
    })
}

fn check_disk_space(report: &mut Report, dir: &Path) {
    match dir.ancestors().chain([Path::new(".")]).find_map(|dir| disk_space::free_mib(dir).ok()) {
        Some(free @ ..disk_space::LOW_MIB) => report.warn(
            "disk",
            format!("only {free} MiB are free"),
            "make room, or move data_dir; on a full disk nobody can sign in",
        ),
        Some(free) => report.ok("disk", format!("{free} MiB are free")),
        None => {
            report.warn(
                "disk",
                "its free space cannot be read",
                "check that data_dir is reachable",
            );
        }
    }
}
