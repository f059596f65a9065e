//! A Doorward and an app on loopback that are spoken to in raw HTTP/1.1, for what an HTTP library
//! would refuse to send, or would mend.

use std::{net::SocketAddr, sync::Arc};

use identity::access::Role;
use parking_lot::Mutex;
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};

use super::{TestAccount, TestServer, with_deadline};

pub const PAGE: &str = "HTTP/1.1 200 OK\r\nContent-Length: 7\r\n\r\nprivate";

/// A request or an answer.
#[derive(Clone, Debug)]
pub struct RawMessage {
    pub head: String,
    pub body: String,
}

impl RawMessage {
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
pub struct RawApp {
    pub answer: String,
    /// After this many, it hangs up on a connection's next request, unread.
    pub requests_per_connection: usize,
    pub seen: Vec<RawMessage>,
}

pub struct RawGateway {
    pub server: TestServer,
    pub app: Arc<Mutex<RawApp>>,
    address: SocketAddr,
}

impl RawGateway {
    /// Doorward at `url`, with an app on the same host whose entry also has `keys`.
    pub async fn guarding(url: &str, keys: &str) -> Self {
        let entry = format!("[[app]]\nname = 'app'\nurl = '{url}'\nupstream = 'APP'\n{keys}");
        Self::start(&format!("url = '{url}'\n{entry}")).await
    }

    /// In `file`, `APP` stands for the app's address.
    pub async fn start(file: &str) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let upstream = format!("http://{}", listener.local_addr().unwrap());
        let server = TestServer::start(&file.replace("APP", &upstream)).await;
        let app =
            RawApp { answer: PAGE.into(), requests_per_connection: usize::MAX, seen: Vec::new() };
        let app = Arc::new(Mutex::new(app));
        tokio::spawn(serve_app(listener, Arc::clone(&app)));
        Self { address: server.listen().await, server, app }
    }

    pub fn answer_with(&self, answer: &str) {
        answer.clone_into(&mut self.app.lock().answer);
    }

    pub fn last_seen(&self) -> RawMessage {
        self.app.lock().seen.pop().expect("no request reached the app")
    }

    /// Sends `lines` and `body`, with Doorward's host unless a line names another.
    pub async fn open(&self, lines: &[&str], body: &str) -> (RawMessage, BufReader<TcpStream>) {
        let mut head = lines.join("\r\n");
        if !head.contains("\r\nHost:") {
            head += &format!("\r\nHost: {}", self.server.inner().site.url().authority());
        }
        let mut stream = BufReader::new(TcpStream::connect(self.address).await.unwrap());
        stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes()).await.unwrap();
        let answer = with_deadline("an answer", RawMessage::read(&mut stream)).await;
        (answer.expect("no answer"), stream)
    }

    pub async fn send(&self, lines: &[&str]) -> RawMessage {
        self.open(lines, "").await.0
    }

    /// Adds the operator alice, and signs in. Returns the session's `Cookie` line.
    pub async fn alice(&self) -> String {
        let client = self.server.new_user(TestAccount::new("alice", Role::Operator)).await;
        let name = self.server.inner().site.cookies.session();
        format!("Cookie: {name}={}", client.cookie(name).unwrap())
    }
}

async fn serve_app(listener: TcpListener, app: Arc<Mutex<RawApp>>) {
    while let Ok((stream, _)) = listener.accept().await {
        tokio::spawn(serve_connection(BufReader::new(stream), Arc::clone(&app)));
    }
}

async fn serve_connection(mut stream: BufReader<TcpStream>, app: Arc<Mutex<RawApp>>) -> Option<()> {
    let limit = app.lock().requests_per_connection;
    for _ in 0..limit {
        let request = RawMessage::read(&mut stream).await?;
        app.lock().seen.push(request);
        let answer = app.lock().answer.clone();
        stream.write_all(answer.as_bytes()).await.ok()?;
    }
    // As late as a close can come: when the next request is on its way.
    stream.fill_buf().await.ok()?;
    None
}
