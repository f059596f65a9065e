//! The entry point. The rest is a library, so that tests can run the server in-process.

use std::process::ExitCode;

fn main() -> ExitCode {
    doorward::cli::main()
}
