//! Adds a roster to the database: all of it, or nothing.

use std::collections::HashMap;

use super::{Fault, Newcomer, Roster};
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
    pub roster: Roster,
    pub is_dry_run: bool,
    /// Told how many of how many accounts have been written.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

/// With any fault, nothing was stored.
#[derive(Debug)]
pub struct Report {
    pub new: Vec<String>,
    /// Accounts of the same name, which stay as they are. So an import can be repeated.
    pub already_here: Vec<String>,
    pub without_password: usize,
    /// Those of them whose hash is over a cost limit.
    pub dropped_passwords: Vec<Fault>,
    pub faults: Vec<Fault>,
}

impl Roster {
    /// Whether storing it needs the vault.
    pub fn has_secrets(&self) -> bool {
        self.newcomers.iter().any(|newcomer| newcomer.totp.is_some())
    }
}

impl Accounts<'_> {
    pub async fn import(
        self,
        caller: &Caller,
        Import { roster, is_dry_run, progress }: Import<'_>,
    ) -> Result<Report> {
        let mut change = self.identity.change().await?;
        let caller = &change.authorize(caller, Operation::ImportAccounts).await?;
        let mut existing: Vec<(String, Option<String>)> =
            sqlx::query_as("SELECT username_key, email_key FROM accounts")
                .fetch_all(change.db())
                .await?;
        let mut claims = change.unproven_claims().await?;
        for (_, email) in &mut existing {
            email.take_if(|email| claims.contains_key(email));
        }
        let format = roster.format;
        let (newcomers, report) = sort_out(roster, existing);
        if is_dry_run || !report.faults.is_empty() || newcomers.is_empty() {
            return Ok(report);
        }

        for (batch, done) in newcomers.chunks(BATCH).zip((0..).step_by(BATCH)) {
            for Newcomer { account, .. } in batch {
                for login in account.logins() {
                    if let Some(unproven) = claims.remove(&fold(login)) {
                        change.displace(&unproven, account).await?;
                    }
                }
            }
            change.write_accounts(batch.iter().map(|newcomer| &newcomer.account)).await?;
            for Newcomer { account, totp, .. } in batch {
                if let Some(secret) = totp {
                    change.store_totp(account.id, secret, None).await?;
                }
            }
            progress(done + batch.len(), newcomers.len());
        }
        let event = Event::new(Action::AccountImport)
            .with("format", format.to_string())
            .with("accounts", newcomers.len());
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
    /// The accounts that give way to a newcomer, by the email that they claim.
    async fn unproven_claims(&mut self) -> Result<HashMap<String, Account>> {
        let pending: Vec<Account> = sqlx::query_as(concat!(
            "SELECT ",
            account_columns!(),
            " FROM accounts a WHERE status = 'pending'"
        ))
        .fetch_all(self.db())
        .await?;
        let claim = |account: Account| Some((fold(account.email.as_ref()?), account));
        Ok(pending.into_iter().filter(Account::is_unproven).filter_map(claim).collect())
    }
}

/// Who is new, and which names and emails clash.
fn sort_out(
    Roster { newcomers, mut faults, .. }: Roster,
    existing: Vec<(String, Option<String>)>,
) -> (Vec<Newcomer>, Report) {
    enum Holder {
        StoredName,
        StoredEmail,
        Line(usize),
    }
    let mut holders: HashMap<String, Holder> = HashMap::new();
    for (username, email) in existing {
        holders.extend(email.map(|email| (email, Holder::StoredEmail)));
        holders.insert(username, Holder::StoredName);
    }

    let (mut new, mut already_here) = (Vec::new(), Vec::new());
    for newcomer in newcomers {
        let Newcomer { line, account, .. } = &newcomer;
        if matches!(holders.get(&fold(&account.username)), Some(Holder::StoredName)) {
            holders.insert(fold(&account.username), Holder::Line(*line));
            already_here.push(account.username.clone());
            continue;
        }
        let logins = account.logins();
        let clash = logins.clone().find_map(|login| match holders.get(&fold(login))? {
            Holder::Line(first) => Some(format!(
                "{login} is also on line {first}; names and emails must differ in more than \
                 letter case"
            )),
            Holder::StoredName | Holder::StoredEmail => {
                Some(format!("{login} already belongs to another account"))
            }
        });
        match clash {
            Some(cause) => {
                faults.push(Fault { line: *line, user: Some(account.username.clone()), cause });
            }
            None => {
                holders.extend(logins.map(|login| (fold(login), Holder::Line(*line))));
                new.push(newcomer);
            }
        }
    }
    faults.sort_by_key(|fault| fault.line);
    let without_password = new.iter().filter(|newcomer| !newcomer.account.has_password()).count();
    let names = new.iter().map(|newcomer| newcomer.account.username.clone()).collect();
    let dropped_passwords =
        new.iter().filter_map(|newcomer| newcomer.dropped_password.clone()).collect();
    (new, Report { new: names, already_here, without_password, dropped_passwords, faults })
}
