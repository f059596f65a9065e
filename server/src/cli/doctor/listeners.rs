//! Finds listening sockets in Linux's `/proc/net` tables, without opening a connection.

use std::{
    fs,
    net::{IpAddr, SocketAddr},
};

const TCP_LISTEN: &str = "0A";

/// Returns an address other than loopback on which something listens at `port`.
pub(super) fn non_loopback_listener(port: u16) -> Option<SocketAddr> {
    let tables: String = ["/proc/net/tcp", "/proc/net/tcp6"]
        .iter()
        .filter_map(|table| fs::read_to_string(table).ok())
        .collect();
    tables
        .lines()
        .filter_map(parse_listener)
        .find(|address| address.port() == port && !address.ip().is_loopback())
}

fn parse_listener(line: &str) -> Option<SocketAddr> {
    let [_, local, _, TCP_LISTEN, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
        return None;
    };
    let (address, port) = local.split_once(':')?;
    // The kernel prints each 32 bits of the address as a number in native byte order.
    let words = address
        .as_bytes()
        .chunks(8)
        .map(|word| u32::from_str_radix(str::from_utf8(word).ok()?, 16).ok().map(u32::to_ne_bytes));
    let bytes = words.collect::<Option<Vec<_>>>()?.concat();
    let address = <[u8; 4]>::try_from(&bytes[..])
        .map(IpAddr::from)
        .or_else(|_| <[u8; 16]>::try_from(&bytes[..]).map(IpAddr::from))
        .ok()?;
    Some(SocketAddr::new(address.to_canonical(), u16::from_str_radix(port, 16).ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listening_socket_is_read_and_a_connected_one_is_not() {
        let line = |address: [u8; 4], state| {
            format!("0: {:08X}:1F90 00000000:0000 {state} 0", u32::from_ne_bytes(address))
        };
        assert_eq!(
            parse_listener(&line([127, 0, 0, 1], "0A")).unwrap().to_string(),
            "127.0.0.1:8080"
        );
        assert_eq!(parse_listener(&line([0; 4], "01")), None);
        assert_eq!(
            parse_listener(&format!("1: {}:0050 x 0A", "0".repeat(32))).unwrap().to_string(),
            "[::]:80"
        );
    }
}
