//! Reads an archive, in bounded memory. It may come from an import, so it is untrusted.

use std::{
    ffi::OsStr,
    fs::{self, File},
    io::{self, Read},
    os::unix::{ffi::OsStrExt, fs::OpenOptionsExt},
    path::Path,
};

use flate2::read::GzDecoder;
use identity::{Error, Result, profile::MAX_STATE_BYTES};
use secrecy::zeroize::Zeroizing;

use super::{
    ArchiveError, COOKIES_FILE, MAX_FILES, MAX_UNPACKED_BYTES, SavedCookie, cookies,
    files::{MAX_PATH_BYTES, is_saved},
};

/// Refuses an archive that is damaged or over a limit. This keeps nothing of it.
pub fn check_archive(archive: &[u8]) -> Result<()> {
    if archive.len() > MAX_STATE_BYTES {
        return Err(ArchiveError::TooLarge { max_mib: MAX_STATE_BYTES >> 20 }.into());
    }
    match read(archive, |_, _| Ok(()))?.fault {
        Some(fault) => Err(fault.into()),
        None => Ok(()),
    }
}

/// Writes the files into `profile`, and returns the cookies. What is over a limit is left out
/// rather than refused, since an earlier release may have stored it.
pub fn unpack(archive: &[u8], profile: &Path) -> Result<Vec<SavedCookie>> {
    let write = |path: &Path, content: &mut dyn Read| {
        let target = profile.join(path);
        target.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = File::options().write(true).create_new(true).mode(0o600).open(target)?;
        io::copy(content, &mut file).map(drop)
    };
    let Contents { cookies, fault } =
        read(archive, |path, content| write(path, content).map_err(Error::internal))?;
    if let Some(fault) = fault {
        tracing::warn!(%fault, "a part of a profile was not loaded");
    }
    Ok(cookies)
}

#[derive(Default)]
struct Contents {
    cookies: Vec<SavedCookie>,
    /// Why a part was not read.
    fault: Option<ArchiveError>,
}

fn read(
    archive: &[u8],
    mut on_file: impl FnMut(&Path, &mut dyn Read) -> Result<()>,
) -> Result<Contents> {
    let mut contents = Contents::default();
    if archive.is_empty() {
        return Ok(contents);
    }
    let mut tar = tar::Archive::new(GzDecoder::new(archive));
    let (mut long_name, mut has_cookies) = (None, false);
    let (mut entries, mut bytes) = (0, 0u64);
    // The entries are raw, because the crate would read a long name of any size into memory.
    for entry in tar.entries().map_err(ArchiveError::from)?.raw(true) {
        let mut entry = entry.map_err(ArchiveError::from)?;
        let (kind, size) = (entry.header().entry_type(), entry.size());
        if kind.is_gnu_longname() && long_name.is_none() && size <= 2 * MAX_PATH_BYTES as u64 {
            long_name = Some(read_up_to(&mut entry, 2 * MAX_PATH_BYTES)?);
            continue;
        }
        let name = long_name.take().unwrap_or_else(|| entry.path_bytes().into_owned().into());
        let name = name.split(|byte| *byte == 0).next().unwrap_or_default();
        let path = Path::new(OsStr::from_bytes(name));

        let is_cookies = path == Path::new(COOKIES_FILE) && !has_cookies;
        if is_cookies {
            has_cookies = true;
            (contents.cookies, contents.fault) =
                cookies::read(&read_up_to(&mut entry, cookies::MAX_BYTES)?);
        }
        if is_cookies && size <= cookies::MAX_BYTES as u64 {
            continue;
        }
        (entries, bytes) = (entries + 1, bytes.saturating_add(size));
        if is_cookies {
            contents.fault = Some(cookies::TOO_MANY);
        }
        if let Some(excess) = excess(entries, bytes) {
            contents.fault.get_or_insert(excess);
            break;
        }
        if kind.is_file() && is_saved(path) {
            on_file(path, &mut entry)?;
        }
    }
    Ok(contents)
}

fn excess(files: usize, bytes: u64) -> Option<ArchiveError> {
    if files > MAX_FILES {
        return Some(ArchiveError::TooManyFiles { max: MAX_FILES });
    }
    (bytes > MAX_UNPACKED_BYTES)
        .then_some(ArchiveError::UnpacksTooLarge { max_mib: MAX_UNPACKED_BYTES >> 20 })
}

fn read_up_to(entry: impl Read, max_bytes: usize) -> Result<Zeroizing<Vec<u8>>, ArchiveError> {
    let mut content = Zeroizing::new(Vec::new());
    entry.take(max_bytes as u64).read_to_end(&mut content)?;
    Ok(content)
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;

    use flate2::{Compression, write::GzEncoder};
    use tar::EntryType;

    use super::*;

    const COOKIE: &str = r#"{"name":"a","value":"b","domain":"c","path":"/"}"#;

    #[test]
    fn an_imported_archive_writes_only_site_storage_inside_the_profile() {
        let dirs = tempfile::tempdir().unwrap();
        let absolute = dirs.path().join("absolute");
        let deep = format!("IndexedDB/{}data", "a/".repeat(100));
        let entries = [
            (EntryType::Regular, "../parent"),
            (EntryType::Regular, "IndexedDB/../../climbed"),
            (EntryType::Regular, "IndexedDB/../Preferences"),
            (EntryType::Regular, absolute.to_str().unwrap()),
            (EntryType::Regular, &deep),
            (EntryType::Regular, "History"),
            (EntryType::Regular, "WebStorage/1/CacheStorage/script"),
            (EntryType::Symlink, "IndexedDB/symlink"),
            (EntryType::Link, "IndexedDB/hard-link"),
            (EntryType::Regular, "IndexedDB/site/data"),
        ];
        let archive = archive_of(entries.map(|(kind, name)| (kind, name, 0, "")));

        unpack(&archive, &dirs.path().join("profile")).unwrap();
        assert_eq!(files_below(dirs.path()), [dirs.path().join("profile/IndexedDB/site/data")]);
    }

    #[test]
    fn an_archive_over_a_limit_is_refused_at_import_and_cut_short_at_a_start() {
        let file = |name, size| (EntryType::Regular, name, size, "");
        let cookies =
            |json: &str| archive_of([(EntryType::Regular, COOKIES_FILE, json.len() as u64, json)]);
        let too_large = || ArchiveError::UnpacksTooLarge { max_mib: 256 };
        let cases = [
            (cookies(&format!("[{}]", [COOKIE; 20_001].join(","))), cookies::TOO_MANY, 20_000),
            (cookies(&format!("[{}]", vec!["{}"; 100_000].join(","))), cookies::TOO_MANY, 0),
            (cookies(&format!("[{COOKIE},[[0]]]")), ArchiveError::InvalidCookie, 1),
            (cookies(&format!("[{COOKIE}")), ArchiveError::Damaged, 1),
            (archive_of([file(COOKIES_FILE, 1 << 30)]), cookies::TOO_MANY, 0),
            (archive_of([file("IndexedDB/a", 300 << 20)]), too_large(), 0),
            (archive_of([(EntryType::GNULongName, "", 300 << 20, "")]), too_large(), 0),
            (archive_of([(EntryType::XHeader, "", 300 << 20, "")]), too_large(), 0),
            (
                archive_of(vec![file("History", 0); MAX_FILES + 1]),
                ArchiveError::TooManyFiles { max: MAX_FILES },
                0,
            ),
        ];
        for (archive, fault, loaded_cookies) in cases {
            assert_eq!(check_archive(&archive).unwrap_err().kind(), Some(&fault));
            let profile = tempfile::tempdir().unwrap();
            assert_eq!(unpack(&archive, profile.path()).unwrap().len(), loaded_cookies, "{fault}");
            assert_eq!(files_below(profile.path()).len(), 0);
        }
        let damaged = check_archive(b"no gzip").unwrap_err();
        assert_eq!(damaged.kind(), Some(&ArchiveError::Damaged));
    }

    /// Each entry has a stated size and a content. It is written under a GNU long name, because the
    /// `tar` crate's setters refuse `..` and `/`.
    fn archive_of<'a>(
        entries: impl IntoIterator<Item = (EntryType, &'a str, u64, &'a str)>,
    ) -> Vec<u8> {
        let mut tar = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::none()));
        let mut add = |kind: EntryType, size: u64, content: &str| {
            let mut header = tar::Header::new_gnu();
            header.set_entry_type(kind);
            header.set_size(size);
            header.set_cksum();
            tar.append(&header, content.as_bytes()).unwrap();
        };
        for (kind, name, size, content) in entries {
            if !name.is_empty() {
                add(EntryType::GNULongName, name.len() as u64, name);
            }
            add(kind, size, content);
        }
        tar.into_inner().unwrap().finish().unwrap()
    }

    fn files_below(dir: &Path) -> Vec<PathBuf> {
        let paths = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
        paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
    }
}
