//! Signing out. A GET only shows this page: ending the session takes a POST, against CSRF.

use axum::response::{IntoResponse, Redirect};
use i18n::t;
use leptos::{prelude::*, server_fn::ServerFn};
use urls::Route;

use crate::{
    Problem, Success,
    ui::{Card, Form, FormButtons, Hidden},
    web::{Notice, PageContext, PageResult},
};

#[server(prefix = "/_door/fn", endpoint = "sign-out")]
pub async fn sign_out(next: Option<String>) -> Result<Success, Problem> {
    let context = PageContext::current()?;
    context.identity().sessions().sign_out(&context.caller).await?;
    context.clear_cookie(context.site.cookies.session())?;
    Ok(match next {
        Some(next) => {
            let next = context.site.post_auth_action(&next).location();
            let page = urls::SignIn::returning_to(&next).with_notice(Notice::SignedOut.code());
            Success::redirect(context.identity().url(page))
        }
        None => Notice::SignedOut.on(urls::SignIn::default()),
    })
}

pub(super) async fn page(context: PageContext) -> PageResult {
    let next = &context.post_auth_action;
    let Ok((account, _)) = context.caller.person() else {
        return Ok(context
            .reload_for_strict_cookie()
            .unwrap_or_else(|| Redirect::to(&context.site.sign_in_url(next)).into_response()));
    };
    let lead = t!("sign-out-lead", username = &account.username);
    let next = next.location();
    Ok(context.document(&t!("sign-out-title"), || {
        view! {
            <Card title=t!("sign-out-question")>
                <p class="muted">{lead}</p>
                <Form endpoint=SignOut::PATH>
                    <Hidden name=urls::param::NEXT value=next />
                    <FormButtons submit=t!("sign-out-submit") />
                </Form>
                <a class="button" href=urls::Launcher.href()>
                    {t!("button-cancel")}
                </a>
            </Card>
        }
        .into_any()
    }))
}
