//! Finding, confining and starting Chromium.

mod bubblewrap;
mod edit_cookies;
mod launch;
pub mod launcher;
mod process;
mod workspace;

use std::{
    env,
    path::{Path, PathBuf},
};

use identity::{Error, Result};

use crate::{Settings, error::BrowserError, socks_proxy::SocksProxy};
use bubblewrap::Bubblewrap;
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
}

impl Chromium {
    pub async fn find(settings: &Settings) -> Result<Self> {
        let found = match &settings.chromium {
            Some(path) => Some(path.clone()).filter(|path| path.is_file()),
            None => EXECUTABLE_NAMES.into_iter().find_map(find_on_path),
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
