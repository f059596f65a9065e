//! The exact URLs that routes make. Bookmarks, proxies and sent links depend on them.

use doorward_urls::*;

#[test]
fn path_parameters_are_filled_in() {
    assert_eq!(Person { id: &7 }.href(), "/_door/people/7");
    assert_eq!(HandOffLink { id: &7, token: "a-b_c" }.href(), "/_door/login/7#t=a-b_c");
    assert_eq!(
        ProviderStart { name: &"corp", next: "/a b" }.href(),
        "/_door/provider/corp/start?next=%2Fa+b"
    );
    assert_eq!(BrowserCdp::RELATIVE_PATH, "/api/sessions/{id}/cdp");
}

#[test]
fn a_value_cannot_add_a_query_parameter() {
    let sign_in = SignIn { next: Some("/?a&bind=x#y"), bind: Some("00ff"), expect_cookie: true };
    assert_eq!(
        sign_in.absolute("https://door.test"),
        "https://door.test/_door/sign-in?next=%2F%3Fa%26bind%3Dx%23y&bind=00ff&expect-cookie"
    );
}

#[test]
fn an_absent_parameter_leaves_no_trace() {
    assert_eq!(SignIn::default().href(), "/_door/sign-in");
    let export = AuditExport { format: "csv", actor: Some("ann".into()), ..AuditExport::default() };
    assert_eq!(export.href(), "/_door/api/audit/export?format=csv&actor=ann");
}

#[test]
fn a_notice_follows_the_parameters_of_its_page() {
    assert_eq!(
        Profile { id: &"work" }.with_notice("saved").href(),
        "/_door/profiles/work?done=saved"
    );
    assert_eq!(
        SignIn::returning_to("/").with_notice("signed-out").href(),
        "/_door/sign-in?next=%2F&done=signed-out"
    );
}

#[test]
fn a_longer_first_segment_is_not_under_the_root() {
    let paths = ["/_door", "/_door/", "/_door/x", "/_doors", "/x/_door"];
    assert_eq!(paths.map(is_under_root), [true, true, true, false, false]);
}
