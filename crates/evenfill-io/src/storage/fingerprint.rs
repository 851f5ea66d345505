//! A short name for some bytes, which is the same in every version. It is no defence against forgery.

/// The 128-bit FNV-1a hash of the parts, each followed by its length, folded to 16 hexadecimal digits.
pub fn fingerprint<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    const BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = (1 << 88) + 0x13b;
    let bytes = parts.into_iter().flat_map(|part| part.iter().copied().chain((part.len() as u64).to_le_bytes()));
    let hash = bytes.fold(BASIS, |hash, byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME));
    format!("{:016x}", (hash >> 64) as u64 ^ hash as u64)
}

/// A name that no other call, process or machine makes.
pub fn unique() -> String {
    use std::hash::{BuildHasher, RandomState};
    format!("{:016x}", RandomState::new().hash_one((std::time::SystemTime::now(), std::process::id())))
}
