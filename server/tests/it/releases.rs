//! The settings that a release took still load, and its defaults still hold. The rest of what it
//! offered is checked in `end2end/tests/releases/`, which also records these.

use std::{fs, path::Path};

use doorward::settings::Settings;
use serde::Deserialize;
use serde_json::json;
use tempfile::TempDir;

use crate::harness::load_settings;

#[derive(Deserialize)]
struct Recorded {
    key: String,
    /// The lines that it needs above it in the file.
    context: String,
    default: Option<String>,
    values: Vec<String>,
}

/// Holds the files that the recorded values name.
fn directory() -> TempDir {
    let dir = TempDir::new().unwrap();
    let authority = rcgen::generate_simple_self_signed(["app.example".to_owned()]).unwrap();
    fs::write(dir.path().join("ca.crt"), authority.cert.pem()).unwrap();
    fs::write(dir.path().join("anything"), "postgres://user@db.example/name").unwrap();
    dir
}

/// All that a setting with a default can change.
fn effect(settings: &Settings) -> String {
    let Settings { listen, policy, cookie_samesite, forwarding, log, limits, .. } = settings;
    // An instance that a release set up has chosen no default role of its own.
    let mut policy = policy.clone();
    for provider in &mut policy.providers {
        provider.role.get_or_insert(policy.default_role.unwrap_or_default());
    }
    let timeouts = [settings.header_timeout, settings.send_timeout, settings.upstream_timeout];
    let trusted: Vec<_> = forwarding.trusted.iter().map(ipnet::IpNet::trunc).collect();
    let preflights: Vec<_> = settings.apps.iter().map(|app| app.preflight).collect();
    let (browser, clients, has_tls) =
        (&settings.browser, &settings.provider_clients, settings.tls.is_some());
    format!(
        "{listen} {policy:?} {cookie_samesite} {trusted:?} {log:?} {limits:?} {timeouts:?} \
         {preflights:?} {browser:?} {clients:?} {has_tls}"
    )
}

fn losses(dir: &TempDir, Recorded { key, context, default, values }: &Recorded) -> Vec<String> {
    // Without it, the browser's settings have no effect to compare.
    let browser = if key == "browser" { "" } else { "browser = true\n" };
    let context = format!("{browser}{context}");
    let in_file = |value: &str| load_settings(dir, &format!("{context}{key} = '{value}'"), &[]);
    let variable = format!("DOORWARD_{}", key.to_uppercase());

    let mut losses = Vec::new();
    for value in values.iter().chain(default) {
        if let Err(error) = in_file(value) {
            losses.push(format!("{key} = {value} is refused: {error:#}"));
        }
    }
    if let Some(default) = default {
        let unset = effect(&load_settings(dir, &context, &[]).unwrap());
        let holds = |settings: &Settings| effect(settings) == unset;
        if in_file(default).is_ok_and(|settings| !holds(&settings)) {
            losses.push(format!("{key} no longer defaults to {default}"));
        }
        let mut variations = values.iter().filter_map(|value| in_file(value).ok()).peekable();
        if variations.peek().is_some() && variations.all(|settings| holds(&settings)) {
            losses.push(format!("{key} has no effect that this test can see"));
        }
        let is_read = |settings: Settings| settings.ignored_variables.is_empty();
        if !context.contains("[[")
            && !load_settings(dir, &context, &[(&variable, default)]).is_ok_and(is_read)
        {
            losses.push(format!("{variable} is not read"));
        }
    }
    losses
}

#[test]
fn the_settings_of_every_release_load_with_the_same_defaults() {
    let dir = directory();
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../end2end/releases");
    for release in fs::read_dir(releases).unwrap() {
        let file = release.unwrap().path().join("settings.json");
        let recorded: Vec<Recorded> = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
        assert!(recorded.iter().any(|setting| setting.default.is_some()));
        let lost: Vec<_> = recorded.iter().flat_map(|setting| losses(&dir, setting)).collect();
        assert_eq!(lost, [""; 0], "{}", file.display());
    }
}

#[test]
fn each_kind_of_loss_is_noticed() {
    let dir = directory();
    let app = "[[app]]\nname = 'wiki'\nurl = 'https://wiki.example'\n";
    for (context, key, default, value, expected) in [
        ("", "session_length", Some("30d"), "1d", "there is no setting session_length"),
        ("", "session_length", Some("30d"), "1d", "DOORWARD_SESSION_LENGTH is not read"),
        ("", "session_idle", None, "3600", "session_idle = 3600 is refused"),
        ("", "cookie_samesite", None, "none", "cookie_samesite = none is refused"),
        ("", "session_idle", Some("14d"), "1d", "session_idle no longer defaults to 14d"),
        ("", "browser_max", Some("8"), "1", "browser_max no longer defaults to 8"),
        ("", "cors_origins", Some("*"), "*", "cors_origins has no effect"),
        (app, "preflight", Some("true"), "false", "preflight no longer defaults to true"),
        (app, "networks", None, "::1", "there is no setting networks"),
        ("[[app]]\n", "name", None, "wiki", "this app has no url"),
    ] {
        let recorded =
            json!({ "context": context, "key": key, "default": default, "values": [value] });
        let found = losses(&dir, &serde_json::from_value(recorded).unwrap());
        assert!(found.iter().any(|loss| loss.contains(expected)), "{expected}: {found:?}");
    }
}
