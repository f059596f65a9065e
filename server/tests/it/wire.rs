//! A Doorward and an app on loopback that are spoken to in raw HTTP/1.1, for what an HTTP library
//! would refuse to send, or would mend.

use std::{net::SocketAddr, sync::Arc};

use identity::{Caller, access::Role, account::AccountDetails, token::TokenRequest};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};

use crate::harness::{TestServer, with_deadline};

const PASSWORD: &str = "lantern orbit walnut drizzle";
pub const PAGE: &str = "HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\nprivate";

/// A request or an answer.
#[derive(Clone, Debug)]
pub struct Message {
    pub head: String,
    pub body: String,
}

impl Message {
    /// Nothing, if the connection ends first.
    pub async fn read(stream: &mut BufReader<TcpStream>) -> Option<Self> {
        let mut message =
            Self { head: read_through(stream, "\r\n\r\n").await?, body: String::new() };
        if let [length] = message.values("content-length")[..] {
            let length = length.parse().unwrap();
            stream.take(length).read_to_string(&mut message.body).await.ok()?;
        } else if message.values("transfer-encoding") == ["chunked"] {
            let chunks = read_through(stream, "0\r\n\r\n").await?;
            message.body = chunks.split("\r\n").skip(1).step_by(2).collect();
        }
        Some(message)
    }

    pub fn status(&self) -> u16 {
        self.head[9..12].parse().unwrap()
    }

    pub fn values(&self, name: &str) -> Vec<&str> {
        let lines = self.head.lines().filter_map(|line| line.split_once(':'));
        lines.filter(|line| line.0.eq_ignore_ascii_case(name)).map(|line| line.1.trim()).collect()
    }
}

async fn read_through(stream: &mut BufReader<TcpStream>, end: &str) -> Option<String> {
    let mut text = String::new();
    while !text.ends_with(end) {
        stream.read_line(&mut text).await.ok().filter(|length| *length > 0)?;
    }
    Some(text)
}

/// An app that gives every request the same answer, whatever its method.
pub struct App {
    pub answer: String,
    /// After this many, it hangs up on a connection's next request, unread.
    pub requests_per_connection: usize,
    pub seen: Vec<Message>,
}

pub struct Wire {
    pub server: TestServer,
    pub app: Arc<Mutex<App>>,
    address: SocketAddr,
}

impl Wire {
    /// Doorward at `url`, with an app on the same host whose entry also has `keys`.
    pub async fn guarding(url: &str, keys: &str) -> Self {
        let entry = format!("[[app]]\nname = 'app'\nurl = '{url}'\nupstream = 'APP'\n{keys}");
        Self::start(&format!("url = '{url}'\n{entry}")).await
    }

    /// In `file`, `APP` stands for the app's address.
    pub async fn start(file: &str) -> Self {
        let bind = async || TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (front, back) = (bind().await, bind().await);
        let upstream = format!("http://{}", back.local_addr().unwrap());
        let server = TestServer::start(&file.replace("APP", &upstream)).await;
        let app =
            App { answer: PAGE.into(), requests_per_connection: usize::MAX, seen: Vec::new() };
        let wire = Self { server, app: Arc::new(app.into()), address: front.local_addr().unwrap() };
        tokio::spawn(wire.server.inner().serve(front));
        tokio::spawn(serve_app(back, Arc::clone(&wire.app)));
        wire
    }

    pub fn answer_with(&self, answer: &str) {
        answer.clone_into(&mut self.app.lock().answer);
    }

    pub fn last_seen(&self) -> Message {
        self.app.lock().seen.pop().expect("no request reached the app")
    }

    /// Sends `lines` and `body`, with Doorward's host unless a line names another.
    pub async fn open(&self, lines: &[&str], body: &str) -> (Message, BufReader<TcpStream>) {
        let mut head = lines.join("\r\n");
        if !head.contains("\r\nHost:") {
            head += &format!("\r\nHost: {}", self.server.inner().site.url().authority());
        }
        let mut stream = BufReader::new(TcpStream::connect(self.address).await.unwrap());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).await.unwrap();
        let answer = with_deadline("an answer", Message::read(&mut stream)).await;
        (answer.expect("no answer"), stream)
    }

    pub async fn send(&self, lines: &[&str]) -> Message {
        self.open(lines, "").await.0
    }

    /// Creates the account and signs in. Returns the session's `Cookie` line.
    pub async fn sign_in(&self, details: AccountDetails) -> String {
        let site = Arc::clone(&self.server.inner().site);
        let form = format!("username={}&password={PASSWORD}", details.username);
        site.identity
            .accounts()
            .create(&Caller::cli(), details, Some(&PASSWORD.into()))
            .await
            .unwrap();
        let length = format!("Content-Length: {}", form.len());
        let (answer, _) = self.open(&["POST /_door/fn/sign-in HTTP/1.1", &length], &form).await;
        let name = format!("{}=", site.cookies.session());
        let cookie = answer.values("set-cookie").into_iter().find(|line| line.starts_with(&name));
        format!("Cookie: {}", cookie.unwrap().split(';').next().unwrap())
    }

    pub async fn alice(&self) -> String {
        self.sign_in(AccountDetails::new("alice", Role::Operator)).await
    }

    /// A token of alice's, made from the shell.
    pub async fn token(&self, request: TokenRequest) -> String {
        let (identity, shell) = (self.server.identity(), Caller::cli());
        let owner = identity.accounts().find(&shell, "alice").await.unwrap().id;
        let request = TokenRequest { name: "test".into(), ..request };
        identity
            .tokens()
            .create_for(&shell, owner, request)
            .await
            .unwrap()
            .value
            .expose()
            .to_owned()
    }
}

async fn serve_app(listener: TcpListener, app: Arc<Mutex<App>>) {
    while let Ok((stream, _)) = listener.accept().await {
        tokio::spawn(serve_connection(BufReader::new(stream), Arc::clone(&app)));
    }
}

async fn serve_connection(mut stream: BufReader<TcpStream>, app: Arc<Mutex<App>>) -> Option<()> {
    let limit = app.lock().requests_per_connection;
    for _ in 0..limit {
        let request = Message::read(&mut stream).await?;
        app.lock().seen.push(request);
        let answer = app.lock().answer.clone();
        stream.write_all(answer.as_bytes()).await.ok()?;
    }
    // As late as a close can come: when the next request is on its way.
    stream.fill_buf().await.ok()?;
    None
}
