//! Pictures that are uploaded in the visual editor.

use sha2::{Digest, Sha256};

/// `web/worker/uploaded-images.ts` serves them here.
pub const PATH: &str = "/_edgewise/images/";
/// Each is a write to KV, of which the free plan has 1,000 a day.
pub const MAX_PER_DRAFT: usize = 30;

/// The type of a raster image, told by its first bytes. SVG is never one, since it can hold scripts.
pub fn media_type(bytes: &[u8]) -> Option<&'static str> {
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let kinds = [
        ("image/png", has(0, b"\x89PNG\r\n\x1a\n") && has(12, b"IHDR")),
        ("image/jpeg", has(0, b"\xff\xd8\xff")),
        ("image/gif", has(0, b"GIF87a") || has(0, b"GIF89a")),
        ("image/webp", has(0, b"RIFF") && has(8, b"WEBPVP8")),
        ("image/avif", has(4, b"ftypavif") || has(4, b"ftypavis")),
    ];
    kinds.into_iter().find_map(|(name, is_it)| is_it.then_some(name))
}

/// A picture is named by its bytes, so it can be cached for good.
pub fn name_of(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}
