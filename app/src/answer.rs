//! What a server function answers, on both sides of the wire.

use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use serde::{Deserialize, Serialize};

/// It worked, and the browser goes on to `next`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Done {
    ok: bool,
    pub next: String,
    /// Shown first, and never again.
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

#[derive(Clone, Serialize, Deserialize)]
pub struct Reveal {
    pub title: String,
    pub advice: String,
    pub secret: String,
}

impl Done {
    pub fn go_to(next: impl Into<String>) -> Self {
        Self { ok: true, next: next.into(), reveal: None, file: None }
    }

    #[must_use]
    pub fn saving(self, name: String, content: String) -> Self {
        Self { file: Some(Download { name, content }), ..self }
    }

    #[must_use]
    pub fn revealing(self, title: &str, advice: &str, secret: &str) -> Self {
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
    // The codes that the islands need, which cannot see `identity`.
    const INVALID: i32 = -1001;
    #[cfg(feature = "remote-view")]
    const NOT_FOUND: i32 = -1002;
    const UNAVAILABLE: i32 = -1006;
    const SIGNED_OUT: i32 = -1501;
    const CONFIRM_IDENTITY: i32 = -1511;

    fn new(code: i32, msg: String) -> Self {
        Self { ok: false, code, msg, request_id: String::new(), retry_after: None }
    }

    pub(crate) fn invalid(msg: impl Into<String>) -> Self {
        Self::new(Self::INVALID, msg.into())
    }

    pub(crate) fn unreachable() -> Self {
        Self::new(
            Self::UNAVAILABLE,
            "Doorward did not answer. Check your connection and try again.".into(),
        )
    }

    #[cfg(feature = "remote-view")]
    pub(crate) fn is_unreachable(&self) -> bool {
        self.code == Self::UNAVAILABLE
    }

    /// Whether asking again is of no use: the credential is gone, or what it was for.
    #[cfg(feature = "remote-view")]
    pub(crate) fn is_final(&self) -> bool {
        (-1599..=-1500).contains(&self.code) || self.code == Self::NOT_FOUND
    }

    pub(crate) fn is_signed_out(&self) -> bool {
        self.code == Self::SIGNED_OUT
    }

    pub(crate) fn asks_to_confirm_identity(&self) -> bool {
        self.code == Self::CONFIRM_IDENTITY
    }
}

impl FromServerFnError for Problem {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        match error {
            ServerFnErrorErr::Args(cause) | ServerFnErrorErr::MissingArg(cause) => {
                Self::invalid(format!("The form cannot be read: {cause}."))
            }
            ServerFnErrorErr::Deserialization(_) if cfg!(feature = "ssr") => {
                Self::invalid("The form is not UTF-8 text.")
            }
            _ => Self::unreachable(),
        }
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
