//! Checks the settings: unknown variables, the URL and the certificate.

use super::Report;
use crate::{settings::Settings, tls::CertificateSource};

pub fn check(report: &mut Report, settings: &Settings) {
    let source =
        settings.file.as_ref().map_or("no file; flags and environment only".to_owned(), |file| {
            file.display().to_string()
        });
    report.ok("settings", source);
    for variable in &settings.ignored_variables {
        report.warn(
            "settings",
            format!("{variable} is no setting"),
            "remove it, or correct its name",
        );
    }
    if settings.apps.is_empty() {
        report.warn(
            "apps",
            "nothing is guarded",
            "set upstream, or add an [[app]] entry; doctor does not see the flags given to serve",
        );
    }
    let url = settings.policy.origin();
    if !settings.policy.supports_passkeys() {
        report.warn(
            "url",
            format!("browsers offer no passkeys at {url}"),
            "set url to a host name on HTTPS, such as https://door.example.com, or to localhost",
        );
    } else if !settings.is_url_set && !settings.listen.ip().is_loopback() {
        report.warn(
            "url",
            format!("it is {url}, which other machines cannot open"),
            "set url to the address that browsers use",
        );
    } else {
        report.ok("url", format!("passkeys work at {url}"));
    }
    if let Some(source @ CertificateSource::Files { .. }) = &settings.tls {
        match settings.open_certificate(source) {
            Ok(_) => report.ok("certificate", "it loads, and fits its key"),
            Err(error) => report.fail(
                "certificate",
                format!("{error:#}"),
                "point tls_cert and tls_key at a PEM chain and its key, readable by Doorward's \
                 user",
            ),
        }
    }
}
