//! Feature flags, A/B tests, personalisation and gates, decided at the edge.
//!
//! A **flag** is one decision: for this visitor, which **variant**? A variant may carry a value for code
//! to read, changes to the page's HTML, and a route. This crate is the core of the Cloudflare Worker and
//! of the `edgewise` command. It does no I/O, reads no clock and draws no random number: those are passed
//! in, and what should be recorded is returned.
//!
//! # A tour
//!
//! Each module uses only those listed before it.
//!
//! | module | from | to |
//! |---|---|---|
//! | [`rules`] | the text of rule files | checked, compiled rules |
//! | [`visitor`] | a request | the fields that rules read |
//! | [`decide`] | rules and a visitor | decisions, with reasons |
//! | [`html`] | decisions and bytes | bytes |
//! | [`live`] | what the registry published | the rules in force |
//! | [`count`] | exposures and goals | a visitor's record, and running totals |
//! | [`stats`] | running totals | intervals, verdicts and bandit weights |
//! | [`proxy`] | a request and the origin's response | headers, cookies and caching |
//! | [`api`] | calls to events, OFREP and views | replies |
//! | `page_trial` | changes and a whole page | what would come of them |
//! | `draft` | a flag that is not live yet | the rule file with it, and whether it is ready |
//! | `registry` | admin calls, deploys and totals | replies, and what to store and publish |
//! | `edge` | the Workers runtime | all of the above (feature `edge`) |
//! | `cli` | a terminal | all of the above (feature `cli`, or `node` as Wasm) |
//!
//! # Example
//!
//! ```
#![doc = include_str!("../examples/rewrite.rs")]
//! ```

// V8 compiles a Wasm function whole at its first call. So what few requests need is `#[inline(never)]`, or a new
// isolate would compile it for its first page.

#![warn(missing_docs)]

pub mod api;
mod binary_size;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod cli;
pub mod count;
pub mod decide;
pub mod digest;
#[cfg(any(feature = "edge", test))]
mod draft;
#[cfg(feature = "edge")]
mod edge;
pub mod html;
pub mod live;
#[cfg(any(feature = "command", feature = "edge", test))]
mod page_trial;
pub mod proxy;
#[cfg(any(feature = "edge", test))]
mod registry;
pub mod rules;
#[cfg(test)]
mod simulator;
pub mod stats;
pub mod time;
#[cfg(test)]
mod typescript;
pub mod visitor;
