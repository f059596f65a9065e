//! Who may drive a hand-off: whoever trades the link's token, once, for a cookie.

use std::{sync::Arc, time::Duration};

use identity::{
    Caller, Digest, Error, ErrorCode, Id, Result, Secret, Timestamp, audit::Action, throttle::Rate,
};
use parking_lot::Mutex;

use super::HandOff;
use crate::Browsers;

const FAILURES: Rate = Rate::per_minute(10);
/// Well above the fastest typing and scrolling.
const REQUESTS: Rate = Rate { count: 300, period: Duration::from_secs(5) };

/// Holds no secret, only their hashes under a key that is this hand-off's alone.
pub(super) struct Link {
    key: Secret,
    token: Mutex<Option<Digest>>,
    cookie: Mutex<Option<Digest>>,
    failures: Mutex<Window>,
    requests: Mutex<Window>,
}

pub struct IssuedCookie {
    pub cookie: Secret,
    pub csrf_token: Secret,
}

/// What a request to a hand-off came with.
#[derive(Clone)]
pub struct LinkCredentials {
    pub cookie: Option<Secret>,
    pub csrf_token: Option<Secret>,
    /// False only for reading the state.
    pub needs_csrf: bool,
}

#[derive(Default)]
struct Window {
    ends_at: Option<Timestamp>,
    count: u32,
}

impl Window {
    fn count(&mut self, rate: Rate, what: &str, now: Timestamp) -> Result<()> {
        if self.ends_at.is_none_or(|end| end <= now) {
            *self = Self { ends_at: Some(now + rate.period), count: 0 };
        }
        if self.count >= rate.count {
            Err(Error::too_many(what, self.ends_at.unwrap_or(now).since(now)))
        } else {
            self.count += 1;
            Ok(())
        }
    }
}

impl Link {
    /// Returns the token too.
    pub(super) fn new() -> Result<(Self, Secret)> {
        let (key, token) = (Secret::random()?, Secret::random()?);
        let hashed = Mutex::new(Some(key.keyed_digest("token", &token)?));
        Ok((
            Self {
                key,
                token: hashed,
                cookie: Mutex::default(),
                failures: Mutex::default(),
                requests: Mutex::default(),
            },
            token,
        ))
    }

    /// Spends the token, and replaces any cookie.
    pub(super) fn admit_anew(&self) -> Result<IssuedCookie> {
        let cookie = Secret::random()?;
        *self.token.lock() = None;
        *self.cookie.lock() = Some(self.key.keyed_digest("cookie", &cookie)?);
        Ok(IssuedCookie { csrf_token: self.csrf_token(&cookie)?, cookie })
    }

    fn csrf_token(&self, cookie: &Secret) -> Result<Secret> {
        Ok(self.key.keyed_digest("csrf", cookie)?.to_hex().into())
    }

    fn redeem(&self, token: &Secret, now: Timestamp) -> Result<IssuedCookie> {
        let presented = self.key.keyed_digest("token", token)?;
        if self.token.lock().take_if(|stored| *stored == presented).is_some() {
            return self.admit_anew();
        }
        let error = if self.is_redeemed() {
            ErrorCode::LinkExpired.because(
                "This link has already been used. If that was not you, cancel the login from \
                 Doorward's home page.",
            )
        } else {
            ErrorCode::InvalidToken
                .because("This link is not whole. Open it again, exactly as it was sent.")
        };
        Err(self.failed(error, now))
    }

    /// Undoes a redemption whose cookie never left, unless someone has taken over since.
    fn give_back(&self, token: &Secret, unused: &IssuedCookie) -> Result<()> {
        let token = self.key.keyed_digest("token", token)?;
        if self.dismiss(&unused.cookie)? {
            *self.token.lock() = Some(token);
        }
        Ok(())
    }

    /// Voids `cookie`, and says whether it still held the login.
    pub(super) fn dismiss(&self, cookie: &Secret) -> Result<bool> {
        let cookie = self.key.keyed_digest("cookie", cookie)?;
        Ok(self.cookie.lock().take_if(|current| *current == cookie).is_some())
    }

    pub(super) fn is_redeemed(&self) -> bool {
        self.token.lock().is_none()
    }

    /// Only failures are limited, so that someone who knows the id cannot shut the person out.
    fn failed(&self, error: Error, now: Timestamp) -> Error {
        self.failures
            .lock()
            .count(FAILURES, "failed attempts at this login", now)
            .err()
            .unwrap_or(error)
    }
}

impl Browsers {
    pub async fn redeem_link(
        &self,
        caller: &Caller,
        id: Id,
        token: &Secret,
    ) -> Result<(Arc<HandOff>, IssuedCookie)> {
        if self.settings.hand_off_needs_sign_in {
            caller.person()?.0.require_approved()?;
        }
        let hand_off = self.pending_hand_off(id).await?;
        let event = hand_off.record.event(Action::HandOffRedeem);
        match hand_off.link.redeem(token, self.identity.now()) {
            Ok(admitted) => match self.identity.audit().record(caller, event).await {
                Ok(()) => {
                    if self.settings.hand_off_needs_sign_in {
                        let (hand_off, cookie) = (Arc::clone(&hand_off), admitted.cookie.clone());
                        let (identity, grant) =
                            (Arc::clone(&self.identity), Arc::clone(caller.active_grant()?));
                        tokio::spawn(async move {
                            hand_off
                                .dismiss_when(
                                    identity.grants().wait_until_revoked(&grant, |_| true),
                                    &cookie,
                                )
                                .await;
                        });
                    }
                    Ok((hand_off, admitted))
                }
                Err(error) => hand_off.link.give_back(token, &admitted).and(Err(error)),
            },
            Err(error) => Err(self.identity.audit().record_failure(caller, event, error).await),
        }
    }

    pub fn hand_off_needs_sign_in(&self) -> bool {
        self.settings.hand_off_needs_sign_in
    }
}

impl HandOff {
    /// Checks a request, and counts it. Returns the CSRF token that goes with its cookie.
    pub fn authorize_request(&self, presented: &LinkCredentials) -> Result<Secret> {
        let now = self.session.browsers.identity.now();
        let is_wrong =
            |error: &Error| matches!(error.code, ErrorCode::InvalidToken | ErrorCode::Forbidden);
        let csrf_token = self
            .verify_credentials(presented)
            .map_err(|error| if is_wrong(&error) { self.link.failed(error, now) } else { error })?;
        self.link
            .requests
            .lock()
            .count(REQUESTS, "requests to this login", now)
            .map(|()| csrf_token)
    }

    /// Whether access still holds. A stream asks before all that it sends.
    pub fn verify_credentials(&self, presented: &LinkCredentials) -> Result<Secret> {
        self.require_pending()?;
        let cookie = presented.cookie.as_ref().ok_or(
            ErrorCode::SignedOut
                .because("Open the link that you were sent, and choose Start sign-in."),
        )?;
        if Some(self.link.key.keyed_digest("cookie", cookie)?) != *self.link.cookie.lock() {
            return Err(ErrorCode::InvalidToken.because(
                "This browser does not hold this login. Someone may have taken it over.",
            ));
        }
        let csrf_token = self.link.csrf_token(cookie)?;
        if presented.needs_csrf
            && presented.csrf_token.as_ref().map(Secret::digest) != Some(csrf_token.digest())
        {
            return Err(
                ErrorCode::Forbidden.because("The X-CSRF-Token header is missing or wrong.")
            );
        }
        Ok(csrf_token)
    }
}
