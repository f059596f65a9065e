//! Runs the background jobs, and finishes their work at shutdown.

use std::{convert::Infallible, future::pending, path::Path, time::Duration};

use identity::{push::PushRequest, webhook::SignedRequest};

use super::{Server, outbox};
use crate::disk_space;

const WEBHOOK_FLUSH_TIMEOUT: Duration = Duration::from_secs(1);

impl Server {
    /// Runs every background job until this future is dropped.
    pub async fn run_background_jobs(&self, data_dir: &Path) -> Infallible {
        let identity = &self.site.identity;
        let watch_certificate = async {
            match &self.certificate {
                Some(certificate) => certificate.watch_files().await,
                None => pending().await,
            }
        };
        let send_push_messages = async {
            match &self.site.browsers {
                Some(_) => outbox::run::<PushRequest>(identity).await,
                None => pending().await,
            }
        };
        tokio::select! {
            never = watch_certificate => never,
            never = identity.run_maintenance() => never,
            never = outbox::run::<SignedRequest>(identity) => never,
            never = send_push_messages => never,
            never = disk_space::watch(data_dir) => never,
        }
    }

    /// Closes the browsers and the database. Call it once the listener has stopped.
    pub async fn close(&self) {
        let identity = &self.site.identity;
        if let Some(browsers) = &self.site.browsers {
            browsers.shut_down().await;
        }
        // This sends the shutdown's own event. Anything left is sent after the next start.
        let flush = outbox::send_due::<SignedRequest>(identity);
        let _ = tokio::time::timeout(WEBHOOK_FLUSH_TIMEOUT, flush).await;
        identity.close().await;
    }
}
