//! Saving a download. Only the node that holds the profile's lease does, one file at a time.

use secrecy::zeroize::Zeroizing;
use tokio::io::{AsyncRead, AsyncReadExt};

use super::{
    CHUNK_BYTES, Download, DownloadError, DownloadUsage, associated_data, event, header::Header,
};
use crate::{
    Caller, Error, Id, Result, Secret,
    audit::{Action, Event},
    features::Downloads,
    profile::Lease,
    text::is_invisible,
    vault::Key,
};

const MAX_NAME_CHARS: usize = 200;

#[derive(Clone, Debug)]
pub struct NewDownload {
    pub id: Id,
    pub name: String,
    /// Where it came from, for the audit trail.
    origin: Option<String>,
}

impl NewDownload {
    /// The site chose `name` and `url`.
    pub fn new(id: Id, name: &str, url: &str) -> Self {
        // A `data:` URL holds the whole file, and an origin is at the start.
        let url = url::Url::parse(&format!("{url:.1000}")).ok();
        let origin = url.map(|url| url.origin().ascii_serialization());
        Self { id, name: plain_file_name(name), origin }
    }

    fn event(&self, lease: &Lease) -> Event {
        event(Action::DownloadSave, &lease.profile, self.id).with("origin", self.origin.clone())
    }
}

impl Downloads<'_> {
    pub async fn usage(self, lease: &Lease) -> Result<DownloadUsage> {
        DownloadUsage::of(&self.identity.store.pool, &lease.profile).await
    }

    /// Saves the first `size` bytes of `content`, if the profile has room for them.
    pub async fn save(
        self,
        lease: &Lease,
        new: &NewDownload,
        size: u64,
        mut content: impl AsyncRead + Unpin,
    ) -> Result<Download> {
        let key = self.begin(lease, new, size).await?;
        for number in 0..size.div_ceil(CHUNK_BYTES) {
            let length = CHUNK_BYTES.min(size - number * CHUNK_BYTES);
            let mut chunk = Zeroizing::new(vec![0; length as usize]);
            content.read_exact(&mut chunk).await.map_err(|_| DownloadError::Interrupted)?;
            self.write_chunk(new.id, number, key.seal(&associated_data(number), &chunk)?).await?;
        }
        let mut change = self.identity.change().await?;
        let saved_at = change.now;
        sqlx::query("UPDATE downloads SET saved_at = $2 WHERE id = $1 RETURNING id")
            .bind(new.id)
            .bind(saved_at)
            .fetch_optional(change.db())
            .await?
            .ok_or(DownloadError::Interrupted)?;
        change.commit(&Caller::system(), new.event(lease).with("size", size)).await?;
        Ok(Download { id: new.id, name: new.name.clone(), size, saved_at })
    }

    /// Records that a download was not kept, and returns the error to report.
    pub async fn record_failure(self, lease: &Lease, new: &NewDownload, error: Error) -> Error {
        self.identity.audit().record_failure(&Caller::system(), new.event(lease), error).await
    }

    /// Inserts the row, which nobody sees until it has a `saved_at`. Returns the key of its chunks.
    async fn begin(self, lease: &Lease, new: &NewDownload, size: u64) -> Result<Key> {
        let header = Header { file_key: Secret::random()?, name: new.name.clone() };
        let mut change = self.identity.change().await?;
        change.require_lease(lease).await?;
        DownloadUsage::of(change.db(), &lease.profile).await?.with_file(size)?;
        // This is what a save that failed, or a crash, has left.
        sqlx::query("DELETE FROM downloads WHERE profile_id = $1 AND saved_at IS NULL")
            .bind(&lease.profile)
            .execute(change.db())
            .await?;
        sqlx::query(
            "INSERT INTO downloads (id, profile_id, size, sealed_header, is_e2e)
             VALUES ($1, $2, $3, $4, $5)",
        )
        .bind(new.id)
        .bind(&lease.profile)
        .bind(size.cast_signed())
        .bind(header.seal(&mut change, new.id, lease.key.as_ref()).await?)
        .bind(i64::from(lease.key.is_some()))
        .execute(change.db())
        .await?;
        change.commit_without_event().await?;
        Key::from_text(&header.file_key)
    }

    /// Each chunk has its own transaction, so that other writers get their turn.
    async fn write_chunk(self, id: Id, number: u64, ciphertext: Vec<u8>) -> Result<()> {
        let mut change = self.identity.change().await?;
        sqlx::query(
            "INSERT INTO download_chunks (download_id, number, ciphertext) VALUES ($1, $2, $3)",
        )
        .bind(id)
        .bind(number.cast_signed())
        .bind(ciphertext)
        .execute(change.db())
        .await?;
        change.commit_without_event().await
    }
}

/// A name that a client can show, or save a file under: no path, and nothing hidden. A long one
/// loses its start, since the extension is at the end.
fn plain_file_name(name: &str) -> String {
    let excess = name.chars().count().saturating_sub(MAX_NAME_CHARS);
    let plain = |c| if is_invisible(c) || matches!(c, '/' | '\\') { '_' } else { c };
    let name: String = name.chars().skip(excess).map(plain).collect();
    match name.trim_matches(['.', ' ']) {
        "" => "download".to_owned(),
        name => name.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_never_a_path_and_hides_nothing() {
        assert_eq!(plain_file_name("Rechnung März.pdf"), "Rechnung März.pdf");
        assert_eq!(plain_file_name("../a\u{202e}b\r\n"), "_a_b__");
        assert!(plain_file_name(&format!("{}.csv", "é".repeat(999))).ends_with("é.csv"));

        let (mut random, alphabet) =
            (fastrand::Rng::with_seed(1), ['.', '/', '\\', ' ', '\0', 'é']);
        for length in 0..400 {
            let given: String = (0..length).filter_map(|_| random.choice(alphabet)).collect();
            let name = plain_file_name(&given);
            assert!((1..=MAX_NAME_CHARS).contains(&name.chars().count()), "{given:?}");
            assert!(!name.starts_with('.') && !name.contains(['/', '\\', '\0']), "{given:?}");
        }
    }
}
