//! The columns that hold sealed values.
//!
//! Sealing takes a [`SealedColumn`], and `key rotate` walks all of its variants. The tests below
//! compare it with the schema.

use std::fmt::Display;

/// A BLOB column named `sealed_*`, in a table whose primary key is a TEXT `id`.
#[derive(Clone, Copy, Debug, strum::VariantArray)]
pub(crate) enum SealedColumn {
    ProfileArchive,
    ProxyPassword,
    DownloadHeader,
    WebhookUrl,
    WebhookSecret,
    TotpSecret,
    PushKey,
    PushAddress,
}

impl SealedColumn {
    pub(super) fn table_and_name(self) -> (&'static str, &'static str) {
        match self {
            Self::ProfileArchive => ("profile_states", "sealed_state"),
            Self::ProxyPassword => ("profiles", "sealed_proxy_password"),
            Self::DownloadHeader => ("downloads", "sealed_header"),
            Self::WebhookUrl => ("webhooks", "sealed_url"),
            Self::WebhookSecret => ("webhooks", "sealed_secret"),
            Self::TotpSecret => ("totp", "sealed_secret"),
            Self::PushKey => ("push_keys", "sealed_private_key"),
            Self::PushAddress => ("push_subscriptions", "sealed_address"),
        }
    }

    /// The tables that `key discard` empties, since they are useless without this column.
    pub(super) fn tables_to_discard(self) -> &'static [&'static str] {
        match self {
            Self::ProfileArchive => &["profile_states"],
            Self::ProxyPassword => &["profiles"],
            Self::DownloadHeader => &["downloads"],
            Self::WebhookUrl | Self::WebhookSecret => &["webhooks"],
            Self::TotpSecret => &["totp", "recovery_codes"],
            Self::PushKey | Self::PushAddress => &["push_keys", "push_subscriptions"],
        }
    }

    /// Binds a value to its row: copied to another row, it does not decrypt.
    pub(super) fn associated_data(self, row: impl Display) -> String {
        let (table, name) = self.table_and_name();
        format!("{table}.{name} {row}")
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use strum::VariantArray;

    use super::*;
    use crate::store::{
        Database, Store,
        tables::{self, ColumnType, Table},
    };

    /// The BLOB columns that hold a hash, a public identifier, or ciphertext whose key is sealed.
    const NOT_SEALED: [&str; 5] = ["bucket", "ciphertext", "credential_id", "device", "digest"];

    async fn schema() -> Vec<Table> {
        let dir = tempfile::tempdir().unwrap();
        let store = Store::open(&Database::Sqlite(dir.path().join("db"))).await.unwrap();
        tables::read(&mut store.pool.acquire().await.unwrap()).await.unwrap()
    }

    #[tokio::test]
    async fn every_blob_column_is_a_variant_or_known_to_need_no_key() {
        let schema = schema().await;
        let mut sealed = BTreeSet::new();
        for table in &schema {
            for column in &table.columns {
                let is_blob = column.kind == ColumnType::Blob;
                if column.name.starts_with("sealed_")
                    || is_blob && !NOT_SEALED.contains(&&*column.name)
                {
                    sealed.insert((&*table.name, &*column.name));
                }
            }
        }
        let variants = SealedColumn::VARIANTS.iter().map(|column| column.table_and_name());
        assert_eq!(sealed, variants.collect());
    }

    #[tokio::test]
    async fn rotation_can_address_each_row_and_discarding_leaves_none() {
        let schema = schema().await;
        for sealed in SealedColumn::VARIANTS {
            let (name, _) = sealed.table_and_name();
            let table = schema.iter().find(|table| table.name == name).unwrap();
            let id = table.columns.iter().find(|column| column.name == "id");
            assert_eq!(id.map(|id| id.kind), Some(ColumnType::Text), "{name}");
            assert!(sealed.tables_to_discard().contains(&name), "{name}");
        }
    }
}
