//! `doorward doctor`: checks the installation, and says how to fix each problem.

mod apps;
mod chromium;
mod database;
mod files;
mod listeners;
mod report;
mod settings;

use anyhow::{Result, ensure};

use crate::settings::{Flags, Settings};
use report::Report;

pub async fn run(flags: &Flags) -> Result<()> {
    let mut report = Report::default();
    match Settings::load(flags) {
        Err(error) => report.fail(
            "settings",
            format!("{error:#}"),
            "correct that, and run doctor again for the other checks",
        ),
        Ok(settings) => {
            settings::check(&mut report, &settings);
            files::check(&mut report, &settings);
            database::check(&mut report, &settings).await;
            for app in &settings.apps {
                apps::check(&mut report, app).await;
            }
            chromium::check(&mut report, &settings).await;
        }
    }
    ensure!(report.failures == 0, "{} of the checks failed", report.failures);
    Ok(())
}
