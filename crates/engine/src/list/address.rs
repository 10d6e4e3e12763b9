//! An address as a list writes it, and where that is on the wire.

use twinwire_protocol::{Address, Table};

use super::words::quoted;

/// What a list calls the first holding register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Zero,
    One,
    /// 40001 or 400001. The first digit is the table.
    Modicon,
}

impl Base {
    pub const ALL: [Self; 3] = [Self::Zero, Self::One, Self::Modicon];

    pub fn name(self) -> &'static str {
        match self {
            Self::Zero => "0",
            Self::One => "1",
            Self::Modicon => "40001",
        }
    }

    /// An error says why the addresses do not settle it.
    pub(super) fn evident_in(addresses: impl Iterator<Item = Written>) -> Result<Self, String> {
        let all: Vec<Written> = addresses.collect();
        let least = all.iter().map(|written| written.number).min().unwrap_or_default();
        let names_table = |written: &Written| written.table.is_some() || written.number > 65_536;
        match least {
            _ if !all.is_empty() && all.iter().all(names_table) => Ok(Self::Modicon),
            0 => Ok(Self::Zero),
            _ if all.iter().all(|written| written.on_wire(Self::Modicon).is_ok())
                && all.iter().any(|written| written.number > 10_000) =>
            {
                Err(format!(
                    "Its addresses, such as {least}, look as if they count from 40001, but some devices have such numbers on the wire"
                ))
            }
            _ => Err(format!(
                "Its first address is {least}, which is {least} on the wire if it counts from 0, and {} if from 1",
                least - 1
            )),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Written {
    number: u32,
    /// Of the number as written; 0 for hex.
    digits: usize,
    /// From a form such as 4x0001.
    table: Option<Table>,
    /// From a form such as 100.3, which a spreadsheet also makes of 100 as 100.0.
    pub(super) bit: Option<u8>,
}

fn table_of(digit: u32) -> Option<Table> {
    [(0, Table::Coil), (1, Table::Discrete), (3, Table::Input), (4, Table::Holding)]
        .into_iter()
        .find(|(own, _)| *own == digit)
        .map(|(_, table)| table)
}

impl Written {
    /// Of a range such as 100-101, the first counts.
    pub(super) fn parse(cell: &str, is_hex: bool) -> Result<Self, String> {
        let text: String = cell
            .chars()
            .filter(|c| !c.is_whitespace() && !matches!(c, '\'' | '’'))
            .collect::<String>()
            .to_ascii_lowercase();
        let first = text
            .split("..")
            .next()
            .and_then(|text| text.split(['-', '–', '…', '/', '~', '(']).next())
            .unwrap_or_default();
        let number = |digits: &str, radix| {
            u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
        };
        let plain = |number, digits| Self { number, digits, table: None, bit: None };
        let marked_hex = ["0x", "&h", "$", "16#"]
            .iter()
            .find_map(|mark| first.strip_prefix(mark))
            .or(first.strip_suffix('h'));
        let parsed = match (marked_hex, first.split_once('x'), first.split_once(['.', ',', ':'])) {
            _ if cell.is_empty() => return Err("it has no address".into()),
            (Some(digits), ..) => number(digits, 16).map(|number| plain(number, 0)),
            (_, Some((table, rest)), _) => Self::parse(rest, false)
                .ok()
                .filter(|own| own.table.is_none())
                .zip(number(table, 10).and_then(table_of))
                .map(|(own, table)| Self { table: Some(table), ..own }),
            _ if is_hex => number(first, 16).map(|number| plain(number, 0)),
            (.., Some((thousands, rest))) if rest.len() == 3 => {
                number(&format!("{thousands}{rest}"), 10)
                    .map(|number| plain(number, first.len() - 1))
            }
            (.., Some((whole, bit))) => number(whole, 10)
                .zip(bit.parse().ok())
                .map(|(number, bit)| Self { bit: Some(bit), ..plain(number, whole.len()) }),
            _ => number(first, 10).map(|number| plain(number, first.len())),
        };
        parsed.ok_or_else(|| format!("{} is not an address", quoted(cell)))
    }

    /// With the table, if the address itself names it.
    pub(super) fn on_wire(&self, base: Base) -> Result<(Address, Option<Table>), String> {
        let split = |unit: u32| (self.number % unit, table_of(self.number / unit));
        let (counted, table) = match (base, self.table, self.digits) {
            (Base::Zero, table, _) => (self.number.saturating_add(1), table),
            (_, Some(table), _) => (self.number, Some(table)),
            (Base::One, ..) => (self.number, None),
            (Base::Modicon, _, 6) => split(100_000),
            (Base::Modicon, _, 1..=5) => split(10_000),
            (Base::Modicon, ..) => (0, None),
        };
        match u16::try_from(counted.wrapping_sub(1)) {
            _ if base == Base::Modicon && (table.is_none() || counted == 0) => {
                Err("its address is not of the form 00001, 10001, 30001 or 40001".into())
            }
            Ok(address) => Ok((Address(address), table)),
            Err(_) if counted == 0 => Err("its address is 0, in a list that counts from 1".into()),
            Err(_) => Err("its address is past the last one, which is 65535 on the wire".into()),
        }
    }
}
