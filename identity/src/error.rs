//! The one error type. It holds a stable code, and a variant of some feature's own error enum.

use std::{
    any::Any,
    fmt::{Debug, Display},
    sync::Arc,
};

use crate::access::AccessError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The numbers are part of the JSON API.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::FromRepr, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
#[repr(i32)]
pub enum ErrorCode {
    Internal = -1000,
    Invalid = -1001,
    NotFound = -1002,
    Conflict = -1003,
    TooLarge = -1004,
    TooManyRequests = -1005,
    Unavailable = -1006,
    MethodNotAllowed = -1007,
    BadGateway = -1008,
    WrongHost = -1009,
    Timeout = -1010,
    GatewayTimeout = -1011,
    SignedOut = -1501,
    InvalidToken = -1502,
    MissingScope = -1503,
    ProfileLocked = -1504,
    WrongCredentials = -1510,
    ConfirmIdentity = -1511,
    ForeignOrigin = -1512,
    LinkExpired = -1513,
    Forbidden = -1514,
    EncryptKeyRequired = -1601,
    WrongEncryptKey = -1602,
    LoginPending = -1603,
}

impl ErrorCode {
    pub fn http_status(self) -> u16 {
        match self {
            Self::Invalid | Self::EncryptKeyRequired | Self::WrongEncryptKey => 400,
            Self::SignedOut | Self::InvalidToken | Self::WrongCredentials => 401,
            Self::MissingScope
            | Self::ConfirmIdentity
            | Self::ForeignOrigin
            | Self::Forbidden
            | Self::ProfileLocked => 403,
            Self::NotFound => 404,
            Self::MethodNotAllowed => 405,
            Self::Timeout => 408,
            Self::Conflict | Self::LoginPending => 409,
            Self::LinkExpired => 410,
            Self::TooLarge => 413,
            Self::WrongHost => 421,
            Self::TooManyRequests => 429,
            Self::Internal => 500,
            Self::BadGateway => 502,
            Self::Unavailable => 503,
            Self::GatewayTimeout => 504,
        }
    }

    /// `wrong_credentials` for -1510.
    pub fn name_of(number: i64) -> &'static str {
        i32::try_from(number).ok().and_then(Self::from_repr).map_or("unknown", Into::into)
    }
}

/// The error enum of one feature. Its `Display` comes from the catalogue, by `i18n::Message`, and
/// is safe to show to the caller.
pub trait ErrorKind: Any + Debug + Display + Send + Sync {
    fn code(&self) -> ErrorCode;

    /// The seconds for a `Retry-After` header.
    fn retry_after(&self) -> Option<u64> {
        None
    }
}

/// A variant of any feature's error enum.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{kind}")]
pub struct Error {
    pub code: ErrorCode,
    /// The seconds for a `Retry-After` header.
    pub retry_after: Option<u64>,
    kind: Arc<dyn ErrorKind>,
}

impl<K: ErrorKind> From<K> for Error {
    fn from(kind: K) -> Self {
        Self { code: kind.code(), retry_after: kind.retry_after(), kind: Arc::new(kind) }
    }
}

#[derive(Debug, i18n::Message)]
#[message(prefix = "general")]
pub enum GeneralError {
    Internal,
    DatabaseUnavailable,
}

impl ErrorKind for GeneralError {
    fn code(&self) -> ErrorCode {
        match self {
            Self::Internal => ErrorCode::Internal,
            Self::DatabaseUnavailable => ErrorCode::Unavailable,
        }
    }
}

impl Error {
    /// The variant, if it belongs to the enum `K`.
    pub fn kind<K: ErrorKind>(&self) -> Option<&K> {
        (&*self.kind as &dyn Any).downcast_ref()
    }

    /// Logs the cause, which the caller must not see.
    pub fn internal(cause: impl Display) -> Self {
        tracing::error!(cause = cause.to_string(), "internal error");
        GeneralError::Internal.into()
    }

    pub fn signed_out() -> Self {
        AccessError::SignedOut.into()
    }
}

impl From<sqlx::Error> for Error {
    fn from(cause: sqlx::Error) -> Self {
        tracing::error!(cause = cause.to_string(), "database error");
        GeneralError::DatabaseUnavailable.into()
    }
}

impl From<serde_json::Error> for Error {
    fn from(cause: serde_json::Error) -> Self {
        Self::internal(cause)
    }
}
