//! Modbus RTU, ASCII and TCP, and RESI's text protocol, as master and as server.
//!
//! Nothing here does I/O, reads a clock or allocates: callers hand in bytes and the time.

#![no_std]

mod address;
pub mod ascii;
mod line;
pub mod master;
pub mod monitor;
mod packet;
pub mod pdu;
pub mod rtu;
pub mod server;
pub mod tcp;
pub mod text;
mod time;
pub mod value;

pub use address::{Address, Table, Unit};
pub use line::{Framing, InvalidBaud, Line, Parity, StopBits};
pub use packet::Packet;
pub use time::Instant;
