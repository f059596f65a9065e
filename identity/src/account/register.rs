//! Registration: creating one's own account, by invitation or where registration is open.

use std::time::Duration;

use super::{Account, AccountDetails, AccountError, Invitation, InvitationTerms, Status, details};
use crate::{
    Caller, ErrorCode, Id, Result, Secret,
    audit::{Action, Event},
    clock::DAY,
    features::Accounts,
    password::{HashQueue, passphrase},
    rate_limit::{Bucket, LimitKind, Rate, UNKNOWN_CLIENTS, client_network},
    session::{Factor, SignedIn},
    store::Change,
    text::fold,
};

/// Stops anonymous registrations from filling the database.
const MAX_PENDING: i64 = 1000;
/// Stops one address from reaching [`MAX_PENDING`] within [`MIN_AGE_TO_EVICT`].
const REGISTRATIONS_PER_ADDRESS: Rate = Rate { count: 50, period: DAY };
const MIN_AGE_TO_EVICT: Duration = Duration::from_secs(14 * DAY.as_secs());

pub struct Registration {
    pub invitation: Option<Secret>,
    pub email: String,
    /// Without a password, a passphrase is generated.
    pub password: Option<Secret>,
}

pub struct Registered {
    pub signed_in: SignedIn,
    /// The generated passphrase, which cannot be shown again.
    pub passphrase: Option<Secret>,
}

impl Accounts<'_> {
    pub async fn register(self, caller: &Caller, registration: Registration) -> Result<Registered> {
        match self.try_register(caller, registration).await {
            Err(error) if error.code != ErrorCode::Invalid => Err(self
                .identity
                .audit()
                .record_failure(caller, Event::new(Action::AccountCreate), error)
                .await),
            outcome => outcome,
        }
    }

    pub async fn require_open_registration(self) -> Result<()> {
        if !self.identity.policy.is_registration_open || self.identity.setup().is_needed().await? {
            return Err(AccountError::RegistrationClosed.into());
        }
        Ok(())
    }

    async fn try_register(
        self,
        caller: &Caller,
        Registration { invitation, email, password }: Registration,
    ) -> Result<Registered> {
        self.identity.rate_limiter().count_attempt_by_address(caller, UNKNOWN_CLIENTS).await?;
        let terms = match &invitation {
            Some(token) => self.identity.invitations().check_link(token).await?.terms,
            None => self.require_open_registration().await.map(|()| InvitationTerms::default())?,
        };
        let is_vouched = terms
            .email
            .as_ref()
            .is_some_and(|invited| email.trim().is_empty() || fold(invited) == fold(&email));
        let email = match terms.email {
            Some(invited) if is_vouched => invited,
            Some(invited) => {
                return Err(AccountError::InvitationForOtherEmail { email: invited }.into());
            }
            None => details::email(&email)?,
        };
        let username =
            terms.username.map_or_else(|| details::username_for(&email, is_vouched), Ok)?;
        let role = self.role_or_default(terms.role).await?;
        let (hash, passphrase) = match password {
            Some(own) => (
                self.identity.passwords().hash_new(HashQueue::Anonymous, &own, &email).await?,
                None,
            ),
            None => {
                let passphrase = passphrase(self.identity.policy.password_min_length)?;
                (
                    self.identity
                        .hasher
                        .acquire(HashQueue::Anonymous)
                        .await?
                        .hash(&passphrase)
                        .await?,
                    Some(passphrase),
                )
            }
        };

        let mut change = self.identity.change().await?;
        let status = match &invitation {
            Some(token) => change
                .redeem::<Invitation>(token)
                .await?
                .map(|_| Status::Active)
                .ok_or(AccountError::InvitationExpired)?,
            None => {
                if let Some(address) = self.identity.policy.limit_auth.and(caller.source.address) {
                    let bucket = Bucket::new(
                        format_args!("registrations {}", client_network(address)),
                        REGISTRATIONS_PER_ADDRESS,
                        LimitKind::Registrations,
                    );
                    change.count(&bucket).await?;
                }
                Status::Pending
            }
        };
        let details =
            AccountDetails { username, name: None, email: Some(email), role, groups: terms.groups };
        let account = Account {
            status,
            email_vouched: is_vouched,
            ..details.into_account(Some(hash), change.now)?
        };
        if status == Status::Pending {
            change.evict_oldest_pending(&account).await?;
        }
        change.save_account(&account).await?;
        let via = if invitation.is_some() { "invitation" } else { "registration" };
        change
            .audit(caller, Event::account_created(&account).by(&account).with("via", via))
            .await?;
        Ok(Registered {
            signed_in: change.sign_in(caller, &account, Factor::Password).await?,
            passphrase,
        })
    }
}

impl Change<'_> {
    /// At the limit of pending accounts, removes the oldest one if it has waited long enough.
    async fn evict_oldest_pending(&mut self, new_account: &Account) -> Result<()> {
        let pending: i64 =
            sqlx::query_scalar("SELECT COUNT(*) FROM accounts WHERE status = 'pending'")
                .fetch_one(self.db())
                .await?;
        if pending < MAX_PENDING {
            return Ok(());
        }
        let oldest: Id = sqlx::query_scalar(
            "SELECT id FROM accounts WHERE status = 'pending' ORDER BY created_at LIMIT 1",
        )
        .fetch_one(self.db())
        .await?;
        let oldest = Account::by_id(self.db(), oldest).await?;
        if self.now.since(oldest.created_at) < MIN_AGE_TO_EVICT {
            return Err(AccountError::TooManyPending.into());
        }
        self.replace_pending_account(&oldest, new_account).await
    }
}
