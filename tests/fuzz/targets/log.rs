//! A log of any records is damaged and can be salvaged, or opens as a sound store that goes on.

#![no_main]

use std::fs;

use quadrille::{ErrorKind, Quad, Store};
use test_support::{assert_same_state, iri};

const SALT: [u8; 8] = *b"8 random";

fn checksum(parts: &[&[u8]]) -> [u8; 4] {
    crc32fast::hash(&parts.concat()).to_le_bytes()
}

/// Each piece of the input between zero bytes is a record. Its first byte says what is wrong with it.
fn log_of(input: &[u8]) -> Vec<u8> {
    let mut log = Vec::new();
    let format = 1 + input.len() as u32 % 3;
    // Zeros say that there is no last commit, no source and no settings.
    let no_commit_or_source: &[u8] = &[0; 24][..[0, 20, 24][format as usize - 1]];
    let preamble = [&b"\x89QDL\r\n\x1A\n"[..], &format.to_le_bytes()].concat();
    for part in [preamble, [&[0; 24][..], &SALT, &[0], no_commit_or_source].concat()] {
        log.extend([&part[..], &checksum(&[&part])].concat());
    }
    let mut version = 0_u64;
    for (&flags, text) in input.split(|&byte| byte == 0).filter_map(<[u8]>::split_first) {
        let has = |bit: u8| u64::from(flags >> bit & 1);
        version += u64::from(!text.is_empty()) + has(7);
        let synced = version.saturating_sub(u64::from(flags & 3));
        let length = (text.len() as u32 ^ (has(6) as u32) << (flags & 31)).to_le_bytes();
        let numbers = [version, synced].map(u64::to_le_bytes).concat();
        let fields = [&numbers[..], &length, &checksum(&[text])].concat();
        if has(5) == 0 {
            log.extend([&fields[..], &checksum(&[&SALT, &fields])].concat());
        }
        log.extend(text);
    }
    log
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log-00000000000000000000.qdl"), log_of(input)).unwrap();
    let good = Store::salvage(&folder).unwrap();
    good.data.check().unwrap();
    if let Ok(commits) = Store::commits_since(&folder, 0) {
        commits.flatten().for_each(|commit| commit.to_patch().write(std::io::sink()).unwrap());
    }
    match Store::open(&folder) {
        Err(error) => assert_eq!(error.kind(), ErrorKind::CorruptStore, "{error}"),
        Ok(store) => {
            assert_eq!(store.version(), good.version);
            assert_eq!(store.source_version(), good.source_version);
            store.detach().unwrap();
            store.write(|data| data.insert(Quad::new(iri(1), iri(2), iri(3)))).unwrap();
            assert_same_state(&Store::read_folder(&folder).unwrap().data, &store.read());
        }
    }
});
