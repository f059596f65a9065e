//! The settings that make up `identity::Policy`: passwords, sessions, egress and registration.

use anyhow::Result;
use identity::{Policy, access::Role, text::parse_choice};
use url::Url;

use super::{Sources, values};

pub fn read(sources: &mut Sources, url: Url) -> Result<Policy> {
    let default = Policy::new(url);
    Ok(Policy {
        password_min_length: sources
            .get("password_min_length", values::between(8, 128))?
            .unwrap_or(default.password_min_length),
        session_idle: sources
            .get("session_idle", values::duration)?
            .unwrap_or(default.session_idle),
        session_max: sources.get("session_max", values::duration)?.unwrap_or(default.session_max),
        confirm_within: sources
            .get("confirm_within", values::duration)?
            .unwrap_or(default.confirm_within),
        limit_auth: sources.get("limit_auth", values::rate_or_off)?.unwrap_or(default.limit_auth),
        audit_retention: sources
            .get("audit_retention", values::retention)?
            .unwrap_or(default.audit_retention),
        egress: egress::SsrfGuard {
            allowed: sources.list("egress_allow", str::parse)?.unwrap_or_default(),
            is_allowlist_only: sources.get("egress_public", values::boolean)? == Some(false),
        },
        default_role: sources
            .get("default_role", |role| parse_choice::<Role>(role)?.validate_as_default())?,
        is_registration_open: sources
            .get("registration", values::is_registration_open)?
            .unwrap_or(false),
        ..default
    })
}
