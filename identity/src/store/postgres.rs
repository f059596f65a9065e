//! Reaching PostgreSQL: directly, on a Unix socket, or through a connection pooler.

use percent_encoding::percent_decode_str;
use sqlx::{
    AnyConnection, ConnectOptions, Connection, Executor, Row, any::AnyConnectOptions,
    postgres::PgConnectOptions,
};
use url::{ParseError, Position, Url};

use super::OpenError;

/// Other clients of a busy pooler can make a single check miss it.
const POOLING_CHECKS: usize = 3;

/// Connects twice to check that each connection gets its own server session, and returns the
/// options that worked.
pub(super) async fn working_options(url: &str) -> Result<AnyConnectOptions, OpenError> {
    let url = parse_url(url).map_err(OpenError::Url)?;
    let mut options = AnyConnectOptions::from_url(&url)?.disable_statement_logging();
    let mut first = match options.connect().await {
        Err(sqlx::Error::Database(refusal)) if refusal.message().contains("extra_float_digits") => {
            options.database_url = without_extra_float_digits(url)?;
            options.connect().await?
        }
        other => other?,
    };
    let mut second = options.connect().await?;
    let is_shared = share_sessions(&mut first, &mut second).await?;
    first.close().await?;
    second.close().await?;
    if is_shared { Err(OpenError::TransactionPooling) } else { Ok(options) }
}

/// libpq allows a user or a port without a host, as in `postgres://user@/db?host=/run/postgresql`.
/// The URL standard does not, so those move into the query, where they mean the same.
fn parse_url(text: &str) -> Result<Url, ParseError> {
    match Url::parse(text) {
        Err(ParseError::EmptyHost) => (),
        other => return other,
    }
    let (scheme, rest) = text.split_once("://").ok_or(ParseError::EmptyHost)?;
    let authority = rest.split(['/', '?', '#']).next().unwrap_or_default();
    let (userinfo, rest) = rest.split_at(authority.rfind('@').map_or(0, |at| at + 1));
    let given = Url::parse(&format!("{scheme}://{userinfo}placeholder{rest}"))?;

    let mut url =
        Url::parse(&format!("{scheme}://{}", &given[Position::BeforePath..Position::AfterPath]))?;
    let port = given.port().map(|port| port.to_string());
    let moved = [
        ("user", Some(given.username())),
        ("password", given.password()),
        ("port", port.as_deref()),
    ];
    let moved = moved.into_iter().filter_map(|(name, value)| {
        Some((name, percent_decode_str(value.filter(|it| !it.is_empty())?).decode_utf8_lossy()))
    });
    url.query_pairs_mut().extend_pairs(moved).extend_pairs(given.query_pairs());
    Ok(url)
}

/// PgBouncer at its defaults refuses the startup parameter `extra_float_digits`, which sqlx's `Any`
/// driver cannot be told to leave out. Startup parameters are a list of NUL-terminated strings that
/// ends at an empty one, and the database's name comes before that parameter. So this appends the
/// parameters that matter to the name, and ends the list there. Doorward stores no floats or dates.
fn without_extra_float_digits(mut url: Url) -> sqlx::Result<Url> {
    let given = PgConnectOptions::from_url(&url)?;
    let parameters = [
        ("client_encoding", Some("UTF8")),
        ("application_name", given.get_application_name()),
        ("options", given.get_options()),
    ];
    let parameters: String = parameters
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name}\0{}\0", value?)))
        .collect();
    let database = given.get_database().unwrap_or(given.get_username());
    url.query_pairs_mut().append_pair("dbname", &format!("{database}\0{parameters}"));
    Ok(url)
}

/// Detects transaction pooling, in which two clients share a backend process or one changes its own.
async fn share_sessions(a: &mut AnyConnection, b: &mut AnyConnection) -> sqlx::Result<bool> {
    let own = backend_pid(a).await?;
    for _ in 0..POOLING_CHECKS {
        // Asked in turn, each client would keep its backend in a round robin of two.
        let has_moved = backend_pid(a).await? != own || backend_pid(a).await? != own;
        if has_moved || backend_pid(b).await? == own {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A simple query, as a prepared one may not survive the pooler.
async fn backend_pid(connection: &mut AnyConnection) -> sqlx::Result<i64> {
    connection.fetch_one("SELECT pg_backend_pid()::bigint").await?.try_get(0)
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn a_url_may_have_a_user_or_a_port_without_a_host() {
        for (text, expected) in [
            ("postgres://ann@/db?host=/run/pg", "postgres:///db?user=ann&host=%2Frun%2Fpg"),
            ("postgresql://:5433/db", "postgresql:///db?port=5433"),
            (
                "postgres://ann:a+b@c@:1?user=bo",
                "postgres://?user=ann&password=a%2Bb%40c&port=1&user=bo",
            ),
            ("postgres://ann@db.test/db?a=@/", "postgres://ann@db.test/db?a=@/"),
        ] {
            assert_eq!(parse_url(text).map(String::from).as_deref(), Ok(expected));
        }
        assert_eq!(parse_url("postgres://ann@:port/db"), Err(ParseError::InvalidPort));
    }

    proptest! {
        #![proptest_config(ProptestConfig { failure_persistence: None, rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_password_survives_the_move(password in "[a-z@:/?#&=+% é]{1,12}") {
            let encoded = percent_encoding::utf8_percent_encode(&password, percent_encoding::NON_ALPHANUMERIC);
            let url = parse_url(&format!("postgres://ann:{encoded}@/db"))?;
            let pairs: Vec<_> = url.query_pairs().into_owned().collect();
            prop_assert_eq!(pairs, [("user".into(), "ann".into()), ("password".into(), password)]);
        }
    }
}
