//! Tests of the `swellbench` binary. They are one program, because linking takes longer than
//! most of them.
#![allow(clippy::unwrap_used, reason = "a failed step fails the test")]

mod background;
mod bench;
mod campaigns;
mod commissioning;
mod devices;
mod manual;
mod preparing;
mod procedures;
mod seas;
mod stored;
mod support;
mod watching;
