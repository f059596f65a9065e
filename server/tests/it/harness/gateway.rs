//! A server that listens on loopback, in front of a [`TestApp`].

use std::{net::SocketAddr, path::PathBuf};

use rustls::pki_types::{CertificateDer, pem::PemObject};
use tempfile::TempDir;
use tokio::{io::AsyncWriteExt, net::TcpStream};
use url::Url;

use super::{ALICE, TestAccount, TestApp, TestClient, TestResponse, TestServer};

/// Doorward's own origin in [`TestGateway::with_apps`].
pub const DOOR: &str = "http://door.localhost:7370";

/// A URL on an app of [`TestGateway::with_apps`].
pub fn app_url(host: &str, path: &str) -> String {
    format!("http://{host}:7370{path}")
}

/// It has the administrator [`ALICE`]. Its clients connect to `address`, whatever a URL says.
pub struct TestGateway {
    pub server: TestServer,
    pub app: TestApp,
    pub address: SocketAddr,
    data_dir: PathBuf,
}

impl TestGateway {
    /// Starts with `file` as doorward.toml, in which `'APP'` stands for the app's address.
    pub async fn start(file: &str) -> Self {
        let (app, dir) = (TestApp::start(), TempDir::new().unwrap());
        let data_dir = dir.path().join("data");
        let file = file.replace("'APP'", &format!("'{}'", app.url()));
        let server = TestServer::start_in(dir, &file, &[]).await;
        server.add_account(ALICE).await;
        Self { address: server.listen().await, server, app, data_dir }
    }

    /// The app is on Doorward's own host.
    pub async fn with_upstream(settings: &str) -> Self {
        Self::start(&format!("upstream = 'APP'\n{settings}")).await
    }

    /// Doorward is at [`DOOR`]. Each app is a host, and the further keys of its entry.
    pub async fn with_apps(settings: &str, apps: &[(&str, &str)]) -> Self {
        let mut file = format!("url = '{DOOR}'\n{settings}\n");
        for (host, keys) in apps {
            let url = app_url(host, "");
            file += &format!("[[app]]\nname = '{host}'\nurl = '{url}'\nupstream = 'APP'\n{keys}\n");
        }
        Self::start(&file).await
    }

    /// A new visitor, without cookies. Each of its requests has a connection of its own.
    pub fn anonymous(&self) -> TestClient {
        let mut client = self.server.anonymous();
        client.listener = Some(self.address);
        client
    }

    pub async fn signed_in(&self, account: TestAccount<'_>) -> TestClient {
        let client = self.anonymous();
        client.sign_in(account.username, account.password).await.assert_status(200);
        client
    }

    /// A new browser that has signed in, and holds a pass for each of `hosts`.
    pub async fn with_passes(&self, account: TestAccount<'_>, hosts: &[&str]) -> TestClient {
        let client = self.signed_in(account).await;
        for host in hosts {
            client.follow_redirects(&app_url(host, "/")).await;
        }
        client
    }

    /// A connection that has sent `start`, and nothing more.
    pub async fn connect(&self, start: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).await.unwrap();
        stream.write_all(start.as_bytes()).await.unwrap();
        stream
    }

    /// The certificate that `tls_self_signed` has made.
    pub fn self_signed_certificate(&self) -> CertificateDer<'static> {
        let mut files = self.data_dir.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let file = files.find(|file| file.extension().is_some_and(|kind| kind == "pem"));
        CertificateDer::from_pem_file(file.expect("no certificate was made")).unwrap()
    }
}

impl TestClient {
    /// Loads a page as a browser does, up to the first response that is no redirect.
    pub async fn follow_redirects(&self, url: &str) -> TestResponse {
        let mut visited = vec![Url::parse(url).unwrap()];
        loop {
            assert!(visited.len() <= 10, "the redirects loop: {visited:?}");
            let url = visited.last().unwrap();
            let response = self.visit(url.as_str()).await;
            let Some(location) = response.header("location") else {
                return response;
            };
            visited.push(url.join(location).unwrap());
        }
    }

    /// The `Cookie` header that it sends to `host`.
    pub fn cookies_for(&self, host: &str) -> String {
        self.cookie_header(host).expect("no cookies for this host")
    }
}
