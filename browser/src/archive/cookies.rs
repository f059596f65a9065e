//! The cookies of an archive, and their budget.

use std::{collections::BTreeMap, fmt};

use secrecy::zeroize::Zeroizing;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{Error, SeqAccess, Visitor},
};
use serde_json::value::RawValue;

use super::{
    ArchiveError,
    eviction::{Share, evict},
};
use crate::site::{site_of, site_of_origin};

const MAX_COOKIES: usize = 20_000;
/// Of their JSON.
pub(super) const MAX_BYTES: usize = 8 * 1024 * 1024;
pub(super) const TOO_MANY: ArchiveError =
    ArchiveError::TooManyCookies { max: MAX_COOKIES, max_mib: MAX_BYTES >> 20 };

/// A `Network.Cookie`, as Chromium lists it. It has no `Debug`, because its value is a secret.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SavedCookie {
    pub name: String,
    pub value: String,
    /// It has a leading dot if the cookie covers subdomains.
    pub domain: String,
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires: Option<f64>,
    #[serde(default)]
    pub session: bool,
    #[serde(default)]
    pub secure: bool,
    #[serde(default)]
    pub http_only: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub same_site: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub priority: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_scheme: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_port: Option<i32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub partition_key: Option<PartitionKey>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct PartitionKey {
    pub top_level_site: String,
    #[serde(default)]
    has_cross_site_ancestor: bool,
}

impl SavedCookie {
    /// The site whose budget it counts against.
    fn site(&self) -> String {
        match &self.partition_key {
            Some(partition) => site_of_origin(&partition.top_level_site),
            None => site_of(&self.domain).to_owned(),
        }
    }
}

/// The JSON of the cookies that fit their budget, and the domains of those that do not.
pub(super) fn write(
    cookies: &[SavedCookie],
) -> serde_json::Result<(Zeroizing<Vec<u8>>, Vec<String>)> {
    let mut sizes: BTreeMap<(String, &str), u64> = BTreeMap::new();
    for cookie in cookies {
        // With a least size for each cookie, the one budget limits their number too.
        let bytes = (serde_json::to_vec(cookie)?.len() + 1).max(MAX_BYTES.div_ceil(MAX_COOKIES));
        *sizes.entry((cookie.site(), &cookie.domain)).or_default() += bytes as u64;
    }
    let shares = sizes.iter().map(|(owner, &bytes)| Share {
        site: owner.0.clone(),
        bytes,
        item: owner.clone(),
    });
    let dropped = evict(shares, MAX_BYTES as u64 - 1);
    for owner in &dropped {
        sizes.remove(owner);
    }
    let is_kept = |cookie: &&SavedCookie| sizes.contains_key(&(cookie.site(), &cookie.domain));
    let json = serde_json::to_vec(&cookies.iter().filter(is_kept).collect::<Vec<_>>())?;
    Ok((json.into(), dropped.into_iter().map(|(_, domain)| domain.to_owned()).collect()))
}

/// The valid cookies of an untrusted list, up to the limit, and what was wrong with it.
pub(super) fn read(json: &[u8]) -> (Vec<SavedCookie>, Option<ArchiveError>) {
    let mut list = CookieList::default();
    if serde_json::Deserializer::from_slice(json).deserialize_seq(&mut list).is_err() {
        list.fault.get_or_insert(ArchiveError::Damaged);
    }
    (list.cookies, list.fault)
}

#[derive(Default)]
struct CookieList {
    cookies: Vec<SavedCookie>,
    fault: Option<ArchiveError>,
}

impl<'de> Visitor<'de> for &mut CookieList {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list of cookies")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        for _ in 0..=MAX_COOKIES {
            let Some(entry) = list.next_element::<&RawValue>()? else {
                return Ok(());
            };
            match serde_json::from_str(entry.get()) {
                Ok(cookie) => self.cookies.push(cookie),
                Err(_) => self.fault = Some(ArchiveError::InvalidCookie),
            }
        }
        self.cookies.truncate(MAX_COOKIES);
        self.fault = Some(TOO_MANY);
        Err(A::Error::custom("too many cookies"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cookie(domain: &str, value_bytes: usize) -> SavedCookie {
        SavedCookie { domain: domain.into(), value: "v".repeat(value_bytes), ..Default::default() }
    }

    #[test]
    fn a_site_with_too_many_or_too_large_cookies_loses_only_its_own() {
        for (count, value_bytes) in [(MAX_COOKIES, 1), (2100, 4000)] {
            let mut cookies: Vec<_> =
                (0..count).map(|n| cookie(&format!("{}.hog.test", n % 50), value_bytes)).collect();
            cookies.push(cookie("bank.test", 4000));

            let (json, dropped) = write(&cookies).unwrap();
            let (kept, fault) = read(&json);
            assert!(json.len() <= MAX_BYTES);
            assert_eq!(fault, None);
            assert_eq!(kept.last().unwrap().domain, "bank.test");
            assert!(!dropped.is_empty() && dropped.iter().all(|name| name.ends_with(".hog.test")));
        }
    }
}
