//! The integration tests. They are one binary, as each would take long to link.

mod bench;

mod commands;

mod compact;

mod devices;

mod exports;

mod reproduce;

mod support;
