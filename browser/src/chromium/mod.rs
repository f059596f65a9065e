//! Finding, confining and starting Chromium.

mod bubblewrap;
mod diagnosis;
mod disk_quota;
mod edit_cookies;
mod launch;
pub mod launcher;
mod process;
mod workspace;

use std::{
    env,
    path::{Path, PathBuf},
    sync::atomic::AtomicBool,
    time::Duration,
};

use identity::{Error, Result};

use crate::{Settings, error::BrowserError, socks_proxy::SocksProxy};
use bubblewrap::Bubblewrap;
pub use diagnosis::Cure;
pub(crate) use process::Process;
pub use workspace::remove_stale_workspaces;

const EXECUTABLE_NAMES: [&str; 4] =
    ["chromium", "chromium-browser", "google-chrome-stable", "google-chrome"];

pub struct Chromium {
    pub executable: PathBuf,
    /// The error says why Chromium runs unconfined.
    pub confinement: Result<Bubblewrap, String>,
    /// Doorward's own binary, which is also the [`launcher`].
    pub(crate) launcher: PathBuf,
    data_dir: PathBuf,
    /// Chromium refuses to run as root with its sandbox.
    has_sandbox: bool,
    disk_bytes: u64,
    hang_timeout: Duration,
    /// Whether the latest launch failed.
    pub(crate) has_launch_failed: AtomicBool,
}

impl Chromium {
    pub async fn find(settings: &Settings) -> Result<Self> {
        let found = match &settings.chromium {
            Some(path) => Some(path.clone()).filter(|path| path.is_file()),
            // A snap cannot work, so it is chosen last, for the launch to say why.
            None => EXECUTABLE_NAMES
                .into_iter()
                .filter_map(find_on_path)
                .min_by_key(|path| diagnosis::is_snap(path)),
        };
        let executable = found
            .and_then(|path| path.canonicalize().ok())
            .ok_or(BrowserError::ChromiumNotFound)?;
        let data_dir = settings
            .data_dir
            .canonicalize()
            .or_else(|_| std::path::absolute(&settings.data_dir))
            .map_err(Error::internal)?;
        let confinement = if settings.confine {
            Bubblewrap::find(&executable, &data_dir).await
        } else {
            Err("browser_confine is off".to_owned())
        };
        Ok(Self {
            executable,
            confinement,
            launcher: env::current_exe().map_err(Error::internal)?,
            data_dir,
            has_sandbox: settings.sandbox && !rustix::process::geteuid().is_root(),
            disk_bytes: settings.disk_bytes,
            hang_timeout: settings.hang_timeout,
            has_launch_failed: AtomicBool::new(false),
        })
    }

    /// Launches Chromium on an empty profile outside the data directory, and kills it again.
    pub async fn test_launch(self, guard: egress::SsrfGuard) -> Result<()> {
        let scratch = tempfile::tempdir().map_err(Error::internal)?;
        let trial = Self { data_dir: scratch.path().to_owned(), ..self };
        trial
            .launch(Vec::new().into(), SocksProxy { guard, upstream: None }, 1)
            .await?
            .kill()
            .await;
        Ok(())
    }
}

fn find_on_path(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|dir| dir.join(name))
        .find(|path| Path::is_file(path))
}
