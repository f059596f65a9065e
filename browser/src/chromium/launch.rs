//! Launching Chromium: its flags, its workspace, and connecting its pipe and its proxy.

use std::{
    os::fd::OwnedFd,
    path::Path,
    process::Stdio,
    sync::{Arc, atomic::Ordering},
    time::Duration,
};

use identity::{Error, Result};
use secrecy::zeroize::Zeroizing;
use serde_json::json;
use tokio::{
    io::AsyncReadExt,
    net::UnixStream,
    process::{ChildStderr, Command},
    task::spawn_blocking,
    time::timeout,
};

use super::{
    Chromium, Cure, bubblewrap, diagnosis,
    disk_quota::DiskQuota,
    launcher,
    process::{Process, kill_and_clean_up},
    workspace::Workspace,
};
use crate::{
    archive, cdp::Cdp, cookies, download::Spool, error::BrowserError, socks_proxy::SocksProxy,
    tab::enforce_tab_limit,
};

const LAUNCH_TIMEOUT: Duration = Duration::from_secs(40);

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    "--window-size=1280,800",
    "--disable-gpu",
    "--mute-audio",
    "--password-store=basic",
    // A checkpoint needs to find localStorage on disk.
    "--enable-aggressive-domstorage-flushing",
    // Everything goes through the SOCKS proxy, loopback too, and nothing uses UDP.
    "--proxy-bypass-list=<-loopback>",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-quic",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    // Chromium makes no requests of its own.
    "--no-first-run",
    "--disable-background-networking",
    "--disable-breakpad",
    "--disable-component-extensions-with-background-pages",
    "--disable-component-update",
    "--component-updater=url-source=data:,",
    "--disable-default-apps",
    "--disable-domain-reliability",
    "--disable-extensions",
    "--disable-field-trial-config",
    "--disable-sync",
    // The last three load an address bar that nobody sees, which doubles the work of a launch.
    "--disable-features=AutofillServerCommunication,BackForwardCache,MediaRouter,\
     NetworkTimeServiceQuerying,OptimizationHints,OverscrollHistoryNavigation,Prerender2,Translate,\
     PreloadTopChromeWebUI,WebUIOmniboxAimPopup,WebUIOmniboxPopup",
];

impl Chromium {
    /// Launches Chromium on a saved profile, with `scale_factor` device pixels for each CSS pixel.
    pub(crate) async fn launch(
        &self,
        saved: Zeroizing<Vec<u8>>,
        proxy: SocksProxy,
        scale_factor: u8,
    ) -> Result<Process> {
        let (data_dir, disk_bytes) = (self.data_dir.clone(), self.disk_bytes);
        let prepare = spawn_blocking(move || {
            let workspace = Workspace::create(&data_dir).map_err(Error::internal)?;
            archive::unpack(&saved, &workspace.profile())
                .map(|cookies| (cookies, DiskQuota::new(workspace.path(), disk_bytes), workspace))
        });
        let (cookies, disk_quota, workspace) = prepare.await.map_err(Error::internal)??;

        let (pipe, child_pipe) = std::os::unix::net::UnixStream::pair().map_err(Error::internal)?;
        let mut child = self
            .command(&workspace, scale_factor)
            .stdin(OwnedFd::from(child_pipe))
            .spawn()
            .map_err(|error| self.launch_failure(&error.to_string()))?;
        let stderr = tokio::spawn(read_start_of_stderr(child.stderr.take()));
        let connect = async {
            pipe.set_nonblocking(true).ok()?;
            let pipe = UnixStream::from_std(pipe).ok()?;
            let listener = launcher::receive_listener(&pipe).await.ok()?;
            let cdp = Cdp::new(pipe);
            tokio::spawn(proxy.serve(listener, cdp.closed.clone()));
            cdp.browser()
                .call("Browser.setDownloadBehavior", json!({ "behavior": "deny" }))
                .await
                .ok()
                .map(|_| cdp)
        };
        let Ok(Some(cdp)) = timeout(LAUNCH_TIMEOUT, connect).await else {
            kill_and_clean_up(child, workspace).await;
            let said =
                timeout(Duration::from_secs(1), stderr).await.ok().and_then(Result::ok).flatten();
            return Err(self.launch_failure(&said.unwrap_or_default()));
        };
        let spool = Spool::new(workspace.path(), self.home(&workspace));
        self.has_launch_failed.store(false, Ordering::Relaxed);
        tokio::spawn(Arc::clone(&cdp).watch_for_hang(self.hang_timeout));
        let process = Process::new(cdp, child, workspace, spool, disk_quota);
        process.last_cookies.set(&cookies);
        let restored = cookies::restore(&process.cdp, cookies).await;
        if let Err(error) = restored.and(enforce_tab_limit(&process.cdp).await) {
            process.kill().await;
            return Err(error);
        }
        Ok(process)
    }

    fn launch_failure(&self, said: &str) -> Error {
        self.has_launch_failed.store(true, Ordering::Relaxed);
        tracing::error!(said, "Chromium did not start");
        let cause =
            diagnosis::cause_in(said).unwrap_or_else(|| i18n::t!("browser-launch-no-output"));
        BrowserError::LaunchFailed { cure: Cure::of(&self.executable, &cause), cause }.into()
    }

    /// Where Chromium sees its workspace.
    fn home<'a>(&self, workspace: &'a Workspace) -> &'a Path {
        if self.confinement.is_ok() { Path::new(bubblewrap::WORKSPACE) } else { workspace.path() }
    }

    fn command(&self, workspace: &Workspace, scale_factor: u8) -> Command {
        let home = self.home(workspace);
        let mut command = match &self.confinement {
            Ok(confinement) => confinement.command(&self.launcher, workspace.path()),
            Err(_) => Command::new(&self.launcher),
        };
        command.arg(launcher::ARGUMENT).arg(&self.executable).args(FLAGS);
        command
            .arg(format!("--user-data-dir={}/chromium", home.display()))
            .arg(format!("--force-device-scale-factor={scale_factor}"))
            // Each of Chromium's caches gets this much, so that browsing alone never fills the quota.
            .arg(format!("--disk-cache-size={}", (self.disk_bytes / 8).min(256 << 20)));
        if !self.has_sandbox {
            command.arg("--no-sandbox");
        }
        command
            .arg("about:blank")
            .env_clear()
            .env("HOME", home)
            .env("PATH", "/usr/bin:/bin")
            .env("LANG", "C.UTF-8");
        // Its own process group lets Doorward kill all of it, and keeps Ctrl-C from reaching it.
        command
            .current_dir("/")
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .process_group(0)
            .kill_on_drop(true);
        command
    }
}

/// Keeps the start of stderr, to quote if the launch fails. The rest may quote pages, and is
/// discarded.
async fn read_start_of_stderr(stderr: Option<ChildStderr>) -> Option<String> {
    let (mut start, mut stderr) = (Vec::new(), stderr?);
    (&mut stderr).take(4000).read_to_end(&mut start).await.ok()?;
    tokio::spawn(async move { tokio::io::copy(&mut stderr, &mut tokio::io::sink()).await });
    Some(String::from_utf8_lossy(&start).into_owned())
}
