//! Files that are cut, flipped, foreign or crafted, and readers and writers that fail.

use proptest::prelude::*;
use proptest::sample::Index;
use quadrille::ErrorKind::{CorruptSnapshot, Io, NewerSnapshot, NotASnapshot, TruncatedSnapshot};
use quadrille::{Dataset, ErrorKind, is_snapshot};
use test_support::readers::failing_after;
use test_support::{mend, seeded};

use super::{FORMAT_1, FORMAT_2, every_kind, large, saved};

const FILES: [&[u8]; 2] = [FORMAT_1, FORMAT_2];

fn refusal(bytes: &[u8]) -> ErrorKind {
    Dataset::load_from(bytes).unwrap_err().kind()
}

#[test]
fn a_file_cut_at_any_length_is_called_cut() {
    for file in FILES {
        for length in 0..file.len() {
            assert_eq!(refusal(&file[..length]), TruncatedSnapshot, "{length}");
        }
    }
}

#[test]
fn a_file_with_any_bit_flipped_or_a_byte_added_is_called_damaged() {
    for file in FILES {
        for bit in 0..8 * file.len() {
            let mut bytes = file.to_vec();
            bytes[bit / 8] ^= 1 << (bit % 8);
            assert_eq!(refusal(&bytes), CorruptSnapshot, "byte {}", bit / 8);
        }
        assert_eq!(refusal(&[file, &[0]].concat()), CorruptSnapshot);
    }
}

#[test]
fn a_large_file_is_checked_throughout() {
    let mut bytes = saved(&large(40_000));
    for at in (1..=8).map(|eighths| (bytes.len() - 1) * eighths / 8).collect::<Vec<_>>() {
        assert_eq!(refusal(&bytes[..at]), TruncatedSnapshot);
        bytes[at] ^= 1;
        assert_eq!(refusal(&bytes), CorruptSnapshot);
        bytes[at] ^= 1;
    }
}

#[test]
fn foreign_and_newer_files_are_told_from_damaged_ones() {
    for foreign in [&b"<urn:s> <urn:p> <urn:o> ."[..], b"#", b"\x89PNG\r\n\x1A\n", &[0; 64]] {
        assert!(!is_snapshot(foreign));
        assert_eq!(refusal(foreign), NotASnapshot);
    }
    let mut newer = FORMAT_1[..16].to_vec();
    newer[8] = 3;
    mend(&mut newer);
    let error = Dataset::load_from(&newer[..]).unwrap_err();
    assert_eq!(error.kind(), NewerSnapshot);
    assert!(error.message().contains("needs a newer Quadrille"), "{error}");
}

#[test]
fn a_reader_or_a_writer_may_fail_at_any_offset() {
    let data = every_kind();
    let whole = saved(&data);
    for length in 0..whole.len() {
        let mut room = vec![0; length];
        assert_eq!(data.save_to(&mut room[..]).unwrap_err().kind(), Io);
        assert_eq!(room, whole[..length]);
        let buffered = std::io::BufWriter::new(&mut room[..]);
        assert_eq!(data.save_to(buffered).unwrap_err().kind(), Io);
        assert_eq!(Dataset::load_from(failing_after(&room)).unwrap_err().kind(), Io);
    }
}

/// Says whether the bytes load once they are mended. If so, the dataset must be sound.
fn loads_mended(mut bytes: Vec<u8>) -> bool {
    mend(&mut bytes);
    let loaded = Dataset::load_from(&bytes[..]).inspect_err(|error| {
        let kinds = [CorruptSnapshot, TruncatedSnapshot, NewerSnapshot, NotASnapshot];
        assert!(kinds.contains(&error.kind()), "{error}");
    });
    loaded.inspect(|data| super::assert_holds(&saved(data), data)).is_ok_and(|data| {
        data.check().unwrap();
        true
    })
}

#[test]
fn any_one_byte_changed_behind_right_checksums_is_refused_or_sound() {
    for file in FILES {
        let mut loaded = 0;
        for at in 0..file.len() {
            for byte in (0..24).chain([b':', b'A', 0x7F, 0x80, 0xC3, 0xFF]) {
                let mut bytes = file.to_vec();
                bytes[at] = byte;
                loaded += usize::from(bytes != file && loads_mended(bytes));
            }
        }
        assert!(loaded > file.len(), "only {loaded} changes got past the checksums");
    }
}

proptest! {
    #![proptest_config(seeded(40_000, 4))]

    #[test]
    fn bytes_swapped_behind_right_checksums_are_refused_or_sound(
        file in prop::sample::select(&FILES[..]),
        profile in 0..3_u8,
        swaps in prop::collection::vec(any::<[Index; 2]>(), 0..4),
    ) {
        let mut bytes = file.to_vec();
        bytes[28] = profile;
        for [a, b] in swaps {
            bytes.swap(a.index(file.len()), b.index(file.len()));
        }
        loads_mended(bytes);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_huge_length_or_count_anywhere_reserves_no_memory() {
    if std::env::var_os(super::CHILD).is_none() {
        let name = "snapshot::damage::a_huge_length_or_count_anywhere_reserves_no_memory";
        // The child aborts if it asks for more than 32 MiB, touched or not.
        return super::assert_passed(&super::child("ulimit -d 32768", name, "limited".as_ref()));
    }
    for file in FILES {
        for at in 0..file.len() - 4 {
            for claim in [100 << 20, 1 << 30, u32::MAX] {
                let mut bytes = file.to_vec();
                bytes[at..at + 4].copy_from_slice(&claim.to_le_bytes());
                loads_mended(bytes);
            }
        }
    }
}
