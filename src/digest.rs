//! Hashes and signatures.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use hmac::{Hmac, Mac};
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

/// SHA-256 of the parts, joined by a zero byte.
pub fn digest(parts: &[&str]) -> [u8; 32] {
    let mut hash = Sha256::new();
    for (index, part) in parts.iter().enumerate() {
        if index > 0 {
            hash.update([0]);
        }
        hash.update(part);
    }
    hash.finalize().into()
}

/// The first `length` characters of the [`digest`] in base64url.
pub fn short_digest(parts: &[&str], length: usize) -> String {
    let mut text = URL_SAFE_NO_PAD.encode(digest(parts));
    text.truncate(length);
    text
}

/// HMAC-SHA-256 in base64url.
pub fn sign(secret: &str, message: &str) -> String {
    // HMAC takes a key of any length, so this cannot fail.
    Hmac::<Sha256>::new_from_slice(secret.as_bytes())
        .map(|mac| URL_SAFE_NO_PAD.encode(mac.chain_update(message).finalize().into_bytes()))
        .unwrap_or_default()
}

/// Compares in constant time. Hashing first hides the secret's length too. An empty secret matches nothing.
pub fn is_secret(given: &str, secret: &str) -> bool {
    bool::from(digest(&[given]).ct_eq(&digest(&[secret]))) && !secret.is_empty()
}
