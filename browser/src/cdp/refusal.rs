//! The commands that the relay answers with an error. Files and the network are protected by the
//! confinement, not by this list.

use serde_json::Value;

use super::{error::RelayRefusal, str_of};

/// `may_stop` is whether the client may stop the browser.
pub(super) fn refusal(command: &Value, may_stop: bool) -> Option<RelayRefusal> {
    let params = &command["params"];
    match str_of(&command["method"]) {
        "Page.navigate" | "Target.createTarget" if !is_navigable(str_of(&params["url"])) => {
            Some(RelayRefusal::SchemeNotNavigable)
        }
        // That page has a protocol connection of its own, which would bypass this list.
        "Target.openDevTools" => Some(RelayRefusal::SchemeNotNavigable),
        // Chromium exits once its GPU process has crashed a few times.
        "Browser.crash" | "Browser.crashGpuProcess" if !may_stop => {
            Some(RelayRefusal::NeedsSessionStop)
        }
        "Target.createBrowserContext" if params.get("proxyServer").is_some() => {
            Some(RelayRefusal::ContextProxy)
        }
        "Security.setIgnoreCertificateErrors" if params["ignore"] == true => {
            Some(RelayRefusal::IgnoreTlsErrors)
        }
        "Security.setOverrideCertificateErrors" | "Security.handleCertificateError" => {
            Some(RelayRefusal::IgnoreTlsErrors)
        }
        "Target.sendMessageToTarget" | "Target.exposeDevToolsProtocol" => {
            Some(RelayRefusal::NestedSession)
        }
        _ => None,
    }
}

fn is_navigable(url: &str) -> bool {
    url.is_empty()
        || url::Url::parse(url).is_ok_and(|url| {
            matches!(url.scheme(), "http" | "https" | "data") || url.as_str() == "about:blank"
        })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn whatever_ends_the_browser_needs_the_right_to_stop_it() {
        for method in ["Browser.crash", "Browser.crashGpuProcess"] {
            let command = json!({ "method": method });
            assert!(matches!(refusal(&command, false), Some(RelayRefusal::NeedsSessionStop)));
            assert!(refusal(&command, true).is_none());
        }
        for url in ["chrome://quit", "about:inducebrowsercrashforrealz", " CHROME://restart"] {
            for method in ["Page.navigate", "Target.createTarget"] {
                let command = json!({ "method": method, "params": { "url": url } });
                assert!(refusal(&command, true).is_some(), "{url}");
            }
        }
        assert!(refusal(&json!({ "method": "Target.openDevTools" }), true).is_some());
    }
}
