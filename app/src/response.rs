//! The responses of server functions. The server and the islands share these types.

use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use serde::{Deserialize, Serialize};

/// The function succeeded, and the browser navigates to `next`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Success {
    ok: bool,
    pub next: String,
    /// A secret to show before navigating.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reveal: Option<Reveal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<Download>,
}

/// A file for the browser to save.
#[derive(Clone, Serialize, Deserialize)]
pub struct Download {
    pub name: String,
    pub content: String,
}

/// A secret that is shown only once.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reveal {
    pub title: String,
    pub advice: String,
    pub secret: String,
}

impl Success {
    pub fn redirect(next: impl Into<String>) -> Self {
        Self { ok: true, next: next.into(), reveal: None, file: None }
    }

    #[must_use]
    pub fn with_download(self, name: String, content: String) -> Self {
        Self { file: Some(Download { name, content }), ..self }
    }

    #[must_use]
    pub fn with_secret(self, title: &str, advice: &str, secret: &str) -> Self {
        Self {
            reveal: Some(Reveal {
                title: title.to_owned(),
                advice: advice.to_owned(),
                secret: secret.to_owned(),
            }),
            ..self
        }
    }
}

/// The one JSON form of an error, for server functions and the API alike.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(feature = "ssr", derive(schemars::JsonSchema))]
#[serde(rename_all = "camelCase")]
pub struct Problem {
    ok: bool,
    pub code: i32,
    pub msg: String,
    pub request_id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retry_after: Option<u64>,
}

impl Problem {
    // The islands cannot depend on `identity`, so the error codes that they need are repeated here.
    const INVALID: i32 = -1001;
    #[cfg(feature = "remote-view")]
    const NOT_FOUND: i32 = -1002;
    const UNAVAILABLE: i32 = -1006;
    const SIGNED_OUT: i32 = -1501;
    const CONFIRM_IDENTITY: i32 = -1511;
    #[cfg(feature = "remote-view")]
    const LINK_EXPIRED: i32 = -1513;

    fn new(code: i32, msg: String) -> Self {
        Self { ok: false, code, msg, request_id: String::new(), retry_after: None }
    }

    pub(crate) fn invalid(msg: impl Into<String>) -> Self {
        Self::new(Self::INVALID, msg.into())
    }

    /// No usable answer arrived. The WASM has no catalogue, so the message is left empty for
    /// [`Self::into_message`].
    pub(crate) fn unreachable() -> Self {
        Self::new(Self::UNAVAILABLE, String::new())
    }

    /// The text for an island to show, given its label for [`Self::unreachable`].
    pub(crate) fn into_message(self, unreachable: &str) -> String {
        if self.msg.is_empty() { unreachable.to_owned() } else { self.msg }
    }

    #[cfg(feature = "remote-view")]
    pub(crate) fn is_unreachable(&self) -> bool {
        self.code == Self::UNAVAILABLE
    }

    /// Whether a retry is useless, because the credential or its target is gone.
    #[cfg(feature = "remote-view")]
    pub(crate) fn is_final(&self) -> bool {
        (-1599..=-1500).contains(&self.code) || self.code == Self::NOT_FOUND
    }

    #[cfg(feature = "remote-view")]
    pub(crate) fn is_link_expired(&self) -> bool {
        self.code == Self::LINK_EXPIRED
    }

    pub(crate) fn is_signed_out(&self) -> bool {
        self.code == Self::SIGNED_OUT
    }

    pub(crate) fn requires_reauthentication(&self) -> bool {
        self.code == Self::CONFIRM_IDENTITY
    }
}

impl FromServerFnError for Problem {
    type Encoder = JsonEncoding;

    #[cfg(feature = "ssr")]
    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        use i18n::t;
        match error {
            ServerFnErrorErr::Args(cause) | ServerFnErrorErr::MissingArg(cause) => {
                Self::invalid(t!("form-unreadable", cause))
            }
            ServerFnErrorErr::Deserialization(_) => Self::invalid(t!("form-not-utf8")),
            _ => Self::new(Self::UNAVAILABLE, t!("form-unreachable")),
        }
    }

    /// In the browser, this is a failed request or an answer that is not Doorward's.
    #[cfg(not(feature = "ssr"))]
    fn from_server_fn_error(_: ServerFnErrorErr) -> Self {
        Self::unreachable()
    }
}

#[cfg(feature = "ssr")]
mod server_side {
    use identity::{Error, ErrorCode};

    use super::Problem;

    const _: () = assert!(
        Problem::INVALID == ErrorCode::Invalid as i32
            && Problem::UNAVAILABLE == ErrorCode::Unavailable as i32
            && Problem::NOT_FOUND == ErrorCode::NotFound as i32
            && Problem::SIGNED_OUT == ErrorCode::SignedOut as i32
            && Problem::CONFIRM_IDENTITY == ErrorCode::ConfirmIdentity as i32
            && Problem::LINK_EXPIRED == ErrorCode::LinkExpired as i32
    );

    impl From<Error> for Problem {
        fn from(error: Error) -> Self {
            Self {
                retry_after: error.retry_after,
                ..Self::new(error.code as i32, error.to_string())
            }
        }
    }

    /// A server function's error reaches its caller as JSON, already worded.
    impl identity::ErrorKind for Problem {
        fn code(&self) -> ErrorCode {
            ErrorCode::from_repr(self.code).unwrap_or(ErrorCode::Internal)
        }

        fn retry_after(&self) -> Option<u64> {
            self.retry_after
        }
    }

    impl std::fmt::Display for Problem {
        fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            formatter.write_str(&self.msg)
        }
    }
}
