//! `doorward user`: manages accounts and invitations.

use std::{io, path::PathBuf};

use anyhow::{Context, Result};
use identity::{
    Caller, Id, Identity, Secret,
    access::Role,
    account::{
        Account, AccountDetails, AccountUpdate, FactorsOnReset, InvitationTerms, Search, Status,
    },
    text::parse_choice,
};

use super::{import, table};
use crate::{settings::Settings, text_file::read_secret};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create an account. Without a password, prints a one-time link that sets one
    Add {
        #[arg(value_name = "NAME")]
        username: String,
        #[command(flatten)]
        flags: AccountFlags,
        /// The name that apps show
        #[arg(long, value_name = "TEXT")]
        name: Option<String>,
        /// Read the password from standard input
        #[arg(long)]
        password_stdin: bool,
    },
    /// List the accounts
    List {
        /// Part of a username, a name or an email
        #[arg(long, value_name = "TEXT")]
        search: Option<String>,
        /// active, pending or disabled
        #[arg(long, value_parser = parse_choice::<Status>)]
        status: Option<Status>,
        #[arg(long)]
        json: bool,
    },
    /// Print a one-time link with which someone creates their account
    Invite {
        #[command(flatten)]
        flags: AccountFlags,
        /// Made from the email by default
        #[arg(long)]
        username: Option<String>,
    },
    /// List the open invitations
    Invitations {
        #[arg(long)]
        json: bool,
    },
    /// Revoke an invitation
    Uninvite { id: Id },
    /// Change an account. --group replaces its groups, and an empty value removes them
    Update {
        #[arg(value_name = "NAME")]
        username: String,
        #[command(flatten)]
        flags: AccountFlags,
        #[arg(long, value_name = "TEXT")]
        name: Option<String>,
    },
    /// Print a one-time link that sets a new password
    Reset {
        name: String,
        /// At once remove the password, passkeys, authenticator app, providers, tokens and sessions
        #[arg(long)]
        factors: bool,
    },
    /// Shut an account out, ending its sessions and tokens
    Disable { name: String },
    /// Let a disabled account in again, or approve a self-registered one
    #[command(visible_alias = "approve")]
    Enable { name: String },
    /// Sign an account out everywhere, or with --all everyone
    EndSessions {
        #[arg(required_unless_present = "all")]
        name: Option<String>,
        /// Every account. Passwords, passkeys and tokens stay
        #[arg(long, conflicts_with = "name")]
        all: bool,
    },
    /// Delete an account with its credentials. Its audit rows stay
    Remove { name: String },
    /// Add the users of an Authelia, Tinyauth, htpasswd or CSV file: all of them, or none
    Import {
        file: PathBuf,
        /// Check the file and say what would happen
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(clap::Args)]
pub struct AccountFlags {
    /// member, viewer, operator or admin; a new account gets the setting default_role without it
    #[arg(long, value_parser = parse_role)]
    role: Option<Role>,
    #[arg(long)]
    email: Option<String>,
    /// May be given several times
    #[arg(long = "group", value_name = "GROUP")]
    groups: Vec<String>,
}

pub fn parse_role(text: &str) -> identity::Result<Role> {
    parse_choice(text)
}

pub async fn run(command: Command, identity: &Identity, settings: &Settings) -> Result<()> {
    let caller = &Caller::cli();
    let id_of =
        async |name: &str| identity.accounts().find(caller, name).await.map(|account| account.id);
    let update = async |name: &str, update: AccountUpdate| {
        let account = identity.accounts().update(caller, id_of(name).await?, update).await?;
        eprintln!("{} is {}, as {}.", account.username, account.status, account.role);
        anyhow::Ok(())
    };
    match command {
        Command::Add {
            username,
            flags: AccountFlags { role, email, groups },
            name,
            password_stdin,
        } => {
            let role = identity.accounts().role_or_default(role).await?;
            add(identity, AccountDetails { username, name, email, role, groups }, password_stdin)
                .await?;
        }
        Command::List { search, status, json } => {
            list(identity, &Search { q: search, status, after: None }, json).await?;
        }
        Command::Invite { flags: AccountFlags { role, email, groups }, username } => {
            let (_, link) = identity
                .invitations()
                .create(caller, InvitationTerms { email, username, role, groups })
                .await?;
            eprintln!("This link creates an account. It works once, for a week:");
            println!("{}", link.expose());
        }
        Command::Invitations { json } => table::print(
            &identity.invitations().list(caller).await?,
            json,
            ["ID", "EMAIL", "ROLE", "EXPIRES"],
            |invitation| {
                [
                    invitation.id.to_string(),
                    invitation.terms.email.clone().unwrap_or_default(),
                    invitation.terms.role.unwrap_or_default().to_string(),
                    format!("{:.10}", invitation.expires_at),
                ]
            },
        )?,
        Command::Uninvite { id } => identity.invitations().revoke(caller, id).await?,
        Command::Update { username, flags: AccountFlags { role, email, groups }, name } => {
            let groups = (!groups.is_empty())
                .then(|| groups.into_iter().filter(|group| !group.is_empty()).collect());
            update(
                &username,
                AccountUpdate {
                    email_vouched: email.as_ref().map(|_| true),
                    name,
                    email,
                    role,
                    groups,
                    status: None,
                },
            )
            .await?;
        }
        Command::Reset { name, factors } => {
            let account = identity.accounts().find(caller, &name).await?;
            if account.managed && factors {
                identity.accounts().remove_credentials(caller, account.id).await?;
                eprintln!("Only admin_password signs {} in now.", account.username);
            } else {
                print_reset_link(identity, &account, FactorsOnReset::remove_if(factors)).await?;
            }
        }
        Command::Disable { name } => update(&name, AccountUpdate::status(Status::Disabled)).await?,
        Command::Enable { name } => update(&name, AccountUpdate::status(Status::Active)).await?,
        Command::EndSessions { name: None, .. } => {
            eprintln!(
                "Everyone is signed out. Sessions ended: {}.",
                identity.sessions().sign_everyone_out(caller).await?
            );
        }
        Command::EndSessions { name: Some(name), .. } => {
            identity.sessions().end_all_of(caller, id_of(&name).await?).await?;
            eprintln!("Signed out everywhere.");
        }
        Command::Remove { name } => {
            identity.accounts().remove(caller, id_of(&name).await?).await?;
            eprintln!("Removed.");
        }
        Command::Import { file, dry_run } => {
            import::run(identity, settings, &file, dry_run).await?;
        }
    }
    Ok(())
}

async fn add(identity: &Identity, details: AccountDetails, reads_password: bool) -> Result<()> {
    let password = reads_password
        .then(|| read_secret(io::stdin()).map(Secret::from).context("cannot read the password"))
        .transpose()?;
    let needs_setup = identity.setup().is_needed().await?;
    let account = identity.accounts().create(&Caller::cli(), details, password.as_ref()).await?;
    eprintln!("Created {} as {}.", account.username, account.role);
    if needs_setup && account.role != Role::Admin {
        eprintln!(
            "There is no administrator yet. `doorward user update NAME --role admin` makes one."
        );
    }
    if password.is_none() {
        print_reset_link(identity, &account, FactorsOnReset::Keep).await?;
    }
    Ok(())
}

async fn list(identity: &Identity, search: &Search, as_json: bool) -> Result<()> {
    let accounts = identity.accounts().search(&Caller::cli(), search, u32::MAX).await?;
    table::print(
        &accounts,
        as_json,
        ["USERNAME", "NAME", "EMAIL", "ROLE", "GROUPS", "STATUS"],
        |account| {
            let Account { username, name, email, role, groups, status, .. } = account.clone();
            [
                username,
                name.unwrap_or_default(),
                email.unwrap_or_default(),
                role.to_string(),
                groups.join(","),
                status.to_string(),
            ]
        },
    )
}

async fn print_reset_link(
    identity: &Identity,
    account: &Account,
    factors: FactorsOnReset,
) -> Result<()> {
    let link = identity.password_resets().create_link(&Caller::cli(), account.id, factors).await?;
    if factors == FactorsOnReset::Remove {
        eprintln!("Removed every way in, and ended the sessions.");
    }
    eprintln!("This link sets the password of {}. It works once, for a day:", account.username);
    println!("{}", link.expose());
    Ok(())
}
