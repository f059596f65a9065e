//! Who may drive a hand-off: whoever redeemed its link, or a signed-in person who took it over.

use std::sync::Arc;

use identity::{Caller, ErrorCode, Id, Result, Secret, access::Operation, audit::Action};

use super::{HandOff, IssuedCookie, LinkCredentials};
use crate::Browsers;

impl Browsers {
    pub fn hand_off_needs_sign_in(&self) -> bool {
        self.settings.hand_off_needs_sign_in
    }

    /// Trades the link's token for a cookie. This works once.
    pub async fn redeem_link(
        &self,
        caller: &Caller,
        id: Id,
        token: &Secret,
    ) -> Result<(Arc<HandOff>, IssuedCookie)> {
        let (hand_off, issued) = self.spend_token(caller, id, token, Action::HandOffRedeem).await?;
        let event = hand_off.record.event(Action::HandOffRedeem);
        if let Err(error) = self.identity.audit().record(caller, event).await {
            return hand_off.link.undo_redeem(token, &issued).and(Err(error));
        }
        if self.settings.hand_off_needs_sign_in {
            let (hand_off, cookie) = (Arc::clone(&hand_off), issued.cookie.clone());
            let (identity, grant) =
                (Arc::clone(&self.identity), Arc::clone(caller.active_grant()?));
            tokio::spawn(async move {
                hand_off
                    .revoke_cookie_when(
                        identity.grants().wait_until_revoked(&grant, |_| true),
                        &cookie,
                    )
                    .await;
            });
        }
        Ok((hand_off, issued))
    }

    /// A wrong or used token is audited as a failure of `action`.
    pub(super) async fn spend_token(
        &self,
        caller: &Caller,
        id: Id,
        token: &Secret,
        action: Action,
    ) -> Result<(Arc<HandOff>, IssuedCookie)> {
        if self.settings.hand_off_needs_sign_in {
            caller.person()?.0.require_approved()?;
        }
        let hand_off = self.pending_hand_off(id).await?;
        match hand_off.link.redeem(token, self.identity.now()) {
            Ok(issued) => Ok((hand_off, issued)),
            Err(error) => {
                let event = hand_off.record.event(action);
                Err(self.identity.audit().record_failure(caller, event, error).await)
            }
        }
    }

    /// Gives a signed-in person a cookie without the link, and revokes the link and any other
    /// cookie.
    pub async fn take_over(&self, caller: &Caller, id: Id) -> Result<IssuedCookie> {
        caller.may(Operation::DriveBrowser)?;
        caller.person()?;
        let hand_off = self.pending_hand_off(id).await?;
        self.identity.hand_offs().take_over(caller, &hand_off.record).await?;
        let was_redeemed = hand_off.link.is_redeemed();
        let issued = hand_off.link.issue_cookie()?;
        tokio::spawn({
            let (hand_off, person, cookie) =
                (Arc::clone(&hand_off), caller.clone(), issued.cookie.clone());
            async move {
                let revoked =
                    hand_off.instance.wait_until_revoked(&person, Operation::DriveBrowser);
                hand_off.revoke_cookie_when(revoked, &cookie).await;
            }
        });
        if was_redeemed {
            hand_off.remote_browser.start_over().await?;
        }
        Ok(issued)
    }
}

impl HandOff {
    /// Verifies a request and counts it against the rate limits. Returns its cookie's CSRF token.
    pub fn authorize_request(&self, credentials: &LinkCredentials) -> Result<Secret> {
        let now = self.instance.browsers.identity.now();
        let csrf_token =
            self.verify_credentials(credentials).map_err(|error| match error.code {
                ErrorCode::InvalidToken | ErrorCode::Forbidden => {
                    self.link.count_failure(error, now)
                }
                _ => error,
            })?;
        self.link.count_request(now)?;
        Ok(csrf_token)
    }

    /// Verifies without counting. The live view's stream calls this before each message it sends.
    pub fn verify_credentials(&self, credentials: &LinkCredentials) -> Result<Secret> {
        self.require_pending()?;
        self.link.verify(credentials)
    }

    /// A cookie that was issued to a session must not outlast that session's access.
    async fn revoke_cookie_when(&self, access_revoked: impl Future<Output = ()>, cookie: &Secret) {
        tokio::select! {
            () = self.wait_until_ended() => (),
            () = access_revoked => {
                let _ = self.link.revoke_cookie(cookie);
                // This closes their stream now, even if the page does not change.
                self.remote_browser.resend_view();
            }
        }
    }
}
