//! Where settings come from, and how a mistake in them is reported.

use tempfile::TempDir;

use crate::harness::{assert_matches, load_settings, settings_error};

#[test]
fn the_environment_beats_the_file_unless_it_is_empty() {
    let file = "\u{feff}listen = \"127.0.0.1:1\"\r\nPassword_Min_Length = 9\r\n";
    let variables = [
        ("DOORWARD_LISTEN", "127.0.0.1:2"),
        ("DOORWARD_PASSWORD_MIN_LENGTH", ""),
        ("DOORWARD_SERVICE_HOST", "x"),
    ];
    let settings = load_settings(&TempDir::new().unwrap(), file, &variables).unwrap();
    assert_eq!(settings.policy.url.as_str(), "http://localhost:2/");
    assert_eq!(settings.policy.password_min_length, 9);
    assert_eq!(settings.ignored_variables, ["DOORWARD_SERVICE_HOST"]);
}

#[test]
fn a_secret_file_loses_its_last_newline() {
    let dir = TempDir::new().unwrap();
    std::fs::write(dir.path().join("secret"), " two words \r\n").unwrap();
    let settings =
        load_settings(&dir, "admin_user = 'root'\nadmin_password_file = 'secret'", &[]).unwrap();
    assert_eq!(settings.admin.unwrap().1.expose(), " two words ");
}

#[test]
fn an_error_says_where_the_mistake_is_and_how_to_fix_it() {
    for (file, expected) in [
        ("\nlisen = 'x'", "doorward.toml, line 2: there is no setting lisen; did you mean listen?"),
        ("session_idle = 30", "line 1: session_idle cannot be \"30\": write a number and a unit"),
        ("url = 'https://a.test/door'", "with no path"),
        ("trusted_proxies = [\n'::1',\n'proxy']", "line 3: trusted_proxies cannot be \"proxy\""),
        ("password_min_length = 7", "from 8 to 128"),
    ] {
        assert!(settings_error(file, &[]).contains(expected), "{}", settings_error(file, &[]));
    }
    assert!(
        settings_error("", &[("DOORWARD_UPSTREM", "x")])
            .contains("did you mean DOORWARD_UPSTREAM?")
    );
}

#[test]
fn each_kind_of_mistake_in_the_file_is_reported_with_its_line_and_its_fix() {
    for (line, patterns) in [
        ("listn = '127.0.0.1:1'", &["listn", "listen"][..]),
        ("cookie_samesite = 'loose'", &["lax", "strict"]),
        ("session_idle = 'soon'", &[r"\dd"]),
        ("url = \"http://", &[]),
        ("password_min_length = 7", &[r"\b8\b"]),
        ("limit_connections = '10/minute'", &["whole number", "off"]),
    ] {
        let error = settings_error(&format!("\n{line}"), &[]);
        assert_matches(&error, r"(?s)doorward\.toml(:2\b|.*line 2\b)");
        for pattern in patterns {
            assert_matches(&error, pattern);
        }
    }
}

#[test]
fn a_mistake_in_the_environment_is_reported_with_its_variable_or_its_fix() {
    for (variable, patterns) in [
        (("DOORWARD_LIMIT_AUTH", "lots"), &["DOORWARD_LIMIT_AUTH", "/minute"][..]),
        (("DOORWARD_UPSTREAM", "dashboard"), &["DOORWARD_UPSTREAM"]),
        (("DOORWARD_ADMIN_USER", "alice"), &["(?i)admin_password"]),
    ] {
        for pattern in patterns {
            assert_matches(&settings_error("", &[variable]), pattern);
        }
    }
}

#[test]
fn an_error_never_shows_a_secret() {
    for file in [
        "admin_password = hunter2",
        "database_url = 'mysql://u:hunter2@db'",
        "upstream = 'ftp://u:hunter2@app'",
    ] {
        assert!(!settings_error(file, &[]).contains("hunter2"), "{file}");
    }
}

#[test]
fn a_reload_notices_a_changed_provider_and_a_changed_secret_file() {
    let dir = TempDir::new().unwrap();
    let write = |name: &str, secret: &str| std::fs::write(dir.path().join(name), secret).unwrap();
    let load = |sections: &str| {
        let file = format!("admin_user = 'root'\nadmin_password_file = 'password'\n{sections}");
        load_settings(&dir, &file, &[]).unwrap()
    };
    let provider = "[[provider]]\nname = 'hub'\nkind = 'github'\nclient_id = 'a'\nclient_secret_file = 'secret'";
    write("password", "first");
    write("secret", "first");
    let running = load(provider);
    let changed =
        |sections: &str| Vec::from_iter(load(sections).needing_restart(&running)).join(" ");

    assert_eq!(changed(&format!("[[app]]\nname = 'tv'\nurl = 'http://tv.test'\n{provider}")), "");
    assert_eq!(changed(""), "provider");
    assert_eq!(changed(&provider.replace("'a'", "'b'")), "provider");
    write("secret", "second");
    assert_eq!(changed(provider), "provider");
    write("password", "second");
    assert_eq!(changed(provider), "admin_password_file provider");
}

#[test]
fn the_tls_key_counts_as_a_secret_file() {
    let dir = TempDir::new().unwrap();
    let settings = load_settings(&dir, "tls_cert = 'chain.pem'\ntls_key = 'key.pem'", &[]).unwrap();
    assert_eq!(Vec::from_iter(settings.secret_files), [dir.path().join("key.pem")]);
}

#[test]
fn ten_years_and_numbers_with_underscores_are_accepted() {
    let file = "session_max = '10y'\nlimit_connections = 30_000\npassword_min_length = 1_2";
    let settings = load_settings(&TempDir::new().unwrap(), file, &[]).unwrap();
    assert_eq!(settings.policy.password_min_length, 12);
    assert!(settings_error("session_max = '11y'", &[]).contains("ten years"));
}

#[test]
fn a_key_in_a_place_that_cannot_have_it_is_not_called_a_typo() {
    assert_eq!(
        settings_error("", &[("DOORWARD_APP", "tv")]),
        "DOORWARD_APP: give each app in the settings file, under a line [[app]]"
    );
    assert_matches(&settings_error("config = 'other.toml'", &[]), "line 1: .*use --config");
}

#[test]
fn a_mistake_in_upstream_ca_is_reported_with_its_line() {
    let app = "[[app]]\nname = 'tv'\nurl = 'http://tv.test'\nupstream_ca = 'missing.pem'";
    for (upstream, cause) in [
        ("", "without an upstream"),
        ("upstream = 'http://tv'", "needs an https upstream"),
        ("upstream = 'https://tv'", "missing.pem"),
    ] {
        assert_matches(
            &settings_error(&format!("{app}\n{upstream}"), &[]),
            &format!("line 4: .*{cause}"),
        );
    }
}
