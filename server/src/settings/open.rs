//! Opens what the settings point to: the data directory, the database and the certificate.

use std::{
    fs::{self, DirBuilder, Permissions},
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    sync::Arc,
};

use anyhow::{Context, Result};
use identity::{Clock, Identity};

use super::Settings;
use crate::tls::{Certificate, CertificateSource};

impl Settings {
    /// A self-signed certificate covers Doorward's own host and those of the apps.
    pub(crate) fn open_certificate(&self, source: &CertificateSource) -> Result<Certificate> {
        let urls = [&self.policy.url].into_iter().chain(self.apps.iter().map(|app| &app.url));
        Certificate::open(source, &self.data_dir, urls)
    }

    /// Makes the data directory private, and opens the database.
    pub async fn open_identity(&self, clock: Arc<dyn Clock>) -> Result<Identity> {
        let dir = &self.data_dir;
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(dir)
            .with_context(|| format!("cannot create data_dir {}", dir.display()))?;
        let mode = fs::metadata(dir)?.permissions().mode();
        // A sticky directory, such as /tmp, is shared on purpose, so its mode is left alone.
        if mode & 0o077 != 0
            && (mode & 0o1000 != 0
                || fs::set_permissions(dir, Permissions::from_mode(0o700)).is_err())
        {
            tracing::warn!(
                dir = %dir.display(),
                "data_dir is open to other users; give Doorward a directory of its own"
            );
        }
        Ok(Identity::open(&self.database, self.policy.clone(), clock).await?)
    }
}
