//! Checks that Chromium starts, and whether it is sandboxed.

use browser::chromium::Chromium;

use super::Report;
use crate::settings::Settings;

pub async fn check(report: &mut Report, settings: &Settings) {
    let Some(browser) = &settings.browser else {
        return report.ok("Chromium", "not needed, as browser is off");
    };
    let chromium = match Chromium::find(browser).await {
        Ok(chromium) => chromium,
        Err(error) => {
            return report.fail("Chromium", error, "install Chromium, or set browser = false");
        }
    };
    let (path, unconfined) =
        (chromium.executable.display().to_string(), chromium.confinement.as_ref().err().cloned());
    match (chromium.test_launch(settings.policy.egress.clone()).await, unconfined) {
        (Err(_), _) => report.fail(
            "Chromium",
            format!("{path} does not start"),
            "run it with --headless to see why, or set chromium to another",
        ),
        (Ok(()), Some(reason)) => report.warn(
            "Chromium",
            format!("it is not confined ({reason}), so only admin gets CDP"),
            "install bubblewrap, and allow unprivileged user namespaces in the kernel, the unit \
             or the container",
        ),
        (Ok(()), None) => report.ok("Chromium", format!("{path} starts, confined by bubblewrap")),
    }
}
