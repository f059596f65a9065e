//! Aggregates repeated failures and sign-ins into counted rows, so that they cannot fill the disk.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use parking_lot::Mutex;

use super::{Action, Event, Row};
use crate::{Caller, Id, Timestamp, account::Status, caller::Source};

const WINDOW: Duration = Duration::from_mins(10);
/// In each window, this many failures get a row each.
const SINGLE_ROWS: usize = 20;
/// After that, this many combinations of kind, address and account get a counted row each. The rest
/// share one row for each kind.
const ROWS_BY_ORIGIN: usize = 20;
/// The single rows in each window, for each account and each action in [`ROUTINE`].
const ROUTINE_ROWS: usize = 30;
/// The single rows in each window for all pending accounts together, since anyone can create more
/// of those.
const PENDING_ACCOUNT_ROWS: usize = 60;
/// Actions without a write budget, because an account's owner must always be able to do them.
const ROUTINE: [Action; 6] = [
    Action::SignIn,
    Action::NewDevice,
    Action::FirstFactor,
    Action::PasskeyAnomaly,
    Action::SignOut,
    Action::SessionEnd,
];

#[derive(Default)]
pub(crate) struct Aggregator(Mutex<Window>);

#[derive(Default)]
struct Window {
    start: Option<Timestamp>,
    failures: usize,
    origins: HashSet<String>,
    routine: HashMap<(Id, &'static str), usize>,
    /// Changes by accounts that wait for approval.
    pending_account_changes: usize,
}

impl Aggregator {
    /// The row to write for this event. It has a `fold_key` if it is to be counted with others.
    pub(super) fn aggregate(&self, now: Timestamp, caller: &Caller, event: Event) -> Row {
        let start = now.floor(WINDOW);
        let mut window = self.0.lock();
        if window.start != Some(start) {
            *window = Window { start: Some(start), ..Window::default() };
        }
        let kind = format!("{} {} {:?}", start.0, event.action, event.error);
        let signed_in = caller.grant().map(|grant| grant.account.id);
        let actor = event.actor.as_ref().map(|(id, _)| *id).or(signed_in);
        let row = Row { caller: caller.clone(), event, fold_key: None, count: 1 };
        if row.event.error.is_none() {
            if caller.grant().is_some_and(|grant| grant.account.status == Status::Pending) {
                window.pending_account_changes += 1;
                if window.pending_account_changes > PENDING_ACCOUNT_ROWS {
                    return anonymous_row(&row, kind);
                }
            }
            let is_over = actor.is_some_and(|actor| window.exceeds_routine_rows(actor, &row.event));
            return Row { fold_key: is_over.then(|| format!("{kind} {actor:?}")), ..row };
        }

        window.failures += 1;
        if window.failures <= SINGLE_ROWS {
            return row;
        }
        let origin = format!("{kind} {:?} {actor:?}", caller.source.address);
        if window.origins.len() < ROWS_BY_ORIGIN {
            window.origins.insert(origin.clone());
        }
        if window.origins.contains(&origin) {
            return Row { fold_key: Some(origin), ..row };
        }
        anonymous_row(&row, kind)
    }
}

/// The row that all further events of this kind share. It names no account and no address.
fn anonymous_row(Row { caller, event, .. }: &Row, kind: String) -> Row {
    let anonymous = Source { address: None, request_id: None, ..caller.source.clone() };
    Row {
        caller: Caller::remote(anonymous, None),
        event: Event { error: event.error, ..Event::new(event.action) },
        fold_key: Some(kind),
        count: 1,
    }
}

impl Window {
    fn exceeds_routine_rows(&mut self, actor: Id, event: &Event) -> bool {
        // What an administrator does to others always gets a row of its own.
        if event.details.contains_key("username") || !ROUTINE.contains(&event.action) {
            return false;
        }
        let count = self.routine.entry((actor, event.action.into())).or_default();
        *count += 1;
        *count > ROUTINE_ROWS
    }
}
