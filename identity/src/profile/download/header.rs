//! The sealed part of a download's row: the file's name, and the key of its chunks.

use secrecy::zeroize::Zeroizing;
use sqlx::{FromRow, Row, any::AnyRow};

use crate::{
    Error, Id, Identity, Result, Secret,
    profile::{ProfileError, state::DerivedKey},
    store::Change,
    vault::SealedColumn,
};

pub(super) struct Header {
    pub file_key: Secret,
    pub name: String,
}

pub(super) struct SealedHeader {
    pub id: Id,
    sealed: Vec<u8>,
    is_e2e: bool,
}

impl FromRow<'_, AnyRow> for SealedHeader {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            sealed: row.try_get("sealed_header")?,
            is_e2e: row.try_get::<i64, _>("is_e2e")? != 0,
        })
    }
}

impl Header {
    pub async fn seal(
        &self,
        change: &mut Change<'_>,
        id: Id,
        profile_key: Option<&DerivedKey>,
    ) -> Result<Vec<u8>> {
        let plain = Zeroizing::new([self.file_key.expose(), &self.name].join(" ").into_bytes());
        let inner = match profile_key {
            Some(key) => key.seal(&plain)?,
            None => plain,
        };
        change.seal(SealedColumn::DownloadHeader, id, &inner).await
    }
}

impl SealedHeader {
    pub fn open(&self, identity: &Identity, profile_key: Option<&DerivedKey>) -> Result<Header> {
        let mut plain =
            identity.vault().unseal(SealedColumn::DownloadHeader, self.id, &self.sealed)?;
        if self.is_e2e {
            let key = profile_key.ok_or(ProfileError::KeyRequired)?;
            plain = key.open(&plain).ok_or(ProfileError::WrongKey)?;
        }
        let fields = str::from_utf8(&plain).ok().and_then(|text| text.split_once(' '));
        let (file_key, name) =
            fields.ok_or_else(|| Error::internal("a download's header is malformed"))?;
        Ok(Header { file_key: file_key.into(), name: name.to_owned() })
    }
}

impl Change<'_> {
    /// Puts a profile's downloads under its end-to-end `key`, or takes them out from under it.
    pub(in crate::profile) async fn reseal_downloads(
        &mut self,
        profile_id: &str,
        key: &DerivedKey,
        is_e2e: bool,
    ) -> Result<()> {
        let query = "SELECT id, sealed_header, is_e2e FROM downloads WHERE profile_id = $1";
        let rows: Vec<SealedHeader> =
            sqlx::query_as(query).bind(profile_id).fetch_all(self.db()).await?;
        for row in rows {
            let header = row.open(self.identity, Some(key))?;
            sqlx::query("UPDATE downloads SET sealed_header = $2, is_e2e = $3 WHERE id = $1")
                .bind(row.id)
                .bind(header.seal(self, row.id, is_e2e.then_some(key)).await?)
                .bind(i64::from(is_e2e))
                .execute(self.db())
                .await?;
        }
        Ok(())
    }
}
