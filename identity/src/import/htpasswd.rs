//! Parses htpasswd files and Tinyauth's lists: `name:hash[:totp]`, separated by lines or commas.

use super::{ImportError, LineError, RawUser};

pub(super) fn records(text: &str) -> Vec<Result<RawUser, LineError>> {
    let lines = text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    lines
        .flat_map(|(line, number)| {
            entries(without_variable(line)).into_iter().map(move |entry| record(entry, number))
        })
        .collect()
}

/// The value of a line copied from a `.env` or Compose file, such as `- USERS="..."`.
fn without_variable(line: &str) -> &str {
    let line = line
        .strip_prefix("- ")
        .or(line.strip_prefix("export "))
        .unwrap_or(line)
        .trim_start_matches(['"', '\'']);
    let line = line.split_once(" #").map_or(line, |(before_comment, _)| before_comment);
    let is_variable = |name: &str| {
        name.ends_with("USERS")
            && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_')
    };
    let assignment = [line.split_once('='), line.split_once(": ")]
        .into_iter()
        .flatten()
        .find(|(name, _)| is_variable(name));
    assignment.map_or(line, |(_, value)| value).trim()
}

/// Splits at commas and semicolons, except at the commas in a hash's settings, such as
/// `m=65536,t=3`.
fn entries(line: &str) -> Vec<&str> {
    let is_setting = |rest: &str| matches!(rest.as_bytes(), [b'a'..=b'z', b'=', ..]);
    let cuts =
        line.match_indices([',', ';']).map(|(at, _)| at).filter(|at| !is_setting(&line[at + 1..]));
    let mut start = 0;
    let pieces =
        cuts.chain([line.len()]).map(|end| &line[std::mem::replace(&mut start, end + 1)..end]);
    pieces
        .map(|piece| piece.trim().trim_matches(['"', '\'']))
        .filter(|piece| !piece.is_empty())
        .collect()
}

fn record(entry: &str, line: usize) -> Result<RawUser, LineError> {
    match entry.splitn(3, ':').collect::<Vec<_>>()[..] {
        [username, _, comment]
            if comment.trim().contains(' ')
                || (comment.contains(char::is_lowercase)
                    && comment.contains(char::is_uppercase)) =>
        {
            Err(LineError {
                line,
                user: Some(username.to_owned()),
                cause: ImportError::ThirdFieldNotTotp,
            })
        }
        [username, hash, ref totp @ ..] if !hash.trim().is_empty() => Ok(RawUser {
            line,
            username: username.to_owned(),
            hash: hash.to_owned(),
            totp: totp.concat(),
            ..RawUser::default()
        }),
        [username, _, ..] => Err(LineError {
            line,
            user: Some(username.to_owned()),
            cause: ImportError::MissingHash,
        }),
        _ => Err(LineError::at(line, ImportError::ExpectedNameAndHash)),
    }
}
