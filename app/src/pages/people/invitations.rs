use identity::{
    access::Role,
    account::{Invitation, InvitationTerms},
    text::parse_choice,
};
use leptos::{prelude::*, server_fn::ServerFn};
use strum::VariantArray;

use crate::{
    Done, Problem,
    ui::{
        Badge, Buttons, Confirm, Date, Dialog, Field, Form, Icon, Opener, Panel, RoleGuide, Row,
        Select, Tone, comma_list, options,
    },
    web::{Notice, Visit},
};

#[server(prefix = "/_door/fn", endpoint = "invite")]
pub async fn invite(
    email: Option<String>,
    username: Option<String>,
    role: String,
    #[server(default)] groups: String,
) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    let terms = InvitationTerms {
        email,
        username,
        role: Some(parse_choice(&role)?),
        groups: comma_list(&groups),
    };
    let (_, link) = visit.identity().invitations().create(&visit.caller, terms).await?;
    let advice =
        "Send it however you like. It works once, for a week, and is shown only this once.";
    Ok(Done::go_to("/_door/people").revealing("Invitation link", advice, link.expose()))
}

#[server(prefix = "/_door/fn", endpoint = "revoke-invitation")]
pub async fn revoke_invitation(id: String) -> Result<Done, Problem> {
    let visit = Visit::current()?;
    visit.identity().invitations().revoke(&visit.caller, id.parse()?).await?;
    Ok(Notice::InvitationRevoked.on("/people"))
}

pub(super) fn invite_button() -> AnyView {
    const DIALOG: &str = "invite";
    view! {
        <Opener opens=DIALOG label="Invite" tone=Tone::Primary />
        <Dialog id=DIALOG title="Invite someone">
            <Form endpoint=Invite::PATH>
                <Field
                    label="Email"
                    name="email"
                    kind="email"
                    optional=true
                    autofocus=true
                    hint="Optional. Apps are told only an email that you give."
                />
                <Field
                    label="Username"
                    name="username"
                    optional=true
                    hint="Optional. Made from the email otherwise."
                />
                <div class="fields">
                    <Select
                        label="Role"
                        name="role"
                        options=options(Role::VARIANTS)
                        value=Role::Member.to_string()
                    />
                    <Field label="Groups" name="groups" optional=true placeholder="ops, family" />
                </div>
                <RoleGuide />
                <Buttons submit="Create link" cancels=DIALOG />
            </Form>
        </Dialog>
    }
    .into_any()
}

pub(super) fn panel(invitations: Vec<Invitation>) -> Option<AnyView> {
    let rows: Vec<AnyView> = invitations.into_iter().map(row).collect();
    (!rows.is_empty()).then(|| {
        view! {
            <Panel title="Open invitations">
                <ul class="rows">{rows}</ul>
            </Panel>
        }
        .into_any()
    })
}

fn row(Invitation { id, terms, expires_at, .. }: Invitation) -> AnyView {
    let InvitationTerms { email, username, role, .. } = terms;
    let title = email.or(username).unwrap_or_else(|| "Whoever has the link".to_owned());
    view! {
        <Row
            icon=Icon::Person
            title
            badges=move || view! { <Badge text=role.unwrap_or_default().to_string() /> }
            details=move || {
                view! {
                    "Good until "
                    <Date at=expires_at />
                }
            }
        >
            <Confirm
                label="Revoke"
                question="Revoke this invitation?"
                consequence="Its link stops working."
                endpoint=RevokeInvitation::PATH
                id=id.to_string()
            />
        </Row>
    }
    .into_any()
}
