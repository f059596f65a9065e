//! Writes an archive. What one site stores never costs the profile another's login.

use std::{
    io::{self, Read, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, write::GzEncoder};
use identity::profile::{DroppedStorage, MAX_STATE_BYTES};
use secrecy::zeroize::Zeroizing;

use super::{
    Archive, COOKIES_FILE, MAX_FILES, MAX_UNPACKED_BYTES, SavedCookie, cookies,
    files::{self, SavedFile},
    trim::trim,
};

const MAX_ATTEMPTS: usize = 3;

pub fn pack(cookies: &[SavedCookie], profile: &Path) -> io::Result<Archive> {
    pack_within(cookies, profile, MAX_STATE_BYTES)
}

fn pack_within(cookies: &[SavedCookie], profile: &Path, max_bytes: usize) -> io::Result<Archive> {
    let (cookies, dropped_domains) = cookies::write(cookies)?;
    let mut packer = Packer { cookies: &cookies, profile, max_bytes, must_trim: false };
    let mut files = files::list(profile);
    // Files that did not change while they were read are as a power cut would leave them, which
    // Chromium's databases survive. If they keep changing, the last attempt is used anyway.
    let mut attempts = 1;
    let mut archive = loop {
        let (archive, after) = (packer.pack(&files), files::list(profile));
        if after == files || attempts == MAX_ATTEMPTS {
            break archive?;
        }
        (files, attempts) = (after, attempts + 1);
    };
    dropped_domains.iter().for_each(|domain| archive.dropped.add_cookie_domain(domain));
    Ok(archive)
}

struct Packer<'a> {
    cookies: &'a [u8],
    profile: &'a Path,
    max_bytes: usize,
    /// Whether an earlier attempt found the profile too large.
    must_trim: bool,
}

impl Packer<'_> {
    fn pack(&mut self, files: &[SavedFile]) -> io::Result<Archive> {
        let mut dropped = DroppedStorage::default();
        let unpacked_bytes: u64 = files.iter().map(|file| file.size).sum();
        if !self.must_trim && files.len() <= MAX_FILES && unpacked_bytes <= MAX_UNPACKED_BYTES {
            match self.write_tar(files, Vec::new()) {
                Err(error) if error.kind() == io::ErrorKind::FileTooLarge => self.must_trim = true,
                bytes => return Ok(Archive { bytes: bytes?, dropped }),
            }
        }
        // The margin is for gzip, whose fastest level can make random bytes somewhat longer.
        let budget = (self.max_bytes / 8 * 7).saturating_sub(self.cookies.len());
        let kept = trim(self.profile, files, budget as u64, &mut dropped)?;
        Ok(Archive { bytes: self.write_tar(&kept.files, kept.rewritten)?, dropped })
    }

    fn write_tar(
        &self,
        files: &[SavedFile],
        rewritten: Vec<(PathBuf, Vec<u8>)>,
    ) -> io::Result<Zeroizing<Vec<u8>>> {
        let output = BoundedBuffer { bytes: Zeroizing::default(), max_bytes: self.max_bytes };
        let mut tar = tar::Builder::new(GzEncoder::new(output, Compression::fast()));
        let mut add = |path: &Path, size: u64, content: &mut dyn Read| {
            let mut header = tar::Header::new_gnu();
            header.set_size(size);
            // A file may have grown or shrunk since it was listed.
            tar.append_data(&mut header, path, content.chain(io::repeat(0)).take(size))
        };
        add(Path::new(COOKIES_FILE), self.cookies.len() as u64, &mut &*self.cookies)?;
        for (path, content) in rewritten {
            add(&path, content.len() as u64, &mut &*content)?;
        }
        for SavedFile { path, size, .. } in files {
            if let Some(mut file) = files::open_if_present(self.profile, path)? {
                add(path, *size, &mut file)?;
            }
        }
        Ok(tar.into_inner()?.finish()?.bytes)
    }
}

/// Refuses to grow past `max_bytes`, which ends an attempt as soon as it cannot fit.
struct BoundedBuffer {
    bytes: Zeroizing<Vec<u8>>,
    max_bytes: usize,
}

impl Write for BoundedBuffer {
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + more.len() > self.max_bytes {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.bytes.write(more)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use identity::Secret;

    use super::*;
    use crate::archive::{
        check_archive, leveldb,
        local_storage::{DIRECTORY, LocalStorage},
        unpack,
    };

    const MAX_BYTES: usize = 256 * 1024;

    fn noise(kib: usize) -> Vec<u8> {
        let pieces = std::iter::repeat_with(|| Secret::random().unwrap().expose().to_owned());
        pieces.flat_map(String::into_bytes).take(kib * 1024).collect()
    }

    fn put(profile: &Path, path: &str, content: &[u8]) {
        fs::create_dir_all(profile.join(path).parent().unwrap()).unwrap();
        fs::write(profile.join(path), content).unwrap();
    }

    #[test]
    fn the_largest_origins_are_dropped_and_the_rest_is_kept() {
        let dirs = tempfile::tempdir().unwrap();
        let (from, to) = (dirs.path().join("a/b/from"), dirs.path().join("a/b/to"));
        let item = |origin: &str, kib| (format!("_{origin}\0\x01key").into_bytes(), noise(kib));
        let items = [
            (b"VERSION".to_vec(), b"1".to_vec()),
            item("https://bank.test", 2),
            item("https://hog.test", 1),
            item("https://big.hog.test", 300),
            item("https://ad.test/^0https://hog.test", 250),
        ];
        for (name, content) in leveldb::write_database(items.into_iter()) {
            put(&from, &format!("{DIRECTORY}/{name}"), &content);
        }
        put(&from, "IndexedDB/https_bank.test_0.indexeddb.leveldb/3.log", b"kept");
        put(&from, "IndexedDB/https_hog.test_8443.indexeddb.leveldb/3.log", b"goes with its blob");
        put(&from, "IndexedDB/https_hog.test_8443.indexeddb.blob/1/00/2", &noise(400));
        put(&from, "WebStorage/4/IndexedDB/indexeddb.leveldb/3.log", &noise(240));

        let cookie = SavedCookie { name: "sid".into(), ..SavedCookie::default() };
        let Archive { bytes, dropped } = pack_within(&[cookie], &from, MAX_BYTES).unwrap();
        assert_eq!(
            dropped.origins,
            ["https://hog.test:8443", "https://big.hog.test", "https://ad.test"]
        );
        assert!(dropped.has_other);
        check_archive(&bytes).unwrap();
        assert_eq!(unpack(&bytes, &to).unwrap()[0].name, "sid");

        let files = files::list(&to);
        let (local, others): (Vec<_>, Vec<_>) =
            files.iter().partition(|file| file.path.starts_with(DIRECTORY));
        let sizes = LocalStorage { profile: &to, files: local }.sizes().unwrap();
        assert_eq!(Vec::from_iter(sizes.keys()), ["", "https://bank.test", "https://hog.test"]);
        let contents = others.iter().map(|file| fs::read(to.join(&file.path)).unwrap());
        assert_eq!(Vec::from_iter(contents), [b"kept"]);
    }

    #[test]
    fn an_origin_with_too_many_files_is_dropped() {
        let dirs = tempfile::tempdir().unwrap();
        let profile = dirs.path().join("a/b/profile");
        for n in 0..=MAX_FILES {
            put(&profile, &format!("IndexedDB/https_hog.test_0.indexeddb.blob/{n}"), b"");
        }
        let Archive { bytes, dropped } = pack(&[], &profile).unwrap();
        assert_eq!(dropped.origins, ["https://hog.test"]);
        check_archive(&bytes).unwrap();
    }
}
