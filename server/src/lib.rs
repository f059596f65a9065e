//! The `doorward` binary: the command line, the settings, and everything that speaks HTTP.
//!
//! The modules form layers, listed here from the top. Each may use those in lower layers, and
//! those in its own as long as no circle forms. `scripts/lint layers` checks that.
//!
//! | Layer | Job |
//! |---|---|
//! | `cli` | The commands |
//! | `serve` | Builds the state, listens, dispatches, and runs the background jobs |
//! | `routes` | Doorward's own routes under `/_door/`: pages, the API, MCP and assets |
//! | `proxy`, `forward_auth` | Carry an allowed request to its app, or tell another proxy to |
//! | `access` | From a request to the gate's decision; the exchange for a pass |
//! | `request` | Request id, client address, credentials, CSRF, limits and error responses |
//! | `settings`, `federation`, `outbound`, `tls`, `logging`, `metrics`, `text_file`, `disk_space` | The basics |

#![recursion_limit = "256"]

mod access;
pub mod cli;
mod disk_space;
mod federation;
mod forward_auth;
pub mod logging;
mod metrics;
mod outbound;
mod proxy;
pub mod request;
pub mod routes;
pub mod serve;
pub mod settings;
mod text_file;
mod tls;
