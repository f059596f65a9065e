//! The launcher, which runs inside the confinement and then executes Chromium.
//!
//! It opens the port that Chromium will use as its proxy, and passes the listening socket to
//! Doorward over standard input. That same stream then becomes Chromium's CDP pipe.

use std::{
    ffi::OsString,
    io::{self, IoSlice, IoSliceMut},
    mem::MaybeUninit,
    net::TcpListener,
    os::{fd::AsFd, unix::process::CommandExt},
    process::Command,
};

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use tokio::{io::Interest, net::UnixStream};

/// The first argument that makes Doorward's binary the launcher.
pub const ARGUMENT: &str = "--launch-browser";

/// `command` is Chromium and its flags. Returns only if that cannot start.
pub fn run(command: impl Iterator<Item = OsString>) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL))?;

    let listener = TcpListener::bind(("127.0.0.1", 0))?;
    let (descriptors, mut space) =
        ([listener.as_fd()], [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))]);
    let mut ancillary = SendAncillaryBuffer::new(&mut space);
    ancillary.push(SendAncillaryMessage::ScmRights(&descriptors));
    sendmsg(io::stdin(), &[IoSlice::new(&[0])], &mut ancillary, SendFlags::empty())?;

    // Chromium reads descriptor 3 and writes 4.
    let script = r#"exec "$@" 3<&0 4<&0 </dev/null"#;
    Err(Command::new("/bin/sh")
        .args(["-c", script, "sh"])
        .args(command)
        .arg(format!("--proxy-server=socks5://{}", listener.local_addr()?))
        .exec())
}

/// Receives the socket that [`run`] passes. This runs in Doorward's main process.
pub(super) async fn receive_listener(pipe: &UnixStream) -> io::Result<tokio::net::TcpListener> {
    let receive = || {
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut ancillary = RecvAncillaryBuffer::new(&mut space);
        recvmsg(pipe, &mut [IoSliceMut::new(&mut [0])], &mut ancillary, RecvFlags::CMSG_CLOEXEC)?;
        Ok(ancillary.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
            _ => None,
        }))
    };
    let listener = TcpListener::from(
        pipe.async_io(Interest::READABLE, receive).await?.ok_or(io::ErrorKind::UnexpectedEof)?,
    );
    listener.set_nonblocking(true)?;
    listener.try_into()
}
