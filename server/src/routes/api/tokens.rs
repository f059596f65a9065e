use http::Method;
use identity::{
    Result,
    access::Scope,
    token::{NewToken, Token, TokenRef, TokenRequest},
};
use schemars::JsonSchema;
use serde::Serialize;

use super::{Access, Call, Endpoint, Nothing, Success};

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
            Access::AnyCaller,
            "Give the calling token a new value",
            rotate_itself,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Tokens {
    tokens: Vec<Token>,
}

#[derive(Serialize, JsonSchema)]
struct Issued {
    /// The value. It is shown this once.
    token: String,
    #[serde(flatten)]
    about: Token,
}

fn issued(NewToken { token, value }: NewToken) -> Success<Issued> {
    Issued { token: value.expose().to_owned(), about: token }.into()
}

async fn list(call: Call, _: Nothing) -> Result<Success<Tokens>> {
    Ok(Tokens { tokens: call.identity().tokens().list(&call.caller).await? }.into())
}

async fn create(call: Call, request: TokenRequest) -> Result<Success<Issued>> {
    call.identity().tokens().create(&call.caller, request).await.map(issued)
}

async fn revoke(call: Call, _: Nothing) -> Result<Success<Nothing>> {
    call.identity().tokens().revoke(&call.caller, call.param("id")?).await.map(Success::done)
}

async fn rotate(call: Call, _: Nothing) -> Result<Success<Issued>> {
    call.identity().tokens().rotate(&call.caller, TokenRef::Id(call.param("id")?)).await.map(issued)
}

async fn rotate_itself(call: Call, _: Nothing) -> Result<Success<Issued>> {
    call.identity().tokens().rotate(&call.caller, TokenRef::Calling).await.map(issued)
}
