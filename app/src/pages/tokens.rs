//! Tokens for scripts and agents.

use i18n::t;
use identity::{
    Timestamp,
    access::{Role, Scope},
    text::parse_choice,
    token::{NewToken, Token, TokenRef, TokenRequest},
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Badge, CheckboxGroup, ConfirmButton, Date, Dialog, DialogButton, EmptyState, Field, Form,
        FormButtons, Heading, Icon, LastUsed, RoleGuide, Row, Select, Severity, Tone, options,
        parse_comma_list, t_view,
    },
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "create-token")]
pub async fn create_token(
    name: String,
    role: Option<String>,
    expires_in_days: Option<u32>,
    #[server(default)] scopes: Vec<String>,
    #[server(default)] apps: String,
    #[server(default)] profiles: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let names = |text: &str| Some(parse_comma_list(text)).filter(|names| !names.is_empty());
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
    Ok(reveal(&context.identity().tokens().create(&context.caller, request).await?))
}

#[server(prefix = "/_door/fn", endpoint = "rotate-token")]
pub async fn rotate_token(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    Ok(reveal(
        &context.identity().tokens().rotate(&context.caller, TokenRef::Id(id.parse()?)).await?,
    ))
}

#[server(prefix = "/_door/fn", endpoint = "revoke-token")]
pub async fn revoke_token(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().tokens().revoke(&context.caller, id.parse()?).await?;
    Ok(Notice::TokenRevoked.on(urls::Tokens))
}

fn reveal(new: &NewToken) -> Success {
    Success::redirect(urls::Tokens.href()).with_secret(
        &t!("tokens-reveal-title"),
        &t!("tokens-reveal-advice"),
        new.value.expose(),
    )
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let (account, _) = context.caller.person()?;
    let tokens = context.identity().tokens().list(&context.caller).await?;
    let now = context.identity().now();
    let content = || {
        let list = if tokens.is_empty() {
            view! {
                <EmptyState icon=Icon::Terminal title=t!("tokens-empty-title")>
                    {t!("tokens-empty-text")}
                </EmptyState>
            }
            .into_any()
        } else {
            let rows =
                tokens.into_iter().map(|token| manageable_row(token, &account.username, now));
            view! { <ul class="rows">{rows.collect_view()}</ul> }.into_any()
        };
        let new = new_token_button(account.role);
        view! {
            <Heading title=t!("tokens-title") lead=t!("tokens-lead")>
                {new}
            </Heading>
            {list}
        }
        .into_any()
    };
    context.page(&t!("tokens-title"), content).await
}

fn new_token_button(own_role: Role) -> AnyView {
    const DIALOG: &str = "new-token";
    let roles: Vec<Role> =
        Role::VARIANTS.iter().copied().filter(|role| own_role.includes(*role)).collect();
    // A viewer may not make a member's token. Theirs starts as a viewer's, limited to `read`.
    let (role, checked): (Role, &[&str]) =
        if own_role.includes(Role::Member) { (Role::Member, &[]) } else { (own_role, &["read"]) };
    view! {
        <DialogButton opens=DIALOG label=t!("tokens-new") tone=Tone::Primary />
        <Dialog id=DIALOG title=t!("tokens-new")>
            <Form endpoint=CreateToken::PATH>
                <Field
                    label=t!("field-name")
                    name="name"
                    placeholder=t!("tokens-name-placeholder")
                    autofocus=true
                />
                <div class="fields">
                    <Select
                        label=t!("field-role")
                        name="role"
                        options=options(&roles)
                        value=role.to_string()
                    />
                    <ExpirySelect />
                </div>
                <RoleGuide roles />
                <LimitFields own_role checked />
                <FormButtons submit=t!("tokens-create") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

#[component]
fn ExpirySelect() -> impl IntoView {
    let limited =
        [7, 30, 90, 365].map(|days: u32| (days.to_string(), t!("tokens-expires-in-days", days)));
    let options =
        limited.into_iter().chain([(String::new(), t!("tokens-expires-never"))]).collect();
    view! { <Select label=t!("tokens-expires") name="expires_in_days" options value="90" /> }
}

/// The fields that limit a token to some scopes, apps or profiles.
#[component]
fn LimitFields(own_role: Role, checked: &'static [&'static str]) -> impl IntoView {
    let scopes: Vec<Scope> = own_role.scopes().iter().collect();
    let profiles = (own_role != Role::Member).then(|| {
        view! {
            <Field
                label=t!("tokens-only-profiles")
                name="profiles"
                optional=true
                hint=t!("tokens-only-profiles-hint")
            />
        }
    });
    view! {
        <details open=!checked.is_empty()>
            <summary>{t!("tokens-narrow")}</summary>
            <CheckboxGroup
                legend=t!("tokens-only-scopes")
                name="scopes"
                options=options(&scopes)
                checked
            />
            <Field
                label=t!("tokens-only-apps")
                name="apps"
                optional=true
                hint=t!("tokens-only-apps-hint")
            />
            {profiles}
        </details>
    }
    .into_any()
}

fn manageable_row(token: Token, viewer: &str, now: Timestamp) -> AnyView {
    let (is_own, id) = (token.user == viewer, token.id);
    let rotate = t!("tokens-rotate-question", name = &token.name);
    let revoke = t!("tokens-revoke-question", name = &token.name);
    let rotate_button = (is_own && !token.is_expired(now)).then(|| {
        view! {
            <ConfirmButton
                label=t!("tokens-rotate")
                question=rotate
                consequence=t!("tokens-rotate-consequence")
                endpoint=RotateToken::PATH
                id=id.to_string()
            />
        }
    });
    let controls = view! {
        {rotate_button}
        <ConfirmButton
            label=t!("button-revoke")
            question=revoke
            consequence=t!("tokens-revoke-consequence")
            endpoint=RevokeToken::PATH
            id=id.to_string()
        />
    };
    row(token, !is_own, now, controls.into_any())
}

pub(super) fn row(token: Token, shows_owner: bool, now: Timestamp, controls: AnyView) -> AnyView {
    let (access, is_expired) = (token.access_summary(), token.is_expired(now));
    let Token { name, user, preview, role, expires_at, last_used_at, .. } = token;
    let badges = move || {
        let owner = shows_owner.then(|| t!("tokens-owner", username = user));
        let expired = is_expired.then(|| t!("tokens-expired"));
        view! {
            <Badge text=role.to_string() />
            {owner.map(|text| view! { <Badge text /> })}
            {expired.map(|text| view! { <Badge text severity=Severity::Bad /> })}
        }
    };
    let expiry = match expires_at {
        Some(at) => t_view!("list-good-until", date = view! { <Date at /> }),
        None => t!("tokens-never-expires").into_any(),
    };
    let details = move || {
        view! {
            <code>{preview}</code>
            " · "
            {expiry}
            " · "
            <LastUsed at=last_used_at />
            <br />
            {access}
        }
    };
    view! {
        <Row icon=Icon::Terminal title=name badges details>
            {controls}
        </Row>
    }
    .into_any()
}
