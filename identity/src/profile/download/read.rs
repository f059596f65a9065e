//! Listing downloads, and reading one a part at a time.

use secrecy::zeroize::Zeroizing;
use sqlx::{FromRow, Row, any::AnyRow};

use super::{
    CHUNK_BYTES, Download, DownloadError, DownloadKeys, associated_data, event,
    header::{Header, SealedHeader},
};
use crate::{
    Caller, Error, Id, Identity, Result, audit::Action, features::Downloads,
    profile::state::DerivedKey, vault::Key,
};

/// A download that its caller was allowed to open.
pub struct DownloadFile {
    pub download: Download,
    key: Key,
    /// The chunk that was read last, with its number.
    cached: Option<(u64, Zeroizing<Vec<u8>>)>,
}

impl Downloads<'_> {
    /// Oldest first.
    pub async fn list(
        self,
        caller: &Caller,
        profile_id: &str,
        keys: DownloadKeys<'_>,
    ) -> Result<Vec<Download>> {
        let key = self.profile_key(&self.profile(caller, profile_id).await?, keys).await?;
        let rows = sqlx::query(
            "SELECT id, sealed_header, is_e2e, size, saved_at FROM downloads
             WHERE profile_id = $1 AND saved_at IS NOT NULL ORDER BY saved_at, id",
        )
        .bind(profile_id)
        .fetch_all(&self.identity.store.pool)
        .await?;
        rows.iter()
            .map(|row| Ok(DownloadFile::open(self.identity, row, key.as_ref())?.download))
            .collect()
    }

    pub async fn open(
        self,
        caller: &Caller,
        profile_id: &str,
        id: Id,
        keys: DownloadKeys<'_>,
    ) -> Result<DownloadFile> {
        let key = self.profile_key(&self.profile(caller, profile_id).await?, keys).await?;
        let row = sqlx::query(
            "SELECT id, sealed_header, is_e2e, size, saved_at FROM downloads
             WHERE id = $1 AND profile_id = $2 AND saved_at IS NOT NULL",
        )
        .bind(id)
        .bind(profile_id)
        .fetch_optional(&self.identity.store.pool)
        .await?;
        let file =
            DownloadFile::open(self.identity, &row.ok_or(DownloadError::NotFound)?, key.as_ref())?;
        self.identity.audit().record(caller, event(Action::DownloadRead, profile_id, id)).await?;
        Ok(file)
    }
}

impl DownloadFile {
    fn open(identity: &Identity, row: &AnyRow, profile_key: Option<&DerivedKey>) -> Result<Self> {
        let sealed = SealedHeader::from_row(row)?;
        let Header { file_key, name } = sealed.open(identity, profile_key)?;
        let size = row.try_get::<i64, _>("size")?.unsigned_abs();
        let download = Download { id: sealed.id, name, size, saved_at: row.try_get("saved_at")? };
        Ok(Self { download, key: Key::from_text(&file_key)?, cached: None })
    }

    /// The bytes from `offset`: `max_bytes` of them, or as many as there are.
    pub async fn read(
        &mut self,
        identity: &Identity,
        offset: u64,
        max_bytes: u64,
    ) -> Result<Vec<u8>> {
        let size = self.download.size;
        if offset > size {
            return Err(DownloadError::OffsetPastEnd { size }.into());
        }
        let (mut bytes, mut at, end) = (Vec::new(), offset, size.min(offset + max_bytes));
        while at < end {
            let (number, start) = (at / CHUNK_BYTES, at % CHUNK_BYTES);
            let length = (end - at).min(CHUNK_BYTES - start);
            let chunk = self.chunk(identity, number).await?;
            let part = chunk.get(start as usize..(start + length) as usize);
            bytes.extend_from_slice(part.ok_or_else(damaged)?);
            at += length;
        }
        Ok(bytes)
    }

    async fn chunk(&mut self, identity: &Identity, number: u64) -> Result<&[u8]> {
        if let Some(cached) = self.cached.take().filter(|(cached, _)| *cached == number) {
            return Ok(&self.cached.insert(cached).1);
        }
        let query = "SELECT ciphertext FROM download_chunks WHERE download_id = $1 AND number = $2";
        let ciphertext: Vec<u8> = sqlx::query_scalar(query)
            .bind(self.download.id)
            .bind(number.cast_signed())
            .fetch_optional(&identity.store.pool)
            .await?
            // It has been deleted since it was opened.
            .ok_or(DownloadError::NotFound)?;
        let plain = self.key.open(&associated_data(number), &ciphertext).ok_or_else(damaged)?;
        Ok(&self.cached.insert((number, plain)).1)
    }
}

fn damaged() -> Error {
    Error::internal("a chunk of a download is damaged")
}
