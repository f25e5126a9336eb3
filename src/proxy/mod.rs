//! What Edgewise does to a request and its response, as pure functions. [`Exchange`] strings them together.

mod arrival;
mod browser_change;
mod cache;
mod config;
mod cookies;
mod document;
mod exchange;
mod grant;
mod job;
mod message;
mod purpose;
mod upstream;
mod view;
mod viewing;

pub use arrival::Arrival;
pub use config::{Config, Scripts};
pub use exchange::{Exchange, Plan, Treatment};
pub use grant::grant;
pub use job::{add_to_job, job};
pub use message::{HeaderEdit, Reply};
pub use purpose::is_page_view;
#[cfg(feature = "cli")]
pub(crate) use upstream::{ORIGIN_DIGEST, origin_digest};
pub use view::Delivery;
pub use viewing::Viewing;
