//! How a hand-off has ended for the person who looks at its page.

use identity::{Id, Result, Secret, profile::HandOffRecord};
use remote::Status;

use crate::Browsers;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Completed,
    Canceled,
    Declined,
    Expired,

    // The hand-off is still pending, but not for this browser.
    TakenOver,
    /// The session that its cookie was issued to has lost its access.
    ShutOut,
    LinkUsed,
}

impl Browsers {
    /// `None` while the hand-off is pending. This node knows of an end before the row does.
    pub fn ending(&self, record: &HandOffRecord) -> Option<Ending> {
        let (status, is_declined) = match self.local_hand_off(record.id) {
            Some(local) if record.status == Status::Pending => {
                (local.status(), local.current_record().is_declined)
            }
            _ => (record.status, record.is_declined),
        };
        match status {
            Status::Pending => None,
            Status::Completed => Some(Ending::Completed),
            Status::Canceled if is_declined => Some(Ending::Declined),
            Status::Canceled => Some(Ending::Canceled),
            Status::Expired => Some(Ending::Expired),
        }
    }

    /// Why a browser that has `cookie`, or else only the link, cannot get into a pending hand-off.
    pub fn lost_access(&self, id: Id, cookie: Option<&Secret>) -> Result<Option<Ending>> {
        self.local_hand_off(id).map_or(Ok(None), |local| local.link.lost_access(cookie))
    }
}
