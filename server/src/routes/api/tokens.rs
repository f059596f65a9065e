//! The endpoints that manage API tokens.

use http::Method;
use identity::{
    Result,
    access::Scope,
    token::{NewToken, Token, TokenRef, TokenRequest},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Access, Call, Empty, Endpoint, Success};

pub fn endpoints() -> Vec<Endpoint> {
    let manage = Access::Needs(Scope::TokenManage);
    vec![
        Endpoint::new(Method::GET, "/api/agent/tokens", manage, "List tokens", list),
        Endpoint::new(Method::POST, "/api/agent/tokens", manage, "Create a token", create),
        Endpoint::new(
            Method::DELETE,
            "/api/agent/tokens/{id}",
            manage,
            "Revoke a token, and those that it made",
            revoke,
        ),
        Endpoint::new(
            Method::POST,
            "/api/agent/tokens/{id}/rotate",
            manage,
            "Give a token a new value",
            rotate,
        ),
        Endpoint::new(
            Method::POST,
            "/api/agent/token/rotate",
            Access::Authenticated,
            "Give the calling token a new value",
            rotate_calling_token,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct TokenList {
    tokens: Vec<Token>,
}

#[derive(Serialize, JsonSchema)]
struct IssuedToken {
    /// The value. It is shown this once.
    token: String,
    #[serde(flatten)]
    details: Token,
}

fn issued_token(NewToken { token, value }: NewToken) -> Success<IssuedToken> {
    IssuedToken { token: value.expose().to_owned(), details: token }.into()
}

async fn list(call: Call, _: Empty) -> Result<Success<TokenList>> {
    Ok(TokenList { tokens: call.identity().tokens().list(&call.caller).await? }.into())
}

async fn create(call: Call, request: TokenRequest) -> Result<Success<IssuedToken>> {
    call.identity().tokens().create(&call.caller, request).await.map(issued_token)
}

async fn revoke(call: Call, _: Empty) -> Result<Success<Empty>> {
    call.identity()
        .tokens()
        .revoke(&call.caller, call.parse_path_param("id")?)
        .await
        .map(Success::empty)
}

async fn rotate(call: Call, _: Empty) -> Result<Success<IssuedToken>> {
    call.identity()
        .tokens()
        .rotate(&call.caller, TokenRef::Id(call.parse_path_param("id")?))
        .await
        .map(issued_token)
}

async fn rotate_calling_token(call: Call, _: Empty) -> Result<Success<IssuedToken>> {
    call.identity().tokens().rotate(&call.caller, TokenRef::Calling).await.map(issued_token)
}
