//! Takes out of a transfer whatever holds a password, or cannot be checked.

use std::time::{Duration, Instant};

use url::{Position, Url};

use super::{
    StateTransfer,
    left_out::{LeftOut, Place},
    password_filter::{PasswordFilter, Refusal},
    typed_passwords::TypedPasswords,
};
use crate::archive::SavedCookie;

const TIMEOUT: Duration = Duration::from_secs(20);

pub(super) struct Screening {
    filter: PasswordFilter,
    host_filter: PasswordFilter,
    /// The agent chose it, so its parts tell the agent nothing, even if one is the password.
    start_url: Url,
    deadline: Instant,
}

impl Screening {
    pub fn new(passwords: &TypedPasswords, start_url: Url) -> Self {
        Self {
            filter: passwords.filter(),
            host_filter: passwords.lowercase_filter(),
            start_url,
            deadline: Instant::now() + TIMEOUT,
        }
    }

    /// This may keep a thread busy for seconds, so what a login needs most is checked first.
    pub fn apply(&self, transfer: &mut StateTransfer) {
        let StateTransfer { url, cookies, storage, session_storage, left_out, .. } = transfer;
        let origin = url.as_ref().map(Url::origin);
        *url = url.take().and_then(|url| self.safe_part_of(url, left_out));
        cookies.retain(|cookie| left_out.passes(Place::Cookies, self.check_cookie(cookie)));
        if url.as_ref().map(Url::origin) != origin {
            session_storage.clear();
        }
        session_storage.retain(|item| left_out.passes(Place::SessionStorage, self.check(item)));
        storage.retain_mut(|(key, storage)| {
            let verdict = key.origins().iter().try_for_each(|origin| self.check_host(origin));
            if verdict.is_err() && (storage.is_empty() || !left_out.passes(Place::Address, verdict))
            {
                return false;
            }
            storage.local.retain(|item| left_out.passes(Place::LocalStorage, self.check(item)));
            let mut passes = |item: &String| left_out.passes(Place::IndexedDb, self.check(item));
            storage.databases.retain(|database| passes(&database.schema));
            storage.databases.iter_mut().for_each(|database| database.records.retain(&mut passes));
            // With no record left, it must not empty the profile's.
            storage.databases.retain(|database| !database.records.is_empty());
            true
        });
    }

    fn check(&self, text: &str) -> Result<(), Refusal> {
        if Instant::now() > self.deadline {
            Err(Refusal::Unchecked)
        } else {
            self.filter.check(text)
        }
    }

    /// `name` is a host, or an origin.
    fn check_host(&self, name: &str) -> Result<(), Refusal> {
        if self.start_url[..Position::BeforePath].contains(name.trim_start_matches('.')) {
            return Ok(());
        }
        self.host_filter.check(name)
    }

    fn check_path(&self, path: &str) -> Result<(), Refusal> {
        if self.start_url.path().starts_with(path) {
            return Ok(());
        }
        // The slash is in base64's alphabet, and would hide where a short password begins.
        path.split('/').chain([path]).try_for_each(|part| self.check(part))
    }

    fn check_cookie(&self, cookie: &SavedCookie) -> Result<(), Refusal> {
        self.check(&format!("{}={}", cookie.name, cookie.value))?;
        self.check_path(&cookie.path)?;
        self.check_host(&cookie.domain)?;
        cookie.partition_key.iter().try_for_each(|key| self.check_host(&key.top_level_site))
    }

    /// The whole address, or else that without its query and fragment, or else its origin.
    fn safe_part_of(&self, mut url: Url, left_out: &mut LeftOut) -> Option<Url> {
        if url == self.start_url {
            return Some(url);
        }
        url.set_username("").and(url.set_password(None)).ok()?;
        let mut passes = |verdict| left_out.passes(Place::Address, verdict);
        if !passes(self.check_host(&url[..Position::BeforePath])) {
            return None;
        }
        let is_path_safe = passes(self.check_path(url.path()));
        let is_rest_safe = passes(self.check(&url[Position::AfterPath..]));
        // A password with `?` or `#` in it may begin in the path and end after it.
        let is_split = is_rest_safe
            && self.filter.check(url.path()).is_ok()
            && !passes(self.check(&url[Position::BeforePath..]));
        if !is_path_safe || is_split {
            url.set_path("/");
        }
        if !is_path_safe || !is_rest_safe || is_split {
            url.set_query(None);
            url.set_fragment(None);
        }
        Some(url)
    }
}

#[cfg(test)]
mod tests {
    use super::{super::visits::Visits, *};

    fn screened(password: &str, url: &str) -> (Option<String>, Option<String>) {
        let mut passwords = TypedPasswords::default();
        passwords.add(password);
        let mut transfer = StateTransfer { url: url.parse().ok(), ..StateTransfer::default() };
        Screening::new(&passwords, "https://shop.test/admin/".parse().unwrap())
            .apply(&mut transfer);
        (transfer.url.map(String::from), transfer.left_out.warning())
    }

    #[test]
    fn an_address_keeps_only_the_parts_before_the_password() {
        for (password, url, kept) in [
            ("Hunter42", "https://shop.test/a?p=Hunter42", Some("https://shop.test/a")),
            ("Hunter42", "https://shop.test/a?b#SHVudGVyNDI", Some("https://shop.test/a")),
            ("Hunter42", "https://shop.test/a/Hunter42?b", Some("https://shop.test/")),
            ("Hun#ter42", "https://shop.test/a/Hun#ter42", Some("https://shop.test/")),
            ("abc", "https://shop.test/in/YWJj", Some("https://shop.test/")),
            ("Hunter42", "https://Hunter42.shop.test/", None),
        ] {
            let (url, warning) = screened(password, url);
            assert_eq!(url.as_deref(), kept);
            assert!(warning.unwrap().contains("kept your password in the page's address"));
        }
    }

    #[test]
    fn a_database_that_loses_every_record_is_left_out() {
        let (mut passwords, mut visits) = (TypedPasswords::default(), Visits::default());
        passwords.add("Hunter42");
        visits.record(&["https://shop.test".to_owned()], true);
        let key = visits.storage_keys().next().unwrap().clone();
        let storage = r#"{"local": [], "unread": [], "isTooLarge": false,
            "databases": [{"schema": "drafts", "records": ["Hunter42"]}]}"#;
        let storage = vec![(key, serde_json::from_str(storage).unwrap())];
        let mut transfer = StateTransfer { storage, ..StateTransfer::default() };
        Screening::new(&passwords, "https://shop.test/".parse().unwrap()).apply(&mut transfer);
        assert!(transfer.storage[0].1.is_empty());
    }

    #[test]
    fn what_the_agent_chose_is_no_leak_and_credentials_never_pass() {
        for password in ["shop", "admin", "Hunter42"] {
            let screened = screened(password, "https://me:Hunter42@shop.test/admin/?page=2");
            assert_eq!(screened, (Some("https://shop.test/admin/?page=2".into()), None));
        }
    }
}
