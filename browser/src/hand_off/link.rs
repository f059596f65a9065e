//! The secrets of a hand-off's link: a single-use token, the cookie that it is traded for, and
//! that cookie's CSRF token.

use identity::{
    Digest, Error, Result, Secret, Timestamp,
    rate_limit::{LimitKind, RateLimitError},
};
use parking_lot::Mutex;

use super::{Ending, HandOffError, rate_limit::RateLimiter};

/// Holds only hashes of the token and the cookie, under a key that no other hand-off has.
pub(super) struct Link {
    key: Secret,
    /// `None` once the link has been redeemed.
    token: Mutex<Option<Digest>>,
    /// Only one cookie is valid at a time.
    cookie: Mutex<Option<Digest>>,
    failures: RateLimiter,
    requests: RateLimiter,
}

pub struct IssuedCookie {
    pub cookie: Secret,
    pub csrf_token: Secret,
}

/// The credentials of a request to a hand-off.
#[derive(Clone)]
pub struct LinkCredentials {
    pub cookie: Option<Secret>,
    pub csrf_token: Option<Secret>,
    /// False only for a request that reads the state.
    pub needs_csrf: bool,
}

impl Link {
    /// Returns the link and its token.
    pub fn new() -> Result<(Self, Secret)> {
        let (key, token) = (Secret::random()?, Secret::random()?);
        let link = Self {
            token: Mutex::new(Some(key.keyed_digest("token", &token)?)),
            key,
            cookie: Mutex::default(),
            failures: RateLimiter::for_failures(),
            requests: RateLimiter::for_requests(),
        };
        Ok((link, token))
    }

    pub fn is_redeemed(&self) -> bool {
        self.token.lock().is_none()
    }

    /// Trades the token for a cookie.
    pub fn redeem(&self, token: &Secret, now: Timestamp) -> Result<IssuedCookie> {
        let digest = self.key.keyed_digest("token", token)?;
        if self.token.lock().take_if(|stored| *stored == digest).is_some() {
            return self.issue_cookie();
        }
        let error = if self.is_redeemed() {
            HandOffError::LinkAlreadyUsed
        } else {
            HandOffError::WrongLinkToken
        };
        Err(self.count_failure(error.into(), now))
    }

    /// Makes the token valid again when its cookie was never sent, unless someone has taken over.
    pub fn undo_redeem(&self, token: &Secret, unsent: &IssuedCookie) -> Result<()> {
        let digest = self.key.keyed_digest("token", token)?;
        if self.revoke_cookie(&unsent.cookie)? {
            *self.token.lock() = Some(digest);
        }
        Ok(())
    }

    /// Spends the token, and replaces any earlier cookie.
    pub fn issue_cookie(&self) -> Result<IssuedCookie> {
        let cookie = Secret::random()?;
        *self.token.lock() = None;
        *self.cookie.lock() = Some(self.key.keyed_digest("cookie", &cookie)?);
        Ok(IssuedCookie { csrf_token: self.csrf_token(&cookie)?, cookie })
    }

    /// Returns whether `cookie` was still the valid one.
    pub fn revoke_cookie(&self, cookie: &Secret) -> Result<bool> {
        let digest = self.key.keyed_digest("cookie", cookie)?;
        Ok(self.cookie.lock().take_if(|current| *current == digest).is_some())
    }

    /// Checks the cookie and, where it is needed, the CSRF token. Returns the cookie's CSRF token.
    pub fn verify(&self, credentials: &LinkCredentials) -> Result<Secret> {
        let cookie = credentials.cookie.as_ref().ok_or(HandOffError::MissingCookie)?;
        if Some(self.key.keyed_digest("cookie", cookie)?) != *self.cookie.lock() {
            return Err(HandOffError::WrongCookie.into());
        }
        let csrf_token = self.csrf_token(cookie)?;
        if credentials.needs_csrf
            && credentials.csrf_token.as_ref().map(Secret::digest) != Some(csrf_token.digest())
        {
            return Err(HandOffError::WrongCsrfToken.into());
        }
        Ok(csrf_token)
    }

    /// Why `cookie`, or else the token, no longer gives access.
    pub fn lost_access(&self, cookie: Option<&Secret>) -> Result<Option<Ending>> {
        let Some(cookie) = cookie else {
            return Ok(self.is_redeemed().then_some(Ending::LinkUsed));
        };
        let digest = self.key.keyed_digest("cookie", cookie)?;
        Ok(match &*self.cookie.lock() {
            Some(current) => (*current != digest).then_some(Ending::TakenOver),
            None => Some(Ending::ShutOut),
        })
    }

    /// Returns `error`, or the rate limit's error after too many failures.
    pub fn count_failure(&self, error: Error, now: Timestamp) -> Error {
        match self.failures.acquire(now) {
            Ok(()) => error,
            Err(wait) => RateLimitError::new(LimitKind::HandOffFailures, wait).into(),
        }
    }

    pub fn count_request(&self, now: Timestamp) -> Result<()> {
        self.requests
            .acquire(now)
            .map_err(|wait| RateLimitError::new(LimitKind::HandOffRequests, wait).into())
    }

    fn csrf_token(&self, cookie: &Secret) -> Result<Secret> {
        Ok(self.key.keyed_digest("csrf", cookie)?.to_hex().into())
    }
}
