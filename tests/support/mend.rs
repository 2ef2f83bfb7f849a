//! Mends the checksums of a snapshot, so that a change gets past them to the checks behind.

/// Rewrites each checksum, following the lengths for as long as they fit in the bytes.
pub fn mend(bytes: &mut [u8]) {
    let mut crc = crc32fast::Hasher::new();
    let mut rest = bytes;
    // Gives the last four bytes of the block, which in a section's header are its length.
    let mut block = |length: usize| {
        let content = rest.split_off_mut(..length)?;
        crc.update(content);
        rest.split_off_mut(..4)?.copy_from_slice(&crc.clone().finalize().to_le_bytes());
        Some(content.last_chunk().map_or(0, |&last| u32::from_le_bytes(last)) as usize)
    };
    let mut mended = block(12);
    while mended.is_some() {
        mended = block(8).and_then(&mut block);
    }
}
