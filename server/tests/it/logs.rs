//! What is logged at the default level. The log's format, redaction and files are in `end2end/`.

use crate::harness::{ALICE, TestServer, find};

#[tokio::test]
async fn a_403_is_logged_with_its_request_id_path_and_code() {
    let server = TestServer::with_app("").await;
    let sign_in = server.anonymous().sign_in("alice", ALICE.password);
    let response = sign_in.header("origin", "https://other.example").await;
    let line = find(&server.log(), ".*refused.*");
    for part in [response.header("x-request-id").unwrap(), "/_door/fn/sign-in", "-1512"] {
        assert!(line.contains(part), "{part} is not in: {line}");
    }
}
