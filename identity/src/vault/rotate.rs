//! Key rotation. If it is interrupted at any point, the key file still has the key that the
//! database needs.

use std::path::PathBuf;

use sqlx::AssertSqlSafe;
use strum::VariantArray;

use super::{CURRENT_KEY, Key, KeySource, SealedColumn, VaultError, key_file, retired};
use crate::{
    Caller, Error, Result, Secret,
    access::Operation,
    audit::{Action, Event},
    features::Vault,
    store::Change,
};

#[derive(Debug)]
pub struct Rotation {
    /// The number of values that were sealed again.
    pub values: u64,
    /// Where the old key now is, if it came from Doorward's own file.
    pub retired_key: Option<PathBuf>,
}

impl Vault<'_> {
    /// Seals everything again under a new key.
    pub async fn rotate_key(self, caller: &Caller, source: KeySource) -> Result<Rotation> {
        self.identity.authorize(caller, Operation::ManageKey).await?;
        self.open(source.clone()).await?;
        let mut change = self.identity.change().await?;
        let (new_key, retired_key) = match &source {
            KeySource::File(path) => {
                let old_keys = key_file::read(path)?;
                old_keys.iter().try_for_each(|key| retired::keep(path, key))?;
                let keys = [vec![Secret::random()?], old_keys].concat();
                key_file::write(path, &keys)?;
                let old_id = change.fact(CURRENT_KEY).await?;
                (keys[0].clone(), old_id.map(|id| retired::path(path, &id)))
            }
            KeySource::Given { key, previous: Some(_) } => (key.clone(), None),
            KeySource::Given { previous: None, .. } => {
                return Err(VaultError::KeyFromSettings.into());
            }
        };
        change.set_fact(CURRENT_KEY, &Key::from_text(&new_key)?.id()).await?;
        let mut count = 0;
        for column in SealedColumn::VARIANTS {
            count += change.reseal(*column).await?;
        }
        change.commit(caller, Event::new(Action::KeyRotate).with("values", count)).await?;

        if let KeySource::File(path) = &source {
            // Under the write lock, in case another rotation has run since.
            let mut change = self.identity.change().await?;
            if change.fact(CURRENT_KEY).await? == Some(Key::from_text(&new_key)?.id()) {
                key_file::write(path, &[new_key])?;
            }
        }
        Ok(Rotation { values: count, retired_key })
    }

    /// Deletes everything that was sealed. It is the last resort when the key is lost.
    pub async fn discard_key(self, caller: &Caller) -> Result<()> {
        self.identity.authorize(caller, Operation::ManageKey).await?;
        let mut change = self.identity.change().await?;
        for table in SealedColumn::VARIANTS.iter().flat_map(|column| column.tables_to_discard()) {
            sqlx::query(AssertSqlSafe(format!("DELETE FROM {table}"))).execute(change.db()).await?;
        }
        sqlx::query("DELETE FROM facts WHERE name = $1")
            .bind(CURRENT_KEY)
            .execute(change.db())
            .await?;
        change.commit(caller, Event::new(Action::KeyDiscard)).await
    }
}

impl Change<'_> {
    async fn reseal(&mut self, column: SealedColumn) -> Result<u64> {
        let (table, name) = column.table_and_name();
        let rows: Vec<String> = sqlx::query_scalar(AssertSqlSafe(format!(
            "SELECT id FROM {table} WHERE {name} IS NOT NULL"
        )))
        .fetch_all(self.db())
        .await?;
        for row in &rows {
            if let Some(old) = self.sealed_value(column, row).await? {
                let plain = self.identity.vault().unseal(column, row, &old)?;
                self.replace_sealed(column, row, &plain).await?;
            }
        }
        rows.len().try_into().map_err(Error::internal)
    }

    /// Seals a value for its row's new id. A damaged one is left as it is, so that its row can
    /// still be moved, and then deleted.
    pub(crate) async fn reseal_moved(
        &mut self,
        column: SealedColumn,
        old_id: &str,
        new_id: &str,
    ) -> Result<()> {
        let Some(old) = self.sealed_value(column, new_id).await? else {
            return Ok(());
        };
        match self.identity.vault().open_value(column, old_id, &old)? {
            Some(plain) => self.replace_sealed(column, new_id, &plain).await,
            None => Ok(()),
        }
    }

    async fn sealed_value(&mut self, column: SealedColumn, row: &str) -> Result<Option<Vec<u8>>> {
        let (table, name) = column.table_and_name();
        let query = format!("SELECT {name} FROM {table} WHERE id = $1 AND {name} IS NOT NULL");
        Ok(sqlx::query_scalar(AssertSqlSafe(query)).bind(row).fetch_optional(self.db()).await?)
    }

    async fn replace_sealed(
        &mut self,
        column: SealedColumn,
        row: &str,
        plain: &[u8],
    ) -> Result<()> {
        let (table, name) = column.table_and_name();
        sqlx::query(AssertSqlSafe(format!("UPDATE {table} SET {name} = $1 WHERE id = $2")))
            .bind(self.seal(column, row, plain).await?)
            .bind(row)
            .execute(self.db())
            .await?;
        Ok(())
    }
}
