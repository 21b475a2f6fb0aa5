//! The command, end to end. One binary, so that it links once.

mod support;
