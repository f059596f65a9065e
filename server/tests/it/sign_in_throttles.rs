//! Rate limits on guessing passwords: by client address, and by username.

use futures_util::{StreamExt, future::join_all, stream::FuturesUnordered};

use crate::harness::{
    ALICE, BOB, OTHER_PASSWORD, TestClient, TestRequest, TestResponse, TestServer, assert_matches,
    query_value,
};

fn guess(client: &TestClient, username: &str) -> TestRequest {
    client.sign_in(username, OTHER_PASSWORD)
}

fn sign_in_as_alice(client: &TestClient) -> TestRequest {
    client.sign_in("alice", ALICE.password)
}

/// Sends them all at once.
async fn statuses(requests: impl Iterator<Item = TestRequest>) -> Vec<u16> {
    let responses = join_all(requests.map(|request| tokio::spawn(request.into_future()))).await;
    responses.into_iter().map(|response| response.unwrap().status).collect()
}

#[track_caller]
fn assert_throttled(response: TestResponse) {
    response.assert_status(429);
    assert!(response.retry_after() > 0);
    assert_matches(&response.text, "(?i)too many");
}

mod by_address {
    use super::*;

    /// Guesses at ten different names, so that only the address is counted.
    async fn spend_ten_attempts(client: impl Fn(usize) -> TestClient) {
        let attempts = (0..10).map(|attempt| guess(&client(attempt), &format!("guest{attempt}")));
        assert_eq!(statuses(attempts).await, [401; 10]);
    }

    fn forwarded_for(server: &TestServer, addresses: &str) -> TestClient {
        server.anonymous().with_header("x-forwarded-for", addresses)
    }

    #[tokio::test]
    async fn the_eleventh_attempt_in_a_minute_is_refused() {
        let client = TestServer::with_alice("").await.anonymous();
        spend_ten_attempts(|_| client.clone()).await;
        assert_throttled(sign_in_as_alice(&client).await);
        let form = [("username", "alice"), ("password", "x")];
        assert_throttled(client.submit("sign-in", &form).await);
        client.visit("/_door/sign-in").await.assert_status(200);
    }

    #[tokio::test]
    async fn loading_the_page_and_offering_passkey_autofill_cost_no_attempt() {
        let client = TestServer::with_alice("").await.anonymous();
        for _ in 0..15 {
            client.visit("/_door/sign-in").await.assert_status(200);
            client.call("start-passkey-sign-in", &[]).await.assert_status(200);
        }
        sign_in_as_alice(&client).await.assert_status(200);
    }

    #[tokio::test]
    async fn passkey_challenges_count_against_limit_api() {
        let server = TestServer::with_alice("limit_api = '2/hour'").await;
        let start = || server.anonymous().call("start-passkey-sign-in", &[]);
        assert_eq!([start().await.status, start().await.status], [200, 200]);
        assert_throttled(start().await);
        sign_in_as_alice(&server.anonymous()).await.assert_status(200);
    }

    #[tokio::test]
    async fn a_weak_password_on_the_setup_page_costs_no_attempt() {
        let server = TestServer::start("limit_auth = '1/hour'").await;
        let token = query_value(&server.setup_link().await.unwrap(), "token").unwrap();
        for (password, status) in [("short", 400), ("passwordpassword", 400), (ALICE.password, 200)]
        {
            let fields = [("token", &*token), ("username", "alice"), ("password", password)];
            server.anonymous().call("set-up", &fields).await.assert_status(status);
        }
    }

    #[tokio::test]
    async fn behind_a_trusted_proxy_the_client_is_the_rightmost_untrusted_hop() {
        let server = TestServer::with_alice("").await;
        spend_ten_attempts(|n| forwarded_for(&server, &format!("10.0.0.{n}, 203.0.113.9"))).await;
        assert_throttled(sign_in_as_alice(&forwarded_for(&server, "203.0.113.9, 127.0.0.1")).await);
        let other_client = forwarded_for(&server, "203.0.113.9, 203.0.113.10");
        sign_in_as_alice(&other_client).await.assert_status(200);
    }

    #[tokio::test]
    async fn x_forwarded_for_from_an_untrusted_peer_is_ignored() {
        let server = TestServer::with_alice("trusted_proxies = ['192.0.2.1']").await;
        spend_ten_attempts(|n| forwarded_for(&server, &format!("203.0.113.{n}"))).await;
        let client = forwarded_for(&server, "203.0.113.99");
        assert_throttled(sign_in_as_alice(&client).await);
        sign_in_as_alice(&client.with_peer("192.0.2.1")).await.assert_status(200);
    }
}

mod by_username {
    use super::*;

    const NO_ADDRESS_LIMIT: &str = "limit_auth = 'off'";

    async fn fail_five_times(client: &TestClient, usernames: [&str; 5]) {
        for username in usernames {
            guess(client, username).await.assert_status(401);
        }
    }

    #[tokio::test]
    async fn five_failures_however_the_name_is_spelt_lock_only_that_name() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        server.add_account(BOB).await;
        let spellings = ["alice", "ALICE", " Alice ", "aLiCe", "alice "];
        fail_five_times(&server.anonymous(), spellings).await;
        let elsewhere = server.anonymous().with_header("x-forwarded-for", "203.0.113.7");
        assert_throttled(sign_in_as_alice(&elsewhere).await);
        server.anonymous().sign_in("bob", BOB.password).await.assert_status(200);
    }

    #[tokio::test]
    async fn a_name_without_an_account_is_locked_just_the_same() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        fail_five_times(&server.anonymous(), ["nobody"; 5]).await;
        assert_throttled(guess(&server.anonymous(), "nobody").await);
    }

    #[tokio::test]
    async fn a_browser_that_has_signed_in_before_is_not_locked_out() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        let owner = server.signed_in(ALICE).await;
        owner.call("sign-out", &[]).await;
        server.restart().await;

        fail_five_times(&server.anonymous(), ["alice"; 5]).await;
        assert_throttled(sign_in_as_alice(&server.anonymous()).await);
        sign_in_as_alice(&owner).await.assert_status(200);
    }

    #[tokio::test]
    async fn a_password_reset_lifts_the_lock_for_other_browsers_too() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        fail_five_times(&server.anonymous(), ["alice"; 5]).await;
        let link = server.other_process().await.reset_link("alice").await;
        let token = query_value(&link, "token").unwrap();
        let fields = [("token", &*token), ("password", BOB.password)];
        server.anonymous().call("reset-password", &fields).await;
        server.anonymous().sign_in("alice", BOB.password).await.assert_status(200);
    }

    #[tokio::test]
    async fn a_known_browser_has_five_tries_of_its_own_and_no_more() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        let owner = server.signed_in(ALICE).await;
        owner.call("sign-out", &[]).await;
        fail_five_times(&server.anonymous(), ["alice"; 5]).await;
        fail_five_times(&owner, ["alice"; 5]).await;
        assert_throttled(sign_in_as_alice(&owner).await);
    }

    #[tokio::test]
    async fn a_browser_that_is_known_for_another_account_counts_as_a_stranger() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        let bobs_browser = server.new_user(BOB).await;
        fail_five_times(&server.anonymous(), ["alice"; 5]).await;
        assert_throttled(sign_in_as_alice(&bobs_browser).await);
    }

    #[tokio::test(flavor = "multi_thread", worker_threads = 4)]
    async fn guesses_sent_at_once_get_no_more_than_five_tries() {
        let server = TestServer::with_alice(NO_ADDRESS_LIMIT).await;
        let mut statuses = statuses((0..20).map(|_| guess(&server.anonymous(), "alice"))).await;
        statuses.sort_unstable();
        assert_eq!(statuses, [&[401; 5][..], &[429; 15]].concat());
    }

    #[tokio::test]
    async fn the_gate_keeps_answering_during_50_wrong_passwords() {
        let server = TestServer::with_app(NO_ADDRESS_LIMIT).await;
        let owner = server.signed_in(ALICE).await;
        let mut guesses: FuturesUnordered<_> = (0..50)
            .map(|n| tokio::spawn(guess(&server.anonymous(), &format!("guest{n}")).into_future()))
            .collect();
        let first = guesses.next().await;
        owner.get("/").await.assert_status(200);

        for response in first.into_iter().chain(guesses.collect::<Vec<_>>().await) {
            let status = response.unwrap().status;
            assert!([401, 429, 503].contains(&status), "{status}");
        }
        sign_in_as_alice(&server.anonymous()).await.assert_status(200);
    }
}
