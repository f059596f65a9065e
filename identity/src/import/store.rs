//! Stores the users of a file in one transaction: all of them, or none.

use std::collections::HashMap;

use super::{ImportError, ImportedUser, LineError, UserFile};
use crate::{
    Caller, Result,
    access::Operation,
    account::{Account, account_columns},
    audit::{Action, Event},
    features::Accounts,
    store::Change,
    text::fold,
};

const BATCH: usize = 50;

pub struct Import<'a> {
    pub file: UserFile,
    pub is_dry_run: bool,
    /// Called with the number of accounts written so far, and the total.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

/// The result of an import. If it has any errors, nothing was stored.
#[derive(Debug)]
pub struct Report {
    pub new: Vec<String>,
    /// Usernames that exist already. Their accounts are left unchanged, so an import can be
    /// repeated.
    pub existing_names: Vec<String>,
    pub without_password: usize,
    /// The accounts that have no password because their hash is over a cost limit.
    pub dropped_passwords: Vec<LineError>,
    pub errors: Vec<LineError>,
}

impl UserFile {
    /// Whether the file has TOTP secrets, which need the vault.
    pub fn has_secrets(&self) -> bool {
        self.users.iter().any(|user| user.totp.is_some())
    }
}

impl Accounts<'_> {
    pub async fn import(
        self,
        caller: &Caller,
        Import { file, is_dry_run, progress }: Import<'_>,
    ) -> Result<Report> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ImportAccounts).await?;
        let mut existing: Vec<(String, Option<String>)> =
            sqlx::query_as("SELECT username_key, email_key FROM accounts")
                .fetch_all(change.db())
                .await?;
        let mut claims = change.unverified_claims().await?;
        for (_, email) in &mut existing {
            email.take_if(|email| claims.contains_key(email));
        }
        let format = file.format;
        let (users, report) = find_conflicts(file, existing);
        if is_dry_run || !report.errors.is_empty() || users.is_empty() {
            return Ok(report);
        }

        for (batch, done) in users.chunks(BATCH).zip((0..).step_by(BATCH)) {
            for ImportedUser { account, .. } in batch {
                for login in account.logins() {
                    if let Some(unverified) = claims.remove(&fold(login)) {
                        change.replace_pending_account(&unverified, account).await?;
                    }
                }
            }
            change.write_accounts(batch.iter().map(|user| &user.account)).await?;
            for ImportedUser { account, totp, .. } in batch {
                if let Some(secret) = totp {
                    change.store_totp(account.id, secret, None).await?;
                }
            }
            progress(done + batch.len(), users.len());
        }
        let event = Event::new(Action::AccountImport)
            .with("format", format.to_string())
            .with("accounts", users.len());
        change
            .commit(
                caller,
                event.with("first", report.new.iter().take(100).cloned().collect::<Vec<_>>()),
            )
            .await?;
        Ok(report)
    }
}

impl Change<'_> {
    /// The pending accounts that an imported user would replace, by the email that they claim.
    async fn unverified_claims(&mut self) -> Result<HashMap<String, Account>> {
        let pending: Vec<Account> = sqlx::query_as(concat!(
            "SELECT ",
            account_columns!(),
            " FROM accounts a WHERE status = 'pending'"
        ))
        .fetch_all(self.db())
        .await?;
        let claim = |account: Account| Some((fold(account.email.as_ref()?), account));
        Ok(pending.into_iter().filter(Account::has_unverified_claim).filter_map(claim).collect())
    }
}

/// Finds the users that are new, and the names and emails that are taken.
fn find_conflicts(
    UserFile { users, mut errors, .. }: UserFile,
    existing: Vec<(String, Option<String>)>,
) -> (Vec<ImportedUser>, Report) {
    enum LoginOwner {
        StoredName,
        StoredEmail,
        Line(usize),
    }
    let mut owners: HashMap<String, LoginOwner> = HashMap::new();
    for (username, email) in existing {
        owners.extend(email.map(|email| (email, LoginOwner::StoredEmail)));
        owners.insert(username, LoginOwner::StoredName);
    }

    let (mut new, mut existing_names) = (Vec::new(), Vec::new());
    for user in users {
        let ImportedUser { line, account, .. } = &user;
        if matches!(owners.get(&fold(&account.username)), Some(LoginOwner::StoredName)) {
            owners.insert(fold(&account.username), LoginOwner::Line(*line));
            existing_names.push(account.username.clone());
            continue;
        }
        let logins = account.logins();
        let conflict = logins.clone().find_map(|login| match owners.get(&fold(login))? {
            LoginOwner::Line(first) => {
                Some(ImportError::DuplicateLogin { login: login.clone(), first_line: *first })
            }
            LoginOwner::StoredName | LoginOwner::StoredEmail => {
                Some(ImportError::LoginTaken { login: login.clone() })
            }
        });
        match conflict {
            Some(cause) => {
                errors.push(LineError { line: *line, user: Some(account.username.clone()), cause });
            }
            None => {
                owners.extend(logins.map(|login| (fold(login), LoginOwner::Line(*line))));
                new.push(user);
            }
        }
    }
    errors.sort_by_key(|error| error.line);
    let without_password = new.iter().filter(|user| !user.account.has_password()).count();
    let names = new.iter().map(|user| user.account.username.clone()).collect();
    let dropped_passwords = new.iter().filter_map(|user| user.dropped_password.clone()).collect();
    (new, Report { new: names, existing_names, without_password, dropped_passwords, errors })
}
