//! The settings of sign-in providers.

use tempfile::TempDir;

use crate::harness::{load_settings, settings_error};

const ENTRY: &str = "[[provider]]\nname = 'sso'\nclient_id = 'id'\nclient_secret = 'secret'";

#[test]
fn google_is_known_by_its_issuer_which_stays_as_written() {
    for (line, issuer, kind) in [
        ("issuer = 'https://accounts.google.com'", "https://accounts.google.com", "Google"),
        ("issuer = 'https://Accounts.Google.com/'", "https://Accounts.Google.com/", "Google"),
        ("kind = 'google'", "https://accounts.google.com", "Google"),
        ("kind = 'github'", "https://github.com", "GitHub"),
        ("issuer = 'https://id.test/o/'", "https://id.test/o/", "OpenIdConnect"),
        (
            "issuer = 'https://id.test/o/.well-known/openid-configuration'",
            "https://id.test/o",
            "OpenIdConnect",
        ),
    ] {
        let settings =
            load_settings(&TempDir::new().unwrap(), &format!("{ENTRY}\n{line}"), &[]).unwrap();
        let provider = &settings.policy.providers[0];
        assert_eq!(provider.issuer, issuer);
        assert_eq!(format!("{:?}", settings.provider_clients[0].kind), kind);
        assert_eq!(provider.can_reauthenticate, kind == "OpenIdConnect");
    }
}

#[test]
fn emails_at_the_public_github_cannot_be_trusted() {
    let entry = format!("{ENTRY}\nkind = 'github'\ntrust_email = true");
    assert!(settings_error(&entry, &[]).contains("remove trust_email"));
    let own_server = format!("{entry}\nissuer = 'https://git.test'");
    assert!(load_settings(&TempDir::new().unwrap(), &own_server, &[]).is_ok());
}
