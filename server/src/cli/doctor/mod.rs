//! `doorward doctor`: what is wrong with this set-up, and how to mend it.

mod listeners;

use std::{fmt::Display, fs, io::ErrorKind, os::unix::fs::MetadataExt, path::Path, sync::Arc};

use anyhow::{Result, ensure};
use browser::chromium::Chromium;
use gate::{App, PublicPath};
use identity::{Database, Identity, access::Role, clock::SystemClock};

use crate::{
    proxy,
    serve::disk_space,
    settings::{Flags, Settings},
    tls::CertificateSource,
};

#[derive(Default)]
struct Report {
    failures: usize,
}

impl Report {
    fn ok(&self, topic: &str, fact: impl Display) {
        println!("ok    {topic}: {fact}");
    }

    fn warn(&self, topic: &str, finding: impl Display, mend: impl Display) {
        println!("warn  {topic}: {finding}\n      mend: {mend}");
    }

    fn fail(&mut self, topic: &str, finding: impl Display, mend: impl Display) {
        self.failures += 1;
        println!("FAIL  {topic}: {finding}\n      mend: {mend}");
    }
}

pub async fn run(flags: &Flags) -> Result<()> {
    let mut report = Report::default();
    match Settings::load(flags) {
        Err(error) => report.fail(
            "settings",
            format!("{error:#}"),
            "correct that, and run doctor again for the other checks",
        ),
        Ok(settings) => {
            general(&mut report, &settings);
            files(&mut report, &settings);
            store(&mut report, &settings).await;
            for app in &settings.apps {
                for warning in app.public.iter().filter_map(PublicPath::warning) {
                    report.warn(&format!("app {}", app.name), warning, PublicPath::HINT);
                }
                upstream(&mut report, app).await;
            }
            chromium(&mut report, &settings).await;
        }
    }
    ensure!(report.failures == 0, "{} of the checks failed", report.failures);
    Ok(())
}

fn general(report: &mut Report, settings: &Settings) {
    let source =
        settings.file.as_ref().map_or("no file; flags and environment only".to_owned(), |file| {
            file.display().to_string()
        });
    report.ok("settings", source);
    for variable in &settings.ignored_variables {
        report.warn(
            "settings",
            format!("{variable} is no setting"),
            "remove it, or correct its name",
        );
    }
    if settings.apps.is_empty() {
        report.warn(
            "apps",
            "nothing is guarded",
            "set upstream, or add an [[app]] entry; doctor does not see the flags given to serve",
        );
    }
    let url = settings.policy.url.origin().ascii_serialization();
    if !settings.policy.supports_passkeys() {
        report.warn(
            "url",
            format!("browsers offer no passkeys at {url}"),
            "set url to a host name on HTTPS, such as https://door.example.com, or to localhost",
        );
    } else if !settings.is_url_set && !settings.listen.ip().is_loopback() {
        report.warn(
            "url",
            format!("it is {url}, which other machines cannot open"),
            "set url to the address that browsers use",
        );
    } else {
        report.ok("url", format!("passkeys work at {url}"));
    }
    if let Some(source @ CertificateSource::Files { .. }) = &settings.tls {
        match settings.open_certificate(source) {
            Ok(_) => report.ok("certificate", "it loads, and fits its key"),
            Err(error) => report.fail(
                "certificate",
                format!("{error:#}"),
                "point tls_cert and tls_key at a PEM chain and its key, readable by Doorward's \
                 user",
            ),
        }
    }
}

fn files(report: &mut Report, settings: &Settings) {
    let dir = &settings.data_dir;
    let inside = fs::read_dir(dir).into_iter().flatten().flatten().map(|entry| entry.path());
    let found: Vec<_> = [dir.clone()]
        .into_iter()
        .chain(inside)
        .filter_map(|path| Some((fs::metadata(&path).ok()?, path)))
        .collect();
    let failures_before = report.failures;
    for (about, path) in &found {
        if about.mode() & 0o077 != 0 {
            report.fail(
                "files",
                format!(
                    "{} has mode {:o}, open to other users",
                    path.display(),
                    about.mode() & 0o777
                ),
                format!("chmod go= {}", path.display()),
            );
        }
        if about.uid() != found[0].0.uid() {
            report.fail(
                "files",
                format!("{} has another owner than its directory", path.display()),
                format!("chown --reference={} {}", dir.display(), path.display()),
            );
        }
    }
    for file in settings
        .secret_files
        .iter()
        .filter(|file| fs::metadata(file).is_ok_and(|about| about.mode() & 0o007 != 0))
    {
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

async fn store(report: &mut Report, settings: &Settings) {
    if let Err(error) = settings.key.check_form() {
        return report.fail("key", error, "set key to what `openssl rand -base64 32` prints");
    }
    if let Database::Sqlite(path) = &settings.database
        && fs::metadata(path)
            .map_or_else(|error| error.kind() == ErrorKind::NotFound, |about| about.len() == 0)
    {
        return report.warn(
            "database",
            format!("there is none at {} yet", path.display()),
            "start `doorward serve`, or give the --data-dir that the server uses",
        );
    }
    let identity =
        match Identity::open(&settings.database, settings.policy.clone(), Arc::new(SystemClock))
            .await
        {
            Ok(identity) => identity,
            Err(error) => {
                return report.fail(
                    "database",
                    error,
                    "check database_url, and that this runs as Doorward's user; restore a backup \
                     if the file is damaged",
                );
            }
        };
    match identity.accounts().has_administrator().await {
        Ok(true) => report.ok("database", "it opens, and has an administrator"),
        Ok(false) => report.warn(
            "database",
            "there is no administrator",
            "open the setup link that `doorward serve` prints, or run `doorward user add NAME \
             --role admin`",
        ),
        Err(error) => report.fail("database", error, "restore a backup"),
    }
    if let Ok(role) = identity.accounts().default_role().await {
        report.ok("roles", default_role(role));
    }
    match identity.vault().check_key(&settings.key).await {
        Ok(()) => report.ok("key", "it fits the database"),
        Err(error) => report.fail(
            "key",
            error,
            "put back the key that was backed up, or as a last resort run `doorward key discard`",
        ),
    }
    identity.close().await;
}

fn default_role(role: Role) -> String {
    let caution = if role == Role::Operator {
        ". An operator reads the log and everyone's audit trail, and drives every browser profile \
         that is not limited, with its logins. For people who only use the apps, set default_role \
         = \"member\""
    } else {
        ""
    };
    format!("an account that is given no role gets {role}{caution}")
}

async fn upstream(report: &mut Report, app: &App) {
    let (topic, Some(upstream)) = (format!("app {}", app.name), &app.upstream) else {
        return;
    };
    if let Err(error) = proxy::probe(upstream).await {
        return report.fail(
            &topic,
            format!("{upstream} does not answer: {error}"),
            "start the app, or correct its upstream",
        );
    }
    match upstream.loopback_port().and_then(listeners::beyond_loopback) {
        Some(open) => report.warn(
            &topic,
            format!("it listens on {open}, beyond loopback, where anyone can bypass the gate"),
            "bind the app to 127.0.0.1, or to a Unix socket",
        ),
        None if upstream.is_remote() => report.warn(
            &topic,
            format!("{upstream} is reached over the network, where others may bypass the gate"),
            "make sure that only Doorward can reach it",
        ),
        None => report.ok(&topic, format!("{upstream} answers")),
    }
}

async fn chromium(report: &mut Report, settings: &Settings) {
    let Some(browser) = &settings.browser else {
        return report.ok("Chromium", "not needed, as browser is off");
    };
    let chromium = match Chromium::find(browser).await {
        Ok(chromium) => chromium,
        Err(error) => {
            return report.fail("Chromium", error, "install Chromium, or set browser = false");
        }
    };
    let (path, unconfined) =
        (chromium.executable.display().to_string(), chromium.confinement.as_ref().err().cloned());
    match (chromium.test_launch(settings.policy.egress.clone()).await, unconfined) {
        (Err(_), _) => report.fail(
            "Chromium",
            format!("{path} does not start"),
            "run it with --headless to see why, or set chromium to another",
        ),
        (Ok(()), Some(reason)) => report.warn(
            "Chromium",
            format!("it is not confined ({reason}), so only admin gets CDP"),
            "install bubblewrap, and allow unprivileged user namespaces in the kernel, the unit \
             or the container",
        ),
        (Ok(()), None) => report.ok("Chromium", format!("{path} starts, confined by bubblewrap")),
    }
}
