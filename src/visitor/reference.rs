//! The reference by which a hosted checkout names its visitor. It is their id, encrypted, so only this worker reads it.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::digest::{digest, is_secret, sign};

/// Tells ours from an affiliate script's, which uses the same field.
const PREFIX: &str = "ew1_";
const TAG_LENGTH: usize = 20;

/// The same id always gives the same reference: its tag both proves it and starts its key stream.
pub(crate) fn reference_of(uid: &str, secret: &str) -> String {
    let tag: String = sign(secret, &format!("edgewise reference of {uid}")).chars().take(TAG_LENGTH).collect();
    [PREFIX, &tag, &URL_SAFE_NO_PAD.encode(masked(uid.as_bytes(), &tag, secret))].concat()
}

/// Nothing unless this worker made the reference.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub(crate) fn uid_of_reference(reference: &str, secret: &str) -> Option<String> {
    let (tag, hidden) = reference.strip_prefix(PREFIX)?.split_at_checked(TAG_LENGTH)?;
    let uid = String::from_utf8(masked(&URL_SAFE_NO_PAD.decode(hidden).ok()?, tag, secret)).ok()?;
    is_secret(reference, &reference_of(&uid, secret)).then_some(uid)
}

fn masked(bytes: &[u8], tag: &str, secret: &str) -> Vec<u8> {
    let stream = (0..).flat_map(|block: u32| digest(&[&sign(secret, &format!("edgewise key stream {tag} {block}"))]));
    bytes.iter().zip(stream).map(|(byte, key)| byte ^ key).collect()
}
