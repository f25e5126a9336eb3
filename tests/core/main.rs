//! The core, natively: one test binary, since each costs a link.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod audiences;
mod bucketing;
mod conditions;
mod counting;
mod deciding;
mod encodings;
mod field_values;
mod html;
mod html_properties;
mod invariants;
mod parsers;
mod retouching;
mod routing;
mod rule_files;
mod simulations;
mod state;
mod statistics;
mod support;
mod visitors;
