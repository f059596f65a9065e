//! `doorward serve`: runs the server, and handles its signals.

use std::sync::Arc;

use anyhow::{Context, Result};
use identity::{Caller, clock::SystemClock};
use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
};

use crate::{
    logging,
    serve::Server,
    settings::{Flags, Settings},
};

pub async fn run(flags: &Flags) -> Result<()> {
    let mut settings = Settings::load(flags)?;
    let logs = logging::init(&settings.log)?;
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let mut hangup = signal(SignalKind::hangup())?;
    for variable in &settings.ignored_variables {
        tracing::warn!(variable, "this is no setting, and is ignored");
    }
    let listen = settings.listen;
    let listener = TcpListener::bind(listen)
        .await
        .with_context(|| format!("cannot listen on {listen} (--listen chooses another address)"))?;
    settings.listening_on(listener.local_addr()?)?;

    let server = Server::new(&settings, Arc::new(SystemClock), logs).await?;
    let identity = &server.site.identity;
    if !identity.policy().supports_passkeys() {
        tracing::warn!("passkeys are off: they need url to be a host name on HTTPS, or localhost");
    }
    tracing::info!(address = %settings.listen, "listening");
    let setup_link = identity.setup().create_link(&Caller::system()).await?;
    // The link is a secret, so it goes to standard output and not to the log.
    println!("Doorward is at {}", server.site.origin());
    if let Some(link) = setup_link {
        println!(
            "Open this link to create the first administrator. It works once, for a day:\n\n    \
             {}\n",
            link.expose()
        );
    }

    let handle_signals = async {
        loop {
            tokio::select! {
                _ = terminate.recv() => server.stopping.cancel(),
                _ = interrupt.recv() => server.stopping.cancel(),
                _ = hangup.recv() => reload(&server, flags, &settings).await,
            }
        }
    };
    tokio::select! {
        served = Arc::clone(&server).serve(listener) => served?,
        () = handle_signals => (),
        never = server.run_background_jobs(&settings.data_dir) => match never {},
    }
    server.close().await;
    tracing::info!("stopped");
    Ok(())
}

/// Reloads the apps and the certificate. Every other setting needs a restart.
async fn reload(server: &Server, flags: &Flags, running: &Settings) {
    server.reload_certificate();
    let loaded = Settings::load(flags).and_then(|mut settings| {
        settings.listening_on(running.listen)?;
        anyhow::ensure!(settings.policy.url == running.policy.url, "a new url needs a restart");
        Ok(settings)
    });
    match &loaded {
        Ok(settings) => {
            server.apply_settings(settings);
            for setting in settings.needing_restart(running) {
                tracing::warn!(setting, "this has changed, but needs a restart");
            }
            tracing::info!(apps = settings.apps.len(), "settings reloaded");
        }
        Err(error) => tracing::error!(error = format!("{error:#}"), "the old settings stay"),
    }
    // A failure to write the audit row has already been logged.
    let _ = server
        .site
        .identity
        .audit()
        .record_reload(loaded.ok().map(|settings| settings.apps.len()))
        .await;
}
