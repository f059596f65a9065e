//! Keeps the limit on connections within the process's limit on open files.

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// A connection needs a socket to the client, and one to the upstream.
const FILES_PER_CONNECTION: u64 = 2;
/// These are kept for the database, logs, webhooks, browsers, and connections that are being closed.
const RESERVED_FILES: u64 = 512;

/// Raises the soft limit on open files as far as `wanted` connections need and the hard limit
/// allows. Returns how many connections then fit.
pub fn fit_connections(wanted: usize) -> usize {
    let needed = wanted as u64 * FILES_PER_CONNECTION + RESERVED_FILES;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let Some(current) = current.filter(|current| *current < needed) else {
        return wanted;
    };
    let raised = needed.min(maximum.unwrap_or(needed));
    let open_files = setrlimit(Resource::Nofile, Rlimit { current: Some(raised), maximum })
        .map_or(current, |()| raised);

    let available = open_files - RESERVED_FILES.min(open_files / 2);
    let limit = wanted.min((available / FILES_PER_CONNECTION) as usize);
    if limit < wanted {
        tracing::info!(limit, open_files, "limit_connections is lowered to fit `ulimit -n`");
    }
    limit
}
