//! Tokens for scripts and agents.

use identity::{
    Timestamp,
    access::{Role, Scope},
    text::parse_choice,
    token::{NewToken, Token, TokenRef, TokenRequest},
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;

use crate::{
    Done, Problem,
    ui::{
        Ago, Badge, Buttons, Checks, Confirm, Date, Dialog, Empty, Field, Form, Heading, Icon,
        Opener, RoleGuide, Row, Select, Tone, comma_list, options,
    },
    web::{Notice, Page, Visit},
};

pub(super) const REVOKING: &str =
    "It stops working at once, and so do the tokens and links that it made.";

#[server(prefix = "/_door/fn", endpoint = "create-token")]
pub async fn create_token(
    name: String,
    role: Option<String>,
    expires_in_days: Option<u32>,
    #[server(default)] scopes: Vec<String>,
    #[server(default)] apps: String,
    #[server(default)] profiles: String,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let names = |text: &str| Some(comma_list(text)).filter(|names| !names.is_empty());
    let scopes = (!scopes.is_empty())
        .then(|| scopes.iter().map(|scope| parse_choice::<Scope>(scope)).collect())
        .transpose()?;
    let role = role.map(|role| parse_choice(&role)).transpose()?;
    let request = TokenRequest {
        name,
        role,
        scopes,
        apps: names(&apps),
        profiles: names(&profiles),
        expires_in_days,
    };
    Ok(reveal(&visit.identity().tokens().create(&visit.caller, request).await?))
}

#[server(prefix = "/_door/fn", endpoint = "rotate-token")]
pub async fn rotate_token(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    Ok(reveal(&visit.identity().tokens().rotate(&visit.caller, TokenRef::Id(id.parse()?)).await?))
}

#[server(prefix = "/_door/fn", endpoint = "revoke-token")]
pub async fn revoke_token(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().tokens().revoke(&visit.caller, id.parse()?).await?;
    Ok(Notice::TokenRevoked.on("/tokens"))
}

fn reveal(new: &NewToken) -> Done {
    Done::go_to("/_door/tokens").revealing(
        "Your token",
        "Copy it now: it is shown only this once.",
        new.value.expose(),
    )
}

pub(super) async fn page(visit: Visit) -> Page {
    let (account, _) = visit.caller.person()?;
    let tokens = visit.identity().tokens().list(&visit.caller).await?;
    let now = visit.identity().now();
    let content = || {
        let list = if tokens.is_empty() {
            view! {
                <Empty icon=Icon::Terminal title="No tokens yet">
                    "A script sends one as Authorization: Bearer, or as X-API-Key."
                </Empty>
            }
            .into_any()
        } else {
            view! {
                <ul class="rows">
                    {tokens
                        .into_iter()
                        .map(|token| listed(token, &account.username, now))
                        .collect_view()}
                </ul>
            }
            .into_any()
        };
        let new = new_token(account.role);
        view! {
            <Heading
                title="Tokens"
                lead="A way in for scripts and agents that you can narrow and revoke."
            >
                {new}
            </Heading>
            {list}
        }
        .into_any()
    };
    visit.page("Tokens", content).await
}

fn new_token(own_role: Role) -> AnyView {
    const DIALOG: &str = "new-token";
    let roles: Vec<Role> =
        Role::VARIANTS.iter().copied().filter(|role| own_role.includes(*role)).collect();
    // A viewer cannot write, and has no role that only reads.
    let (role, ticked): (Role, &[&str]) =
        if own_role.includes(Role::Member) { (Role::Member, &[]) } else { (own_role, &["read"]) };
    let scopes: Vec<Scope> = own_role.scopes().iter().collect();
    let lives = [
        ("7", "In 7 days"),
        ("30", "In 30 days"),
        ("90", "In 90 days"),
        ("365", "In a year"),
        ("", "Never"),
    ];
    let lives: Vec<_> = lives.map(|(days, label)| (days.to_owned(), label.to_owned())).into();
    view! {
        <Opener opens=DIALOG label="New token" tone=Tone::Primary />
        <Dialog id=DIALOG title="New token">
            <Form endpoint=CreateToken::PATH>
                <Field label="Name" name="name" placeholder="nightly-backup" autofocus=true />
                <div class="fields">
                    <Select
                        label="Role"
                        name="role"
                        options=options(&roles)
                        value=role.to_string()
                    />
                    <Select label="Expires" name="expires_in_days" options=lives value="90" />
                </div>
                <RoleGuide roles />
                <details open=!ticked.is_empty()>
                    <summary>"Narrow it"</summary>
                    <Checks
                        legend="Only these scopes of the role"
                        name="scopes"
                        options=options(&scopes)
                        checked=ticked
                    />
                    <Field
                        label="Only these apps"
                        name="apps"
                        optional=true
                        hint="Names, with commas between them."
                    />
                    {(own_role != Role::Member)
                        .then(|| {
                            view! {
                                <Field
                                    label="Only these browser profiles"
                                    name="profiles"
                                    optional=true
                                    hint="To drive them, choose the role operator."
                                />
                            }
                        })}
                </details>
                <Buttons submit="Create token" cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

fn listed(token: Token, viewer: &str, now: Timestamp) -> AnyView {
    let (is_own, id) = (token.user == viewer, token.id);
    let (rotate, revoke) = (format!("Rotate {}?", token.name), format!("Revoke {}?", token.name));
    let controls = view! {
        {(is_own && !token.is_expired(now))
            .then(|| {
                view! {
                    <Confirm
                        label="Rotate"
                        question=rotate
                        consequence="It gets a new value, and the old one stops working at once, as do the tokens and links that it made."
                        endpoint=RotateToken::PATH
                        id=id.to_string()
                    />
                }
            })}
        <Confirm
            label="Revoke"
            question=revoke
            consequence=REVOKING
            endpoint=RevokeToken::PATH
            id=id.to_string()
        />
    };
    row(token, !is_own, now, controls.into_any())
}

pub(super) fn row(token: Token, names_owner: bool, now: Timestamp, controls: AnyView) -> AnyView {
    let (reach, is_expired) = (token.access_summary(), token.is_expired(now));
    let Token { name, user, preview, role, expires_at, last_used_at, .. } = token;
    let badges = move || {
        view! {
            <Badge text=role.to_string() />
            {names_owner.then(|| view! { <Badge text=format!("{user}'s") /> })}
            {is_expired.then(|| view! { <Badge text="Expired" mood="bad" /> })}
        }
    };
    let details = move || {
        view! {
            <code>{preview}</code>
            " · "
            {expires_at
                .map_or(
                    "Never expires".into_any(),
                    |at| {
                        view! {
                            "Good until "
                            <Date at />
                        }
                            .into_any()
                    },
                )}
            " · "
            {last_used_at
                .map_or(
                    "Never used".into_any(),
                    |at| {
                        view! {
                            "Last used "
                            <Ago at />
                        }
                            .into_any()
                    },
                )}
            <br />
            {reach}
        }
    };
    view! {
        <Row icon=Icon::Terminal title=name badges details>
            {controls}
        </Row>
    }
    .into_any()
}
