//! Signing in through another provider. A real OpenID Connect provider is tested in `end2end/`.

mod github;
mod mock_github;
mod mock_issuer;
mod oidc_quirks;
mod settings;

use crate::harness::{TestClient, TestResponse, string};

/// The browser's side of a provider, at which someone has already signed in and agreed.
trait MockProvider {
    /// Its `name` in the settings.
    const NAME: &str;

    /// Takes an authorization request, and returns the callback URL that it redirects to.
    fn authorize(&self, url: &str) -> String;

    /// Starts a sign-in at Doorward.
    async fn start_sign_in(&self, client: &TestClient) -> TestResponse {
        client.visit(&format!("/_door/provider/{}/start", Self::NAME)).await
    }

    /// Starts a sign-in, and returns the URL of its authorization request.
    async fn authorization_url(&self, client: &TestClient) -> String {
        let response = self.start_sign_in(client).await;
        response.header("location").expect(&response.text).to_owned()
    }

    /// Returns the callback's response.
    async fn sign_in(&self, client: &TestClient) -> TestResponse {
        client.visit(&self.authorize(&self.authorization_url(client).await)).await
    }

    /// Links the provider to the account that `client` is signed in to.
    async fn link(&self, client: &TestClient) {
        let started = client.call("link-provider", &[("id", Self::NAME)]).await.json();
        let response = client.visit(&self.authorize(string(&started["next"]))).await;
        assert!(response.status < 400, "{response:?}");
    }
}
