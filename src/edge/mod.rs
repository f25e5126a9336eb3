//! The Cloudflare shell: the only module that does I/O. `web/worker` is its other half, which holds the
//! streams so that bodies which are not rewritten never enter Wasm.

mod access;
mod admin;
mod database;
mod drafts;
mod endpoints;
mod health;
mod identity;
mod isolate;
mod ledger;
mod outbound;
mod platform;
mod registry;
mod site_request;
