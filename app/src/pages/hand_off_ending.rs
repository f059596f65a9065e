//! The page that says how a hand-off has ended, and links to the next step.

use axum::{http::StatusCode, response::Response};
use browser::hand_off::Ending;
use i18n::t;
use identity::{Result, Secret, profile::HandOffRecord};
use urls::{Route, param};

use super::{HAND_OFF_COOKIE, Message};
use crate::web::{PageContext, cookie_values};

/// `None` while there is still a way in.
pub(super) fn page(context: &PageContext, record: &HandOffRecord) -> Result<Option<Response>> {
    let browsers = context.site.browsers()?;
    let mut ending = browsers.ending(record);
    // Without this parameter, someone who has lost their access is here to take over.
    if ending.is_none() && context.query(param::ENDED).is_some() {
        let cookie = cookie_values(&context.headers, HAND_OFF_COOKIE).next().map(Secret::from);
        ending = browsers.lost_access(record.id, cookie.as_ref())?;
    }
    Ok(ending.map(|ending| {
        let mut page = message(ending, record).render(&context.site);
        *page.status_mut() = StatusCode::GONE;
        page
    }))
}

fn message(ending: Ending, record: &HandOffRecord) -> Message {
    let (title, text) = match ending {
        Ending::Completed => (t!("ending-completed"), t!("ending-completed-text")),
        Ending::Canceled => (t!("ending-canceled"), t!("ending-canceled-text")),
        Ending::Declined => (t!("ending-declined"), t!("ending-declined-text")),
        Ending::Expired => (t!("ending-expired"), t!("ending-expired-text")),
        Ending::TakenOver => (t!("ending-taken-over"), t!("ending-taken-over-text")),
        Ending::ShutOut => (t!("ending-shut-out"), t!("ending-shut-out-text")),
        Ending::LinkUsed => (t!("ending-link-used"), t!("ending-link-used-text")),
    };
    let mut message = Message::new(title, text);
    if matches!(ending, Ending::TakenOver | Ending::ShutOut | Ending::LinkUsed) {
        let take_over = urls::HandOff { id: &record.id }.href();
        message = message.link(t!("ending-see-request"), take_over);
    }
    message.link(t!("button-open-doorward"), urls::Launcher.href())
}
