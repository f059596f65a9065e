//! One running Chromium.

use std::{os::fd::OwnedFd, path::Path, process::Stdio, sync::Arc, time::Duration};

use identity::{Error, ErrorCode, Result};
use secrecy::zeroize::Zeroizing;
use serde_json::{Value, json};
use tokio::{
    io::AsyncReadExt,
    net::UnixStream,
    process::{Child, Command},
    sync::Mutex,
    task::spawn_blocking,
    time::timeout,
};

use super::{Chromium, bubblewrap, launcher, workspace::Workspace};
use crate::{
    cdp::{Cdp, items},
    cookies,
    outlet::Outlet,
    state,
    tab::watch::Popups,
};

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    "--window-size=1280,800",
    "--disable-gpu",
    "--mute-audio",
    "--password-store=basic",
    // So that a checkpoint finds localStorage on disk.
    "--enable-aggressive-domstorage-flushing",
    // Everything goes through the guard's proxy, loopback too, and nothing by UDP.
    "--proxy-bypass-list=<-loopback>",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--disable-quic",
    "--webrtc-ip-handling-policy=disable_non_proxied_udp",
    "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
    // No traffic of Chromium's own.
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
    "--disable-features=AutofillServerCommunication,BackForwardCache,MediaRouter,\
     NetworkTimeServiceQuerying,OptimizationHints,Prerender2,Translate",
];

pub struct Process {
    pub cdp: Arc<Cdp>,
    pub popups: Popups,
    /// Both are taken when it ends.
    running: Mutex<Option<(Child, Workspace)>>,
}

impl Chromium {
    /// Starts it on `state`. Its pictures have `scale` pixels to one of CSS.
    pub(crate) async fn launch(
        &self,
        state: Zeroizing<Vec<u8>>,
        outlet: Outlet,
        scale: u8,
    ) -> Result<Process> {
        let data_dir = self.data_dir.clone();
        let prepare = spawn_blocking(move || {
            let workspace = Workspace::create(&data_dir)?;
            state::unpack(&state, &workspace.profile()).map(|cookies| (cookies, workspace))
        });
        let (cookies, workspace) =
            prepare.await.map_err(Error::internal)?.map_err(Error::internal)?;

        let (pipe, far_end) = std::os::unix::net::UnixStream::pair().map_err(Error::internal)?;
        let mut child = self
            .command(&workspace, scale)
            .stdin(OwnedFd::from(far_end))
            .spawn()
            .map_err(Error::internal)?;
        let complaints = child.stderr.take();
        // Only the start is kept, for a launch that fails: later it quotes pages.
        let complaints = tokio::spawn(async move {
            let (mut start, mut stream) = (Vec::new(), complaints?);
            (&mut stream).take(2000).read_to_end(&mut start).await.ok()?;
            tokio::spawn(async move { tokio::io::copy(&mut stream, &mut tokio::io::sink()).await });
            Some(String::from_utf8_lossy(&start).into_owned())
        });
        let connect = async {
            pipe.set_nonblocking(true).ok()?;
            let pipe = UnixStream::from_std(pipe).ok()?;
            let listener = launcher::receive_listener(&pipe).await.ok()?;
            let cdp = Cdp::over(pipe);
            tokio::spawn(outlet.serve(listener, cdp.closed.clone()));
            cdp.browser()
                .call("Browser.setDownloadBehavior", json!({ "behavior": "deny" }))
                .await
                .ok()
                .map(|_| cdp)
        };
        let Ok(Some(cdp)) = timeout(Duration::from_secs(40), connect).await else {
            end(child, workspace).await;
            let said = timeout(Duration::from_secs(1), complaints)
                .await
                .ok()
                .and_then(Result::ok)
                .flatten();
            tracing::error!(said, "Chromium did not start");
            return Err(
                ErrorCode::Unavailable.because("Chromium did not start. The log has what it said.")
            );
        };
        let process = Process {
            cdp,
            popups: Popups::default(),
            running: Mutex::new(Some((child, workspace))),
        };
        if let Err(error) = cookies::restore(&process.cdp, cookies).await {
            process.kill().await;
            return Err(error);
        }
        Ok(process)
    }

    fn command(&self, workspace: &Workspace, scale: u8) -> Command {
        let (mut command, home) = match &self.confinement {
            Ok(confinement) => (
                confinement.command(&self.launcher, workspace.path()),
                Path::new(bubblewrap::WORKSPACE),
            ),
            Err(_) => (Command::new(&self.launcher), workspace.path()),
        };
        command.arg(launcher::ARGUMENT).arg(&self.executable).args(FLAGS);
        command
            .arg(format!("--user-data-dir={}/chromium", home.display()))
            .arg(format!("--force-device-scale-factor={scale}"));
        if rustix::process::geteuid().is_root() {
            command.arg("--no-sandbox");
        }
        command
            .arg("about:blank")
            .env_clear()
            .env("HOME", home)
            .env("PATH", "/usr/bin:/bin")
            .env("LANG", "C.UTF-8");
        // A group of its own, to kill it by, and so that Ctrl-C reaches Doorward first.
        command
            .current_dir("/")
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .process_group(0)
            .kill_on_drop(true);
        command
    }
}

impl Process {
    /// The profile's state now, while it runs.
    pub async fn state(&self) -> Result<Zeroizing<Vec<u8>>> {
        let cookies = self.cookies().await?;
        match &*self.running.lock().await {
            Some((_, workspace)) => pack(cookies, workspace).await,
            None => Err(ErrorCode::Conflict.because("The browser has stopped.")),
        }
    }

    /// Lets it write out what it holds, ends it, and returns the profile's state.
    pub async fn close(&self) -> Result<Zeroizing<Vec<u8>>> {
        let cookies = timeout(Duration::from_secs(5), self.cookies())
            .await
            .map_err(Error::internal)
            .flatten();
        let (mut child, workspace) = self
            .running
            .lock()
            .await
            .take()
            .ok_or(ErrorCode::Conflict.because("The browser has stopped."))?;
        let browser = self.cdp.browser();
        let _ = timeout(Duration::from_secs(5), async {
            tokio::join!(browser.tell("Browser.close", json!({})), child.wait())
        })
        .await;
        let state = async { pack(cookies?, &workspace).await }.await;
        self.cdp.closed.cancel();
        end(child, workspace).await;
        state
    }

    pub async fn kill(&self) {
        self.cdp.closed.cancel();
        if let Some((child, workspace)) = self.running.lock().await.take() {
            end(child, workspace).await;
        }
    }

    async fn cookies(&self) -> Result<Vec<Value>> {
        Ok(items(&self.cdp.browser().call("Storage.getCookies", json!({})).await?["cookies"])
            .to_vec())
    }
}

async fn pack(cookies: Vec<Value>, workspace: &Workspace) -> Result<Zeroizing<Vec<u8>>> {
    let profile = workspace.profile();
    spawn_blocking(move || state::pack(&cookies, &profile))
        .await
        .map_err(Error::internal)?
        .map_err(Error::internal)
}

async fn end(mut child: Child, workspace: Workspace) {
    if let Some(group) =
        child.id().and_then(|id| rustix::process::Pid::from_raw(id.try_into().ok()?))
    {
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
    let _ = child.wait().await;
    // Its helpers take a moment longer to die, and may still create a file.
    let _ = spawn_blocking(move || {
        for _ in 0..50 {
            if std::fs::remove_dir_all(workspace.path()).is_ok() {
                break;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    })
    .await;
}
