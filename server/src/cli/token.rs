//! `doorward token`: manages API tokens.

use anyhow::Result;
use identity::{
    Caller, Id, Identity, Timestamp,
    access::{Role, Scope},
    text::parse_choice,
    token::{NewToken, TokenRef, TokenRequest},
};

use super::{table, user::parse_role};
use crate::settings::Settings;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Create a token, and print it. It is shown this once
    Create {
        name: String,
        /// The account that it acts for
        #[arg(long)]
        user: String,
        /// member, viewer, operator or admin [default: the lowest that holds its scopes]
        #[arg(long, value_parser = parse_role)]
        role: Option<Role>,
        /// Give it only these scopes; repeat it, or use commas [default: the role's, or an
        /// operator's]
        #[arg(
            long = "scope",
            value_name = "SCOPE",
            value_delimiter = ',',
            value_parser = parse_choice::<Scope>
        )]
        scopes: Vec<Scope>,
        /// Limit it to this app; repeat it for more
        #[arg(long = "app", value_name = "APP")]
        apps: Vec<String>,
        /// Limit it to this browser profile; repeat it for more
        #[arg(long = "profile", value_name = "PROFILE")]
        profiles: Vec<String>,
        /// Let it expire after 1 to 3650 days [default: never]
        #[arg(long, value_name = "N")]
        expires_in_days: Option<u32>,
    },
    /// List every token
    List {
        #[arg(long)]
        json: bool,
    },
    /// Give a token a new value, and print it
    Rotate { id: Id },
    /// End a token, and those that it made
    Revoke { id: Id },
}

pub async fn run(command: Command, identity: &Identity, settings: &Settings) -> Result<()> {
    let caller = &Caller::cli();
    match command {
        Command::Create { name, user, role, scopes, apps, profiles, expires_in_days } => {
            let known: Vec<&String> = settings.apps.iter().map(|app| &app.name).collect();
            for unknown in apps.iter().filter(|name| !known.contains(name)) {
                eprintln!("No app in these settings is named {unknown:?}. They have: {known:?}.");
            }
            let scopes = non_empty(scopes).map(FromIterator::from_iter);
            let request = TokenRequest {
                name,
                role,
                scopes,
                apps: non_empty(apps),
                profiles: non_empty(profiles),
                expires_in_days,
            };
            print_new_token(
                &identity
                    .tokens()
                    .create_for(caller, identity.accounts().find(caller, &user).await?.id, request)
                    .await?,
            );
        }
        Command::List { json } => {
            let header =
                ["ID", "NAME", "USER", "ROLE", "PREVIEW", "EXPIRES", "LAST USED", "SCOPES"];
            let date_or_never = |time: Option<Timestamp>| {
                time.map_or("never".to_owned(), |time| format!("{time:.10}"))
            };
            table::print(&identity.tokens().list(caller).await?, json, header, |token| {
                [
                    token.id.to_string(),
                    token.name.clone(),
                    token.user.clone(),
                    token.role.to_string(),
                    token.preview.clone(),
                    date_or_never(token.expires_at),
                    date_or_never(token.last_used_at),
                    token.access_summary(),
                ]
            })?;
        }
        Command::Rotate { id } => {
            print_new_token(&identity.tokens().rotate(caller, TokenRef::Id(id)).await?);
        }
        Command::Revoke { id } => {
            identity.tokens().revoke(caller, id).await?;
            eprintln!("Revoked.");
        }
    }
    Ok(())
}

fn non_empty<T>(values: Vec<T>) -> Option<Vec<T>> {
    Some(values).filter(|values| !values.is_empty())
}

fn print_new_token(NewToken { token, value }: &NewToken) {
    eprintln!(
        "Token {} of {}, with {}. It is shown this once:",
        token.id,
        token.user,
        token.access_summary()
    );
    println!("{}", value.expose());
}
