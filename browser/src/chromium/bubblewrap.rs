//! Confines Chromium with bubblewrap. It sees the system's programs, its own workspace, and a
//! network that has only loopback, where the SOCKS proxy listens.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    process::Stdio,
};

use tokio::process::Command;

/// Where the workspace and the launcher appear inside the sandbox.
pub(super) const WORKSPACE: &str = "/workspace";
const LAUNCHER: &str = "/doorward";

/// `/etc` and `/usr/local` may hold settings and keys, so only what Chromium needs of them is here.
const READABLE: &[&str] = &[
    "/bin",
    "/lib",
    "/lib64",
    "/sbin",
    "/usr/bin",
    "/usr/lib",
    "/usr/lib64",
    "/usr/libexec",
    "/usr/sbin",
    "/usr/share",
    "/usr/local/share/fonts",
    "/etc/alternatives",
    "/etc/chromium",
    "/etc/chromium.d",
    "/etc/fonts",
    "/etc/ld.so.cache",
    "/etc/localtime",
    "/etc/ssl/certs",
    "/var/cache/fontconfig",
];

pub struct Bubblewrap {
    program: PathBuf,
    arguments: Vec<OsString>,
}

impl Bubblewrap {
    /// Finds bubblewrap and runs it once, because a kernel or a container may forbid the
    /// namespaces.
    pub(super) async fn find(chromium: &Path, data_dir: &Path) -> Result<Self, String> {
        let program = super::find_on_path("bwrap").ok_or("bwrap is not installed")?;
        let fixed = "--unshare-all --unshare-user --die-with-parent --new-session --cap-drop ALL \
                     --proc /proc --dev /dev --tmpfs /tmp";
        let mut arguments: Vec<OsString> = fixed.split(' ').map(Into::into).collect();
        // A Chromium outside the system's directories keeps its libraries beside it. A wrapper
        // script's directory may hold anything, so then only the script is shared.
        let installed =
            chromium.parent().filter(|dir| dir.join("resources.pak").exists()).unwrap_or(chromium);
        let own = Some(installed)
            .filter(|own| !READABLE.iter().any(|readable| own.starts_with(readable)));
        for dir in READABLE.iter().map(Path::new).chain(own) {
            arguments.extend(["--ro-bind-try".into(), dir.into(), dir.into()]);
            if data_dir.starts_with(dir) {
                arguments.extend(["--tmpfs".into(), data_dir.into()]);
            }
        }
        let trial = Command::new(&program)
            .args(&arguments)
            .args(["/bin/sh", "-c", ":"])
            .stdin(Stdio::null())
            .output()
            .await;
        match trial.map_err(|error| error.to_string())? {
            output if output.status.success() => Ok(Self { program, arguments }),
            output => Err(String::from_utf8_lossy(&output.stderr).trim().to_owned()),
        }
    }

    /// A command that runs `launcher` inside the sandbox.
    pub(super) fn command(&self, launcher: &Path, workspace: &Path) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .arg("--bind")
            .arg(workspace)
            .arg(WORKSPACE)
            .arg("--ro-bind")
            .arg(launcher)
            .args([LAUNCHER, LAUNCHER]);
        command
    }
}
