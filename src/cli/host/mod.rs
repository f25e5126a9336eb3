//! All of the command's I/O. The operating system does it for the crate's binary, and Node for the npm package's.

#[cfg(feature = "cli")]
mod native;
#[cfg(feature = "node")]
#[cfg_attr(feature = "cli", allow(dead_code, unused_imports))]
mod node;

#[cfg(feature = "cli")]
pub use native::*;
#[cfg(not(feature = "cli"))]
pub use node::*;

use crate::visitor::Headers;

/// The `User-Agent`. It says "bot" so that the worker does not count these requests.
const AGENT: &str = concat!("edgewise-bot/", env!("CARGO_PKG_VERSION"));
const TIMEOUT_SECONDS: u32 = 60;
const MAX_BODY_BYTES: u32 = 64 << 20;

/// Redirects are not followed.
#[derive(serde::Serialize)]
pub struct Request<'r> {
    pub method: &'r str,
    pub url: &'r str,
    pub headers: Vec<(&'r str, &'r str)>,
    pub body: &'r str,
}

pub struct Response {
    pub status: u16,
    pub headers: Headers,
    pub body: Vec<u8>,
}
