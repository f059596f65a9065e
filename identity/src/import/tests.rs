//! Tests of parsing each format, without a database.

use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

const BCRYPT: &str = "$2a$10$aaaaaaaaaaaaaaaaaaaaaeaaaaaaaaaaaaaaaaaaaaaaaaaaaaaae";
const ARGON2: &str = "$argon2id$v=19$m=65536,t=3,\
                      p=4$AAAAAAAAAAAAAAAAAAAAAA$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

/// Each user as `name hash groups status`, or else each error.
fn read(text: &str) -> Vec<String> {
    let file = UserFile::read(
        &text.replace("BCRYPT", BCRYPT).replace("ARGON2", ARGON2),
        Role::Operator,
        Timestamp(0),
    );
    let user = |ImportedUser { account, .. }: &ImportedUser| {
        let hash = account
            .password
            .as_ref()
            .map_or("", PasswordHash::expose)
            .replace(BCRYPT, "BCRYPT")
            .replace(ARGON2, "ARGON2");
        format!("{} {hash} {} {}", account.username, account.groups.join("+"), account.status)
    };
    if file.errors.is_empty() {
        file.users.iter().map(user).collect()
    } else {
        file.errors.iter().map(LineError::to_string).collect()
    }
}

#[test]
fn lists_read_alike_however_they_are_written() {
    let doubled = format!("ann:{},bob:{}", BCRYPT.replace('$', "$$"), ARGON2.replace('$', "$$"));
    for text in [
        "# staff\nann:BCRYPT\n\n bob:ARGON2:JBSWY3DPEHPK3PXP ",
        "ann:BCRYPT; bob:ARGON2,",
        "# user\nann:BCRYPT\nbob:ARGON2",
        "# name,email\nann:BCRYPT\nbob:ARGON2",
        &doubled,
        &format!("- TINYAUTH_AUTH_USERS=\"{doubled}\""),
    ] {
        assert_eq!(read(text), ["ann BCRYPT  active", "bob ARGON2  active"], "{text}");
    }
}

#[test]
fn tables_and_yaml_read_alike() {
    for text in [
        "username,password,groups,disabled\nann,BCRYPT,\"ops,dev\",\n007,\"ARGON2\",,true",
        "#,user,hash,groups,Status\n1,ann,BCRYPT,ops|dev,Active\n2,007,\"ARGON2\",,disabled",
        "sep=;\nOur staff\n\nGroups; Password Hash \
         ;USER;Disabled;Notes\nops|dev;BCRYPT;ann;FALSE;x\n;;;\n;ARGON2;007;Yes",
        "---\nteam: &team\n  groups: [ops, dev]\nUsers:\n  ann:\n    <<: *team\n    password: \
         '{CRYPT}BCRYPT'\n  007:\n    Password: \"ARGON2\"\n    groups: ~\n    disabled: true\n...",
    ] {
        assert_eq!(read(text), ["ann BCRYPT ops+dev active", "007 ARGON2  disabled"], "{text}");
    }
}

#[test]
fn each_error_names_its_line_user_and_cause() {
    let costly = BCRYPT.replace("$10$", "$16$");
    for (text, expected) in [
        (
            "users:\n  ann:\n    email: a@b.c\n    password: $2a$10$a",
            "line 4, user ann: the hash is cut",
        ),
        (&format!("user,name\nann,{costly}"), "line 2, user ann: a hash stands in another field"),
        // A malformed hash is reported as that, even if it is also too costly.
        ("ann:$2a$16$short", "line 1, user ann: the hash is cut short"),
        ("ann:$5$rounds=9000000$salt$short", "line 1, user ann: the hash is cut short"),
        ("ann:$scrypt$ln=20,r=8,p=1$AAAA$AAAA", "line 1, user ann: the hash is cut short"),
        ("ann:$pbkdf2$9000000$AAAA$AAAA", "line 1, user ann: the hash is cut short"),
        ("ann:BCRYPT\nbob:$2a$10$short", "line 2, user bob: the hash is cut short or mangled"),
        ("ann:a0aaaaaaaa", "line 1, user ann: this is no Argon2"),
        ("ann:BCRYPT:1!", "line 1, user ann: the TOTP secret"),
        ("user,hash\n\n\nann,ARGON2", "line 4, user ann: the row has more cells"),
        ("user,status\nann,away", "line 2, user ann: the status \"away\" is neither"),
        ("ann:$5$my-salt$aaaa", "line 1, user ann: the salt"),
        ("users:\n  ann: [", "this is not valid YAML"),
        ("\n", "lists no user"),
    ] {
        let errors = read(text);
        assert!(errors.len() == 1 && errors[0].contains(expected), "{errors:?}");
    }
}

#[test]
fn a_hash_over_a_cost_limit_drops_only_that_password() {
    let output = "A".repeat(43);
    for (hash, asked) in [
        (ARGON2.replace("65536", "1048576"), "1024 MiB of memory, and the limit is 256"),
        (ARGON2.replace("t=3", "t=17"), "17 passes"),
        (BCRYPT.replace("$10$", "$16$"), "16 as its cost"),
        (format!("$bcrypt-sha256$v=2,t=2b,r=16${}${}", &BCRYPT[7..29], &BCRYPT[29..]), "16 as its"),
        (format!("$5$rounds=2000001$salt${output}"), "2000001 rounds"),
        (format!("$scrypt$ln=20,r=8,p=1$AAAA${output}"), "1024 MiB"),
        (format!("$scrypt$ln=10,r=8,p=17$AAAA${output}"), "17 passes"),
        (format!("pbkdf2_sha256$2000001$salt${output}"), "2000001 rounds"),
    ] {
        for text in [
            format!("bob:{BCRYPT}\nann:{hash}"),
            format!("user,hash\nann,\"{hash}\"\nbob,{BCRYPT}"),
            format!("users:\n  ann:\n    password: '{hash}'\n  bob:\n    password: {BCRYPT}"),
        ] {
            let mut users = read(&text);
            users.sort();
            assert_eq!(users, ["ann   active", "bob BCRYPT  active"], "{text}");
            let UserFile { users, .. } = UserFile::read(&text, Role::Operator, Timestamp(0));
            let dropped: Vec<String> = users
                .iter()
                .flat_map(|it| &it.dropped_password)
                .map(LineError::to_string)
                .collect();
            let expected = format!("line 2, user ann: the hash asks for {asked}");
            assert!(dropped.len() == 1 && dropped[0].starts_with(&expected), "{dropped:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn no_error_quotes_a_hash(text in r#"(users:|user|email|password|ann|BCRYPT|[:,;"\n\n &*\[é-]|  ){0,16}"#) {
        let file = UserFile::read(&text.replace("BCRYPT", BCRYPT), Role::Operator, Timestamp(0));
        prop_assert!(!file.errors.is_empty() || !file.users.is_empty());
        prop_assert!(file.errors.iter().all(|error| !error.to_string().contains(&BCRYPT[7..])));
    }
}
