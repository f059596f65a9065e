//! The directory that a running Chromium writes to. It holds the profile unencrypted, so it is
//! deleted when the process ends.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use tempfile::TempDir;

const PARENT: &str = "browsers";

/// The password manager and autofill are off, so that nothing typed is kept. Prefetching is off,
/// because it would load pages without the navigation checks. A PDF is downloaded, since an agent
/// cannot read the viewer. Downloads are refused wherever CDP has not allowed them. The page for a
/// bad certificate has no way on, as under the policy `SSLErrorOverrideAllowed = false`.
const PREFERENCES: &str = r#"{
  "credentials_enable_service": false,
  "autofill": { "profile_enabled": false, "credit_card_enabled": false },
  "download_restrictions": 3,
  "plugins": { "always_open_pdf_externally": true },
  "net": { "network_prediction_options": 2 },
  "profile": { "password_manager_leak_detection": false },
  "safebrowsing": { "enabled": false },
  "search": { "suggest_enabled": false },
  "ssl": { "error_override_allowed": false },
  "translate": { "enabled": false },
  "webrtc": { "ip_handling_policy": "disable_non_proxied_udp" }
}"#;

pub struct Workspace {
    dir: TempDir,
    /// The lock stops another Doorward process from removing this directory as stale.
    _lock: File,
}

impl Workspace {
    pub fn create(data_dir: &Path) -> io::Result<Self> {
        let parent = data_dir.join(PARENT);
        fs::create_dir_all(&parent)?;
        let dir = TempDir::with_prefix_in("run-", parent)?;
        let workspace = Self { _lock: lock(dir.path())?, dir };
        fs::create_dir_all(workspace.profile())?;
        fs::write(workspace.profile().join("Preferences"), PREFERENCES)?;
        Ok(workspace)
    }

    pub fn path(&self) -> &Path {
        self.dir.path()
    }

    pub fn profile(&self) -> PathBuf {
        self.path().join("chromium/Default")
    }
}

fn lock(dir: &Path) -> io::Result<File> {
    let file = File::open(dir)?;
    file.try_lock()?;
    Ok(file)
}

/// Removes the workspaces that a crash left behind.
pub fn remove_stale_workspaces(data_dir: &Path) {
    for dir in fs::read_dir(data_dir.join(PARENT))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
    {
        if lock(&dir).is_ok()
            && let Err(error) = fs::remove_dir_all(&dir)
        {
            tracing::error!(dir = %dir.display(), %error, "cannot remove what a browser left behind");
        }
    }
}
