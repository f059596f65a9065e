//! What the person should know before they complete a hand-off.

use super::HandOff;

impl HandOff {
    /// The reasons not to complete yet, in words for the person. A good login has none.
    pub async fn review(&self) -> Vec<String> {
        let unfinished = self.remote_browser.sign_of_unfinished_login().await;
        unfinished.into_iter().chain(self.password_warning().await).collect()
    }
}
