//! Checks that Chromium starts, and whether it is sandboxed.

use browser::{
    BrowserError,
    chromium::{Chromium, Cure},
};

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
        (Err(error), unconfined) => {
            let (cause, cure) = match error.kind() {
                Some(BrowserError::LaunchFailed { cause, cure }) => (cause.clone(), *cure),
                _ => (error.to_string(), Cure::RunByHand),
            };
            let also = unconfined.map(|reason| format!(", and is not confined ({reason})"));
            let finding = format!("{path} does not start ({cause}){}", also.unwrap_or_default());
            report.fail("Chromium", finding, cure);
        }
        (Ok(()), Some(reason)) => report.warn(
            "Chromium",
            format!("it is not confined ({reason}), so only admin gets CDP"),
            "install bubblewrap, and allow unprivileged user namespaces in the kernel, the unit \
             or the container; on Ubuntu, install deploy/apparmor/doorward",
        ),
        (Ok(()), None) => report.ok("Chromium", format!("{path} starts, confined by bubblewrap")),
    }
    if !browser.sandbox {
        report.warn(
            "sandbox",
            "browser_sandbox is off, so a page that exploits Chromium gets all that Chromium has",
            "allow user namespaces, and remove that setting",
        );
    }
}
