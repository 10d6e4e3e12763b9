//! One row of a register list.

use twinwire_devices::{Meaning, Point, Role};
use twinwire_protocol::value::{NumberType, Order};
use twinwire_protocol::{Address, Table};

use super::Base;
use super::columns::{Column, Columns};
use super::sheet::Row;
use super::words::{self, quoted, squeezed};

const MAX_NAME_LEN: usize = 200;
const MAX_UNIT_LEN: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number(NumberType),
    /// One bit of a register, or else the whole cell.
    Bit(Option<u8>),
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Number(number_type) => number_type.name(),
            Self::Bit(_) => "bool",
        }
    }

    pub fn cells(self) -> u16 {
        if let Self::Number(number_type) = self { number_type.registers() } else { 1 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    ReadWrite,
    Write,
}

impl Access {
    pub fn name(self) -> &'static str {
        match self {
            Self::Read => "r",
            Self::ReadWrite => "rw",
            Self::Write => "w",
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    pub name: String,
    pub table: Table,
    pub address: Address,
    pub kind: Kind,
    pub order: Order,
    /// The value is the stored number times the first, divided by the second.
    pub factors: (f64, f64),
    pub unit: String,
    pub access: Access,
    pub role: Role,
}

impl Entry {
    /// Read-only, and with no scale.
    pub fn new(name: &str, table: Table, address: Address, kind: Kind, order: Order) -> Self {
        let name = one_line(name, MAX_NAME_LEN);
        let name = if name.is_empty() { format!("{table} {address}") } else { name };
        Self {
            name,
            table,
            address,
            kind,
            order,
            factors: (1.0, 1.0),
            unit: String::new(),
            access: Access::Read,
            role: Role::Input,
        }
    }

    /// With a factor and a unit as a user types them.
    pub fn scaled(self, factor: &str, unit: &str) -> Result<Self, String> {
        Ok(Self {
            factors: words::factor(factor, None)?,
            unit: one_line(unit, MAX_UNIT_LEN),
            ..self
        })
    }

    /// A bit that can be written is taken to drive something, and a register to be a setting.
    pub fn with_access(self, access: Access) -> Self {
        let access = if self.table.is_writable() { access } else { Access::Read };
        let role = match (access, self.kind) {
            (Access::Read, _) => Role::Input,
            (Access::ReadWrite, Kind::Number(_)) => Role::Setting,
            _ => Role::Output,
        };
        Self { access, role, ..self }
    }

    pub fn multiplier(&self) -> f64 {
        self.factors.0 / self.factors.1
    }

    /// Its value in its cells, for a preview.
    pub fn value_in(&self, cells: &[u16]) -> Option<String> {
        let number = match self.kind {
            Kind::Bit(bit) => {
                return Some(
                    if cells.first()? & bit.map_or(u16::MAX, |bit| 1 << bit) == 0 {
                        "off"
                    } else {
                        "on"
                    }
                    .into(),
                );
            }
            Kind::Number(number_type) => {
                number_type.decode(cells, self.order).ok()?.to_f64() * self.multiplier()
            }
        };
        let rounded: f64 = format!("{number:.6e}").parse().ok()?;
        let digits = if rounded == 0.0 || (1e-6..1e12).contains(&rounded.abs()) {
            rounded.to_string()
        } else {
            format!("{rounded:.2e}")
        };
        Some(format!("{digits} {}", self.unit).trim_end().to_owned())
    }

    /// `None` for a point that a list cannot describe, such as a field of several bits.
    pub fn of_point(point: &Point) -> Option<Self> {
        let location = &point.location;
        let (kind, order) = match (&point.meaning, location.number(), location.bit()) {
            (Meaning::Switch { inverted: false, .. }, Some((NumberType::U16, Order::Abcd)), _) => {
                (Kind::Bit(None), Order::Abcd)
            }
            (Meaning::Switch { inverted: false, .. }, _, Some(bit)) => {
                (Kind::Bit(Some(bit).filter(|_| !location.table().holds_bits())), Order::Abcd)
            }
            (
                Meaning::Scaled(_) | Meaning::Float | Meaning::Choice(_) | Meaning::Word,
                Some((number_type, order)),
                _,
            ) => (Kind::Number(number_type), order),
            _ => return None,
        };
        let mut entry = Self::new(&point.label, location.table(), point.register()?, kind, order);
        if let Meaning::Scaled(scaled) = &point.meaning {
            (entry.factors, entry.unit) = (scaled.factors(), scaled.unit.clone());
        }
        let access = match (point.writable, point.is_readable()) {
            (false, _) => Access::Read,
            (true, true) => Access::ReadWrite,
            (true, false) => Access::Write,
        };
        Some(Self { access, role: point.role, ..entry })
    }

    /// Adds to `assumptions` what the row leaves open. An error is for the middle of a sentence.
    pub(super) fn of_row(
        columns: &Columns,
        row: &Row,
        (base, usual_order): (Base, Order),
        assumptions: &mut Vec<String>,
    ) -> Result<Self, String> {
        row.flaw.clone().map_or(Ok(()), Err)?;
        let cell = |column| columns.cell(row, column);
        let mut assume = |text: &str| assumptions.push(text.to_owned());
        let written = columns.address(row)?;
        let (address, table_in_address) = written.on_wire(base)?;
        let named_table =
            known(cell(Column::Table), words::table, "a table or a function that reads one")?;
        let named_kind = known(cell(Column::Type), words::kind, "a type that Twinwire knows")?;
        let named_bit = known(cell(Column::Bit), |bit| bit.parse().ok(), "a bit's number")?;

        let is_bit = matches!(named_kind, Some((Kind::Bit(_), _)));
        let bit = named_bit.or(written.bit.filter(|&bit| bit > 0 || is_bit));
        let table = match (named_table, table_in_address) {
            (Some(named), Some(other)) if named != other => {
                return Err(format!(
                    "its address is of the table of {other}s, and its row says {named}s"
                ));
            }
            (Some(table), _) | (_, Some(table)) => table,
            _ if is_bit && bit.is_none() => {
                assume("A bit with no table is taken for a coil");
                Table::Coil
            }
            _ => {
                assume("With no table, a holding register is taken");
                Table::Holding
            }
        };
        let kind = match (named_kind.map(|(kind, _)| kind), bit) {
            (_, Some(16..)) => return Err("a register has bits 0 to 15".into()),
            (Some(Kind::Number(number_type)), _) if table.holds_bits() => {
                return Err(format!(
                    "a {table} is one bit, and cannot hold a {}",
                    number_type.name()
                ));
            }
            (Some(Kind::Number(_)), Some(_)) => {
                return Err("it names a bit, and a type that is not one".into());
            }
            _ if table.holds_bits() => Kind::Bit(None),
            (_, Some(bit)) => Kind::Bit(Some(bit)),
            (Some(kind), None) => kind,
            (None, None) => {
                assume("With no type, u16 is taken");
                Kind::Number(NumberType::U16)
            }
        };
        check_size(columns, row, kind)?;
        address.0.checked_add(kind.cells() - 1).ok_or("it runs past the last address")?;
        check_offset(cell(Column::Offset), address)?;

        let order = match known(cell(Column::Order), words::order, "a byte order")?
            .or(named_kind.and_then(|(_, order)| order))
        {
            _ if matches!(kind, Kind::Bit(_)) => Order::Abcd,
            None if kind.cells() == 1 => Order::Abcd,
            None => {
                assume(&format!("With no byte order, {} is taken", usual_order.name()));
                usual_order
            }
            Some(Order::Dcba) if squeezed(cell(Column::Order)).starts_with('l') => {
                assume("Little endian is taken for DCBA, though some makers mean CDAB");
                Order::Dcba
            }
            Some(order) => order,
        };
        let name =
            [Column::Name, Column::Description].map(cell).into_iter().find(|name| !name.is_empty());
        let mut entry = Self::new(name.unwrap_or_default(), table, address, kind, order);
        if let Kind::Number(_) = kind {
            let [scale, divisor] = [Column::Scale, Column::Divisor]
                .map(|column| words::factor(cell(column), columns.decimal_mark));
            let (scale, divisor) = (scale?, divisor?);
            (entry.factors, entry.unit) = (
                (scale.0 * divisor.1, scale.1 * divisor.0),
                one_line(cell(Column::Unit), MAX_UNIT_LEN),
            );
        }
        let says_writable = ["writ", "schreibb"]
            .iter()
            .any(|start| squeezed(columns.title(Column::Access)).starts_with(start));
        let access =
            known(cell(Column::Access), |cell| words::access(cell, says_writable), "R, W or R/W")?
                .unwrap_or(Access::Read);
        if access != Access::Read && !table.is_writable() {
            assume("An input cannot be written, so it is read-only");
        }
        if access == Access::Write && matches!(kind, Kind::Bit(Some(_))) {
            return Err(
                "one bit of a register can be written only if the register can be read".into()
            );
        }
        let entry = entry.with_access(access);
        Ok(Self {
            role: known(cell(Column::Role), words::role, "input, output or setting")?
                .unwrap_or(entry.role),
            ..entry
        })
    }
}

/// `None` for an empty cell.
fn known<T>(
    cell: &str,
    parse: impl Fn(&str) -> Option<T>,
    what: &str,
) -> Result<Option<T>, String> {
    (!cell.is_empty())
        .then(|| parse(cell).ok_or_else(|| format!("{} is not {what}", quoted(cell))))
        .transpose()
}

fn one_line(text: &str, max_len: usize) -> String {
    let words =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    words
        .collect::<Vec<_>>()
        .join(" ")
        .chars()
        .take(max_len)
        .collect::<String>()
        .trim_end()
        .to_owned()
}

/// INT has 16 bits to some makers and 32 to others, and a size shows which. It may count registers, bytes or bits.
fn check_size(columns: &Columns, row: &Row, kind: Kind) -> Result<(), String> {
    let (Ok(size), Kind::Number(_)) = (columns.cell(row, Column::Size).parse::<u16>(), kind) else {
        return Ok(());
    };
    let title = squeezed(columns.title(Column::Size));
    let each = [("byte", 2), ("bit", 16)]
        .into_iter()
        .find(|(word, _)| title.contains(word))
        .map_or(1, |(_, each)| each);
    match columns.has(Column::Type) {
        _ if size == each * kind.cells() => Ok(()),
        true => Err(format!(
            "its size is {size}, which a {} does not have. Name the type by its bits, such as int32",
            kind.name()
        )),
        false => Err(format!("its size is {size}, and it has no type")),
    }
}

/// A column of that name may also be the address again.
fn check_offset(cell: &str, address: Address) -> Result<(), String> {
    let is_address =
        super::address::Written::parse(cell, false).and_then(|written| written.on_wire(Base::Zero));
    match is_address {
        _ if !cell.contains(|c: char| matches!(c, '1'..='9')) => Ok(()),
        Ok((own, _)) if own == address => Ok(()),
        _ => Err(format!(
            "its offset {} is neither 0 nor its address on the wire, and Twinwire cannot add one to a value",
            quoted(cell)
        )),
    }
}
