//! Creating one's own account, by invitation or where registration is open.

use std::time::Duration;

use super::{
    Account, AccountDetails, Invitation, InvitationTerms, Status, details,
    invitation::spent_invitation,
};
use crate::{
    Caller, ErrorCode, Id, Result, Secret,
    audit::{Action, Event},
    clock::DAY,
    features::Accounts,
    password::{Lane, passphrase},
    session::{Factor, SignedIn},
    store::Change,
    text::fold,
    throttle::{Bucket, Rate, STRANGERS, client_network},
};

/// Keeps strangers from filling the database.
const MAX_WAITING: i64 = 1000;
/// So that one stranger cannot take every place within [`PLACE_IS_KEPT`].
const FROM_ONE_ADDRESS: Rate = Rate { count: 50, period: DAY };
const PLACE_IS_KEPT: Duration = Duration::from_secs(14 * DAY.as_secs());

pub struct Registration {
    pub invitation: Option<Secret>,
    pub email: String,
    /// Without one, a passphrase is made up.
    pub password: Option<Secret>,
}

pub struct Registered {
    pub signed_in: SignedIn,
    /// The passphrase that was made up, to be shown this once.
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
            return Err(ErrorCode::Forbidden
                .because("Accounts here are made by invitation. Ask an administrator for one."));
        }
        Ok(())
    }

    async fn try_register(
        self,
        caller: &Caller,
        Registration { invitation, email, password }: Registration,
    ) -> Result<Registered> {
        self.identity.rate_limiter().count_attempt_by_address(caller, STRANGERS).await?;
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
                return Err(
                    ErrorCode::Invalid.because(format!("This invitation is for {invited}."))
                );
            }
            None => details::email(&email)?,
        };
        let username =
            terms.username.map_or_else(|| details::username_for(&email, is_vouched), Ok)?;
        let role = self.role_or_default(terms.role).await?;
        let (hash, passphrase) = match password {
            Some(own) => {
                (self.identity.passwords().hash_new(Lane::Strangers, &own, &email).await?, None)
            }
            None => {
                let passphrase = passphrase(self.identity.policy.password_min_length)?;
                (
                    self.identity.hasher.slot(Lane::Strangers).await?.hash(&passphrase).await?,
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
                .ok_or_else(spent_invitation)?,
            None => {
                if let Some(address) = self.identity.policy.limit_auth.and(caller.source.address) {
                    let bucket = Bucket::new(
                        format_args!("registrations {}", client_network(address)),
                        FROM_ONE_ADDRESS,
                        "new accounts from your address",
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
            change.make_room_to_wait(&account).await?;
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
    /// Where every place is taken, the account that has waited longest gives up its own.
    async fn make_room_to_wait(&mut self, newcomer: &Account) -> Result<()> {
        let waiting: i64 =
            sqlx::query_scalar("SELECT COUNT(*) FROM accounts WHERE status = 'pending'")
                .fetch_one(self.db())
                .await?;
        if waiting < MAX_WAITING {
            return Ok(());
        }
        let oldest: Id = sqlx::query_scalar(
            "SELECT id FROM accounts WHERE status = 'pending' ORDER BY created_at LIMIT 1",
        )
        .fetch_one(self.db())
        .await?;
        let oldest = Account::by_id(self.db(), oldest).await?;
        if self.now.since(oldest.created_at) < PLACE_IS_KEPT {
            return Err(ErrorCode::Conflict.because(
                "Too many accounts are waiting for approval. Ask an administrator for an invitation.",
            ));
        }
        self.displace(&oldest, newcomer).await
    }
}
