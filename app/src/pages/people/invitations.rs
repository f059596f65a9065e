//! Inviting people, and the list of open invitations.

use i18n::t;
use identity::{
    access::Role,
    account::{Invitation, InvitationTerms},
    text::parse_choice,
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;
use urls::Route;

use crate::{
    Problem, Success,
    ui::{
        Badge, ConfirmButton, Date, Dialog, DialogButton, Field, Form, FormButtons, Icon, Panel,
        RoleGuide, Row, Select, Tone, options, parse_comma_list, t_view,
    },
    web::{Notice, PageContext},
};

#[server(prefix = "/_door/fn", endpoint = "invite")]
pub async fn invite(
    email: Option<String>,
    username: Option<String>,
    role: String,
    #[server(default)] groups: String,
) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    let terms = InvitationTerms {
        email,
        username,
        role: Some(parse_choice(&role)?),
        groups: parse_comma_list(&groups),
    };
    let (_, link) = context.identity().invitations().create(&context.caller, terms).await?;
    let advice = t!("invitations-reveal-advice");
    Ok(Success::redirect(urls::People::default().href()).with_secret(
        &t!("invitations-reveal-title"),
        &advice,
        link.expose(),
    ))
}

#[server(prefix = "/_door/fn", endpoint = "revoke-invitation")]
pub async fn revoke_invitation(id: String) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().invitations().revoke(&context.caller, id.parse()?).await?;
    Ok(Notice::InvitationRevoked.on(urls::People::default()))
}

pub(super) fn invite_button() -> AnyView {
    const DIALOG: &str = "invite";
    view! {
        <DialogButton opens=DIALOG label=t!("invitations-invite") tone=Tone::Primary />
        <Dialog id=DIALOG title=t!("invitations-invite-title")>
            <Form endpoint=Invite::PATH>
                <Field
                    label=t!("field-email")
                    name="email"
                    kind="email"
                    optional=true
                    autofocus=true
                    hint=t!("invitations-email-hint")
                />
                <Field
                    label=t!("field-username")
                    name="username"
                    optional=true
                    hint=t!("invitations-username-hint")
                />
                <div class="fields">
                    <Select
                        label=t!("field-role")
                        name="role"
                        options=options(Role::VARIANTS)
                        value=Role::Member.to_string()
                    />
                    <Field
                        label=t!("field-groups")
                        name="groups"
                        optional=true
                        placeholder=t!("invitations-groups-placeholder")
                    />
                </div>
                <RoleGuide />
                <FormButtons submit=t!("invitations-create") cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

pub(super) fn panel(invitations: Vec<Invitation>) -> Option<AnyView> {
    let rows: Vec<AnyView> = invitations.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title=t!("invitations-title")>
                <ul class="rows">{rows}</ul>
            </Panel>
        }
        .into_any()
    })
}

fn row(Invitation { id, terms, expires_at, .. }: Invitation) -> AnyView {
    let InvitationTerms { email, username, role, .. } = terms;
    let title = email.or(username).unwrap_or_else(|| t!("invitations-anyone"));
    let badges = move || view! { <Badge text=role.unwrap_or_default().to_string() /> };
    let details = move || t_view!("list-good-until", date = view! { <Date at=expires_at /> });
    view! {
        <Row icon=Icon::Person title badges details>
            <ConfirmButton
                label=t!("button-revoke")
                question=t!("invitations-revoke-question")
                consequence=t!("invitations-revoke-consequence")
                endpoint=RevokeInvitation::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}
