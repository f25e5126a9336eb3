//! The reverse proxy, as pure functions: routing, headers, cookies and caching. [`Exchange`] runs them in order.

mod caching;
mod compat;
mod config;
mod cookies;
mod destination;
mod exchange;
mod html_response;
mod message;
mod page_context;
mod payload;
mod preview_grant;
mod request_purpose;
mod rewrite_plan;
mod session;
mod upstream;

pub use compat::*;
pub use config::{Config, Scripts};
#[cfg(feature = "edge")]
pub(crate) use cookies::readable_cookie;
pub(crate) use destination::{Destination, host_and_port};
#[cfg(any(feature = "edge", test))]
pub(crate) use exchange::ResponseStep;
pub use exchange::{Exchange, Plan, ResponsePlan};
pub use message::{HeaderEdit, Reply};
pub use page_context::PageContext;
pub use payload::Delivery;
#[cfg(test)]
pub(crate) use payload::types::BrowserPayload;
pub(crate) use preview_grant::DraftGrant;
pub use preview_grant::grant;
pub use request_purpose::is_page_view;
pub use rewrite_plan::{add_decision, rewrite_plan};
pub use session::VisitorSession;
pub(crate) use session::is_id;
#[cfg(feature = "command")]
pub(crate) use upstream::{ORIGIN_DIGEST, origin_digest};
