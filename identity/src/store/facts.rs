//! Facts: a key-value table for single values, such as the public URL and the id of the vault's key.

use sqlx::AnyExecutor;
use url::Url;

use super::Change;
use crate::{Identity, Result};

pub(crate) async fn fact(db: impl AnyExecutor<'_>, name: &str) -> Result<Option<String>> {
    Ok(sqlx::query_scalar("SELECT value FROM facts WHERE name = $1")
        .bind(name)
        .fetch_optional(db)
        .await?)
}

impl Change<'_> {
    pub(crate) async fn fact(&mut self, name: &str) -> Result<Option<String>> {
        fact(self.db(), name).await
    }

    pub(crate) async fn set_fact(&mut self, name: &str, value: &str) -> Result<()> {
        sqlx::query(
            "INSERT INTO facts (name, value) VALUES ($1, $2)
             ON CONFLICT (name) DO UPDATE SET value = excluded.value",
        )
        .bind(name)
        .bind(value)
        .execute(self.db())
        .await?;
        Ok(())
    }
}

impl Identity {
    /// Saves the public URL for the CLI, which does not see the flags that the server was given.
    pub async fn save_url(&self) -> Result<()> {
        let mut change = self.change().await?;
        if let Some(before) =
            change.fact("url").await?.filter(|before| before != self.policy.url.as_str())
        {
            tracing::warn!(
                before,
                "url has changed; passkeys belong to one host name, and replicas need the same url"
            );
        }
        change.set_fact("url", self.policy.url.as_str()).await?;
        change.commit_without_event().await
    }

    /// Makes links use the URL that the server last ran with.
    pub async fn use_saved_url(&mut self) -> Result<()> {
        if let Some(url) =
            fact(&self.store.pool, "url").await?.and_then(|url| Url::parse(&url).ok())
        {
            self.policy.url = url;
        }
        Ok(())
    }
}
