//! The format of a saved profile: a gzipped tar of `cookies.json` and Chromium's own files for
//! localStorage and IndexedDB. Caches, history and service workers are left out on purpose.

use std::{
    fs::{self, File},
    io::{self, Read},
    os::unix::fs::OpenOptionsExt,
    path::{Component, Path, PathBuf},
    time::SystemTime,
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use identity::profile::MAX_STATE_BYTES;
use secrecy::zeroize::Zeroizing;
use serde_json::Value;

const COOKIES: &str = "cookies.json";
/// `WebStorage` holds the index of IndexedDB's databases, and those of embedded sites.
const SAVED_PATHS: [&str; 5] =
    ["Local Storage", "LocalStorage", "LocalStorage-wal", "IndexedDB", "WebStorage"];
const MAX_UNPACKED_BYTES: u64 = 512 * 1024 * 1024;

/// Each file's relative path, size and time of last change.
type Listing = Vec<(PathBuf, u64, SystemTime)>;

pub fn pack(cookies: &[Value], profile: &Path) -> io::Result<Zeroizing<Vec<u8>>> {
    let cookies = Zeroizing::new(serde_json::to_vec(cookies)?);
    let mut files = list_files(profile);
    // Files that did not change while they were read are as a power cut would leave them, which
    // Chromium's databases survive. If they keep changing, the last attempt is used anyway.
    let mut tries_left = 3;
    let packed = loop {
        let (packed, after) = (write_tar(&cookies, profile, &files), list_files(profile));
        tries_left -= 1;
        if after == files || tries_left == 0 {
            break packed;
        }
        files = after;
    };
    match packed {
        Ok(archive) if archive.len() <= MAX_STATE_BYTES => Ok(archive),
        Err(error) if error.kind() != io::ErrorKind::FileTooLarge => Err(error),
        // A site that stores too much must not cost the profile its logins.
        _ => {
            tracing::warn!(
                limit_mib = MAX_STATE_BYTES >> 20,
                "a profile's IndexedDB is too large to keep; saving the rest"
            );
            files.retain(|(path, size, _)| {
                path.to_string_lossy().starts_with("Local") && *size < MAX_STATE_BYTES as u64
            });
            write_tar(&cookies, profile, &files)
        }
    }
}

fn write_tar(cookies: &[u8], profile: &Path, files: &Listing) -> io::Result<Zeroizing<Vec<u8>>> {
    if files.iter().map(|(_, size, _)| size).sum::<u64>() > MAX_UNPACKED_BYTES / 2 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
    let mut add = |path: &Path, content: &[u8]| {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        tar.append_data(&mut header, path, content)
    };
    add(Path::new(COOKIES), cookies)?;
    for (path, size, _) in files {
        let mut content = Zeroizing::new(Vec::new());
        open_without_symlinks(profile, path)
            .and_then(|file| file.take(*size).read_to_end(&mut content))?;
        add(path, &content)?;
    }
    Ok(tar.into_inner()?.finish()?.into())
}

/// Chromium can write here, and could use a symlink to make Doorward read a file outside.
fn open_without_symlinks(profile: &Path, path: &Path) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags, openat};
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let whole = profile.join(path);
    let mut parts = whole.iter();
    // Chromium can also replace the last two directories of `profile`, so they are checked too.
    let root: PathBuf = parts.by_ref().take(profile.iter().count().saturating_sub(2)).collect();
    parts.try_fold(File::open(root)?, |dir, part| {
        Ok(openat(&dir, part, flags, Mode::empty())?.into())
    })
}

fn list_files(profile: &Path) -> Listing {
    let (mut files, mut unvisited): (Listing, Vec<PathBuf>) =
        (Vec::new(), SAVED_PATHS.map(PathBuf::from).into());
    while let Some(path) = unvisited.pop() {
        match fs::symlink_metadata(profile.join(&path)) {
            Ok(metadata) if metadata.is_dir() => unvisited.extend(
                fs::read_dir(profile.join(&path))
                    .into_iter()
                    .flatten()
                    .flatten()
                    .map(|entry| path.join(entry.file_name())),
            ),
            Ok(metadata) if metadata.is_file() && is_saved(&path) => {
                files.push((
                    path,
                    metadata.len(),
                    metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH),
                ));
            }
            _ => (),
        }
    }
    files.sort();
    files
}

fn is_saved(path: &Path) -> bool {
    let is_plain = path
        .components()
        .all(|part| matches!(part, Component::Normal(name) if name != "CacheStorage"));
    is_plain && SAVED_PATHS.iter().any(|saved| path.starts_with(saved))
}

/// Writes the files into `profile`, and returns the cookies. An imported archive is untrusted.
pub fn unpack(archive: &[u8], profile: &Path) -> io::Result<Vec<Value>> {
    let mut cookies = Vec::new();
    if archive.is_empty() {
        return Ok(cookies);
    }
    for entry in tar::Archive::new(GzDecoder::new(archive).take(MAX_UNPACKED_BYTES)).entries()? {
        let mut entry = entry?;
        let path = entry.path()?.into_owned();
        if !entry.header().entry_type().is_file() {
            continue;
        }
        if path == Path::new(COOKIES) {
            cookies = serde_json::from_reader(io::BufReader::new(entry))?;
        } else if is_saved(&path) {
            let target = profile.join(path);
            target.parent().map_or(Ok(()), fs::create_dir_all)?;
            io::copy(
                &mut entry,
                &mut File::options().write(true).create_new(true).mode(0o600).open(target)?,
            )?;
        }
    }
    Ok(cookies)
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use tar::EntryType;

    use super::*;

    #[test]
    fn only_site_storage_is_packed_and_no_link_is_followed() {
        let dirs = tempfile::tempdir().unwrap();
        let (from, to) = (dirs.path().join("a/b/from"), dirs.path().join("to"));
        fs::create_dir_all(from.join("IndexedDB/site")).unwrap();
        fs::write(from.join("IndexedDB/site/data"), "kept").unwrap();
        fs::write(from.join("History"), "left behind").unwrap();
        symlink(from.join("History"), from.join("IndexedDB/link")).unwrap();
        assert!(open_without_symlinks(&from, Path::new("IndexedDB/link")).is_err());

        assert_eq!(unpack(&pack(&["cookie".into()], &from).unwrap(), &to).unwrap(), ["cookie"]);
        assert_eq!(files_below(&to), [to.join("IndexedDB/site/data")]);
        assert_eq!(fs::read(to.join("IndexedDB/site/data")).unwrap(), b"kept");
    }

    #[test]
    fn a_file_is_not_read_through_a_linked_directory() {
        let dirs = tempfile::tempdir().unwrap();
        let (profile, outside) = (dirs.path().join("a/b/profile"), dirs.path().join("outside"));
        fs::create_dir_all(&profile).unwrap();
        fs::create_dir(&outside).unwrap();
        fs::write(outside.join("key"), "secret").unwrap();
        symlink(&outside, profile.join("IndexedDB")).unwrap();

        assert_eq!(fs::read(profile.join("IndexedDB/key")).unwrap(), b"secret");
        assert!(open_without_symlinks(&profile, Path::new("IndexedDB/key")).is_err());
    }

    #[test]
    fn an_imported_archive_writes_only_site_storage_inside_the_profile() {
        let dirs = tempfile::tempdir().unwrap();
        let absolute = dirs.path().join("absolute");
        let archive = archive_of(&[
            (EntryType::Regular, "../parent"),
            (EntryType::Regular, "IndexedDB/../../climbed"),
            (EntryType::Regular, "IndexedDB/../Preferences"),
            (EntryType::Regular, absolute.to_str().unwrap()),
            (EntryType::Regular, "History"),
            (EntryType::Regular, "WebStorage/1/CacheStorage/script"),
            (EntryType::Symlink, "IndexedDB/symlink"),
            (EntryType::Link, "IndexedDB/hard-link"),
            (EntryType::Regular, "IndexedDB/site/data"),
        ]);

        unpack(&archive, &dirs.path().join("profile")).unwrap();
        assert_eq!(files_below(dirs.path()), [dirs.path().join("profile/IndexedDB/site/data")]);
    }

    /// Writes empty entries under GNU long names, because the `tar` crate's setters refuse `..` and
    /// `/`.
    fn archive_of(entries: &[(EntryType, &str)]) -> Vec<u8> {
        let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::fast()));
        let mut add = |kind: EntryType, content: &[u8]| {
            let mut header = tar::Header::new_gnu();
            header.set_entry_type(kind);
            header.set_size(content.len() as u64);
            header.set_cksum();
            tar.append(&header, content).unwrap();
        };
        for (kind, name) in entries {
            add(EntryType::GNULongName, name.as_bytes());
            add(*kind, b"");
        }
        tar.into_inner().unwrap().finish().unwrap()
    }

    fn files_below(dir: &Path) -> Vec<PathBuf> {
        let paths = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
        paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
    }
}
