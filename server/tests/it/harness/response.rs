//! A response that has been read, and assertions about it.

use axum::{body::to_bytes, response::Response};
use cookie::Cookie;
use http::{HeaderMap, header::SET_COOKIE};
use serde_json::Value;

#[derive(Debug)]
pub struct TestResponse {
    pub status: u16,
    pub headers: HeaderMap,
    /// Empty for an event stream, which has no end.
    pub text: String,
}

impl TestResponse {
    pub(super) async fn read(response: Response) -> Self {
        let (head, body) = response.into_parts();
        let is_event_stream =
            head.headers.get("content-type").is_some_and(|kind| kind == "text/event-stream");
        let text = if is_event_stream {
            String::new()
        } else {
            String::from_utf8_lossy(&to_bytes(body, usize::MAX).await.unwrap()).into_owned()
        };
        Self { status: head.status.as_u16(), headers: head.headers, text }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        let json = serde_json::from_str(&self.text);
        assert!(json.is_ok(), "the body is not JSON: {self:?}");
        json.unwrap()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// In seconds.
    pub fn retry_after(&self) -> u64 {
        self.header("retry-after").expect("no Retry-After").parse().unwrap()
    }

    /// The cookies that it sets or removes.
    pub fn cookies(&self) -> Vec<Cookie<'static>> {
        set_cookies(&self.headers)
    }

    pub fn cookie(&self, name: &str) -> Option<Cookie<'static>> {
        self.cookies().into_iter().find(|cookie| cookie.name() == name)
    }

    /// The `code` of its JSON, if it is an error.
    pub fn error_code(&self) -> Option<i64> {
        serde_json::from_str::<Value>(&self.text).ok()?["code"].as_i64()
    }

    #[track_caller]
    pub fn assert_status(&self, status: u16) -> &Self {
        assert_eq!(self.status, status, "{}", self.text);
        self
    }

    /// `code` is the number itself, because that is what programs depend on.
    #[track_caller]
    pub fn assert_error(&self, status: u16, code: i64) -> &Self {
        assert_eq!((self.status, self.error_code()), (status, Some(code)), "{}", self.text);
        self
    }

    #[track_caller]
    pub fn assert_contains(&self, text: &str) -> &Self {
        assert!(self.text.contains(text), "{text:?} is not in: {}", self.text);
        self
    }

    #[track_caller]
    pub fn assert_lacks(&self, text: &str) -> &Self {
        assert!(!self.text.contains(text), "{text:?} is in: {}", self.text);
        self
    }
}

pub(super) fn set_cookies(headers: &HeaderMap) -> Vec<Cookie<'static>> {
    let lines = headers.get_all(SET_COOKIE).into_iter();
    lines.map(|line| Cookie::parse(line.to_str().unwrap().to_owned()).unwrap()).collect()
}
