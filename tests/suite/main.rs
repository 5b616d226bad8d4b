//! The integration tests. They are one binary, as each would take long to link.

mod commands;

mod compact;

mod exports;

mod reproduce;

mod support;
