//! Just enough of LevelDB's file formats to copy some records of a database into a new one.
//!
//! The files may come from an import. LevelDB's libraries allocate whatever size a file states, so
//! they cannot be given those. This reader bounds each size, and stops at what it cannot parse.

use std::{fs::File, io::Read, os::unix::fs::FileExt};

use crc::{CRC_32_ISCSI, Crc};

/// Twice what one origin may keep in localStorage, which is the most that one write can hold.
const MAX_BLOCK_BYTES: usize = 20 * 1024 * 1024;
const LOG_BLOCK_BYTES: usize = 32 * 1024;
const LOG_HEADER_BYTES: usize = 7;
const TABLE_FOOTER_BYTES: usize = 48;
static CRC32C: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);

// Which part of a log's entry a fragment is.
const FULL: u8 = 1;
const FIRST: u8 = 2;
const MIDDLE: u8 = 3;
const LAST: u8 = 4;

// What a record does to its key.
const DELETE: u8 = 0;
const PUT: u8 = 1;

pub struct Record<'a> {
    pub key: &'a [u8],
    /// Of the records of one key, that with the highest number counts.
    pub sequence: u64,
    /// `None` deletes the key.
    pub value: Option<&'a [u8]>,
}

/// Visits the records of a `.log` file. Its last entry may be torn.
pub fn read_log(mut file: impl Read, visit: &mut impl FnMut(Record<'_>)) -> Option<()> {
    let (mut block, mut entry) = (Vec::new(), Vec::new());
    loop {
        block.clear();
        if file.by_ref().take(LOG_BLOCK_BYTES as u64).read_to_end(&mut block).ok()? == 0 {
            return Some(());
        }
        let mut rest = &block[..];
        while let Some(&[_, _, _, _, low, high, kind]) = rest.split_off(..LOG_HEADER_BYTES) {
            if matches!(kind, FULL | FIRST) {
                entry.clear();
            }
            entry.extend(rest.split_off(..usize::from(u16::from_le_bytes([low, high])))?);
            if entry.len() > MAX_BLOCK_BYTES {
                return None;
            }
            if matches!(kind, FULL | LAST) {
                read_batch(&std::mem::take(&mut entry), visit)?;
            }
        }
    }
}

fn read_batch(mut batch: &[u8], visit: &mut impl FnMut(Record<'_>)) -> Option<()> {
    let mut sequence = u64::from_le_bytes(*batch.split_off(..12)?.first_chunk()?);
    while let Some(&kind) = batch.split_off_first() {
        let key = take_counted(&mut batch)?;
        let value = if kind == DELETE { None } else { Some(take_counted(&mut batch)?) };
        visit(Record { key, sequence, value });
        sequence = sequence.checked_add(1)?;
    }
    Some(())
}

/// Visits the records of an `.ldb` file.
pub fn read_table(file: &File, visit: &mut impl FnMut(Record<'_>)) -> Option<()> {
    let mut footer = [0; TABLE_FOOTER_BYTES];
    let footer_at = file.metadata().ok()?.len().checked_sub(TABLE_FOOTER_BYTES as u64)?;
    file.read_exact_at(&mut footer, footer_at).ok()?;
    let mut handles = &footer[..];
    let (_filters, index) = (take_handle(&mut handles)?, take_handle(&mut handles)?);
    let mut read_until = 0;
    for_each_entry(&read_block(file, index)?, |_, mut handle| {
        // Blocks follow each other, so none is read twice.
        let (offset, size) = take_handle(&mut handle).filter(|(at, _)| *at >= read_until)?;
        read_until = offset.checked_add(size)?;
        for_each_entry(&read_block(file, (offset, size))?, |key, value| {
            let (key, tag) = key.split_last_chunk()?;
            let value = (tag[0] == PUT).then_some(value);
            visit(Record { key, sequence: u64::from_le_bytes(*tag) >> 8, value });
            Some(())
        })
    })
}

fn read_block(file: &File, (offset, size): (usize, usize)) -> Option<Vec<u8>> {
    let bounded = |size: usize| (size <= MAX_BLOCK_BYTES).then_some(size);
    let mut block = vec![0; bounded(size)? + 1];
    file.read_exact_at(&mut block, offset as u64).ok()?;
    let is_compressed = block.pop()? != 0;
    if !is_compressed {
        return Some(block);
    }
    bounded(snap::raw::decompress_len(&block).ok()?)?;
    snap::raw::Decoder::new().decompress_vec(&block).ok()
}

fn for_each_entry(block: &[u8], mut visit: impl FnMut(&[u8], &[u8]) -> Option<()>) -> Option<()> {
    let (block, restart_count) = block.split_last_chunk()?;
    let restart_bytes = usize::try_from(u32::from_le_bytes(*restart_count)).ok()?.checked_mul(4)?;
    let (mut rest, mut key) = (&block[..block.len().checked_sub(restart_bytes)?], Vec::new());
    while !rest.is_empty() {
        // A key is stored as what it adds to the start of the one before.
        key.truncate(take_varint(&mut rest)?);
        let (added_bytes, value_bytes) = (take_varint(&mut rest)?, take_varint(&mut rest)?);
        key.extend(rest.split_off(..added_bytes)?);
        visit(&key, rest.split_off(..value_bytes)?)?;
    }
    Some(())
}

/// A block's offset and size.
fn take_handle(bytes: &mut &[u8]) -> Option<(usize, usize)> {
    Some((take_varint(bytes)?, take_varint(bytes)?))
}

fn take_counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = take_varint(bytes)?;
    bytes.split_off(..length)
}

fn take_varint(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let byte = bytes.split_off_first()?;
        number |= usize::from(byte & 0x7f) << shift;
        if byte & 0x80 == 0 {
            return Some(number);
        }
    }
    None
}

/// The names and contents of the files of a new database that holds these keys and values.
pub fn write_database(
    records: impl Iterator<Item = (Vec<u8>, Vec<u8>)>,
) -> [(&'static str, Vec<u8>); 3] {
    let mut log = Vec::new();
    for (sequence, (key, value)) in (1u64..).zip(records) {
        let mut batch = [&sequence.to_le_bytes()[..], &1u32.to_le_bytes(), &[PUT]].concat();
        put_counted(&mut batch, &key);
        put_counted(&mut batch, &value);
        append_entry(&mut log, &batch);
    }
    // The comparator, then log number 0, next file 2 and last sequence 0: as in an empty database.
    let mut manifest = Vec::new();
    append_entry(&mut manifest, b"\x01\x1aleveldb.BytewiseComparator\x02\x00\x03\x02\x04\x00");
    [("CURRENT", b"MANIFEST-000001\n".into()), ("MANIFEST-000001", manifest), ("000003.log", log)]
}

fn put_counted(batch: &mut Vec<u8>, bytes: &[u8]) {
    let mut length = bytes.len();
    while length >= 0x80 {
        batch.push(length as u8 | 0x80);
        length >>= 7;
    }
    batch.push(length as u8);
    batch.extend(bytes);
}

/// Splits `entry` into fragments, none of which crosses the end of a block.
fn append_entry(log: &mut Vec<u8>, mut entry: &[u8]) {
    let mut is_first = true;
    while !entry.is_empty() {
        let room = LOG_BLOCK_BYTES - log.len() % LOG_BLOCK_BYTES;
        if room < LOG_HEADER_BYTES {
            log.resize(log.len() + room, 0);
            continue;
        }
        let fragment;
        (fragment, entry) = entry.split_at(entry.len().min(room - LOG_HEADER_BYTES));
        let kind = match (is_first, entry.is_empty()) {
            (true, true) => FULL,
            (true, false) => FIRST,
            (false, false) => MIDDLE,
            (false, true) => LAST,
        };
        let mut checksum = CRC32C.digest();
        checksum.update(&[kind]);
        checksum.update(fragment);
        log.extend(checksum.finalize().rotate_right(15).wrapping_add(0xa282_ead8).to_le_bytes());
        log.extend((fragment.len() as u16).to_le_bytes());
        log.push(kind);
        log.extend(fragment);
        is_first = false;
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 200,
            rng_seed: RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        /// The sizes make entries end within a header's length of the end of a block.
        #[test]
        fn a_log_reads_as_it_was_written(sizes in vec(prop_oneof![0..200usize, 32_730..32_750usize], 0..5)) {
            let records: Vec<_> = (0..).zip(sizes).map(|(n, size)| (vec![n], vec![n; size])).collect();
            let [.., (_, log)] = write_database(records.iter().cloned());
            let mut read = Vec::new();
            read_log(&log[..], &mut |record| read.push((record.key.to_vec(), record.value.unwrap().to_vec())));
            prop_assert!(read == records);
        }

        #[test]
        fn arbitrary_bytes_yield_no_more_than_they_hold(
            bytes in vec(prop_oneof![0..12u8, Just(0xff), any::<u8>()], 0..200),
        ) {
            let mut file = tempfile::tempfile().unwrap();
            file.write_all(&bytes).unwrap();
            let mut visit = |record: Record<'_>| assert!(record.key.len() < bytes.len());
            read_log(&bytes[..], &mut visit);
            read_table(&file, &mut visit);
        }
    }

    #[test]
    fn a_block_that_claims_to_be_huge_is_not_allocated() {
        let mut file = tempfile::tempfile().unwrap();
        // As Snappy, this says that it unpacks to 4 GiB.
        file.write_all(b"\xff\xff\xff\xff\x0f\x01").unwrap();
        assert_eq!(read_block(&file, (0, 5)), None);
        assert_eq!(read_block(&file, (0, 1 << 60)), None);
    }
}
