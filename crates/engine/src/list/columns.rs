//! What each column of a list holds.

use std::collections::BTreeMap;

use twinwire_protocol::Table;

use super::address::{Base, Written};
use super::sheet::Row;
use super::words::{self, squeezed};

/// So many rows show what a column holds, where its title could mean two things.
const SAMPLE: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Column {
    Address,
    Table,
    /// The address again, as 30001 or 40001, which tells the table.
    Reference,
    Type,
    Name,
    /// Stands in for a missing name.
    Description,
    Scale,
    Divisor,
    /// Added to the value, which a model cannot do.
    Offset,
    Unit,
    Access,
    Order,
    WordOrder,
    /// Makers mean different scales by it.
    Gain,
    Bit,
    Size,
    Role,
    /// Of our own export.
    Format,
}

/// Each column's titles, squeezed, likeliest first. One that fits two columns goes by its cells.
const TITLES: [(Column, &str); 18] = [
    (
        Column::Address,
        "address addr adresse adr registeraddress registeradresse modbusaddress modbusadresse startaddress startadresse pduaddress register reg registernumber registernummer registerno registernr modbusregister startregister offset",
    ),
    (
        Column::Table,
        "table tabelle registertype registertyp registerart objecttype function funktion functioncode funktionscode fc modbusfunction area bereich type typ register",
    ),
    (
        Column::Reference,
        "register reg registernumber registernummer registerno registernr modbusregister reference",
    ),
    (Column::Type, "datatype datentyp type typ dataformat datenformat format valuetype"),
    (
        Column::Name,
        "name tag tagname bezeichnung label parameter parametername variable signal point pointname datenpunkt registername messwert description beschreibung register",
    ),
    (Column::Description, "description beschreibung desc comment kommentar"),
    (
        Column::Scale,
        "scale factor multiplier faktor scalefactor scalingfactor scaling skalierung skalierungsfaktor multiplikator multiplicationfactor resolution auflösung aufloesung",
    ),
    (Column::Divisor, "divisionfactor divisor divider teiler divisionsfaktor teilungsfaktor"),
    (Column::Offset, "offset valueoffset"),
    (Column::Unit, "unit einheit units uom engineeringunit engineeringunits maßeinheit"),
    (
        Column::Access,
        "access rw zugriff readwrite accesstype accessmode zugriffsart lesenschreiben ls writable writeable schreibbar permission",
    ),
    (Column::Order, "byteorder bytereihenfolge order reihenfolge endianness endian bytefolge"),
    (Column::WordOrder, "wordorder wortreihenfolge"),
    (Column::Gain, "gain decimals decimalplaces dezimalstellen nachkommastellen"),
    (Column::Bit, "bit bitnumber bitnr bitno bitposition"),
    (
        Column::Size,
        "size length words registers quantity anzahl länge laenge numberofregisters anzahlregister",
    ),
    (Column::Role, "role rolle"),
    (Column::Format, "twinwireformat"),
];

/// Without a remark in brackets, or a word for how numbers are written.
fn key(title: &str) -> String {
    let bare = squeezed(title.split(['(', '[']).next().unwrap_or(title));
    if ["divide", "geteilt"].iter().any(|word| squeezed(title).contains(word)) {
        return "divisor".into();
    } else if bare.starts_with("decimal") && bare != "decimaladdress" || bare == "dezimalstellen" {
        return bare;
    }
    let stem = ["hex", "decimal", "dezimal", "dec", "dez"]
        .iter()
        .find_map(|radix| bare.strip_suffix(radix).or(bare.strip_prefix(radix)));
    stem.filter(|stem| !stem.is_empty()).map_or(bare.clone(), str::to_owned)
}

pub(super) fn table_in_reference(cell: &str) -> Option<Table> {
    Written::parse(cell, false).ok().filter(|_| cell.len() >= 5)?.on_wire(Base::Modicon).ok()?.1
}

#[derive(Debug)]
pub(super) struct Columns {
    titles: Vec<String>,
    positions: BTreeMap<Column, usize>,
    /// Whether addresses with no mark are hex.
    is_hex: bool,
    /// Beside 4x0001, 0x0001 is a coil.
    names_tables: bool,
    /// The decimal mark of its factors, if the list shows it.
    pub(super) decimal_mark: Option<char>,
}

impl Columns {
    /// How many titles are known, if one of them could be the address.
    pub(super) fn known_among(titles: &[String]) -> Option<usize> {
        let keys: Vec<String> = titles.iter().map(|title| key(title)).collect();
        let is_among = |names: &str, key: &String| names.split(' ').any(|name| name == key);
        let known = keys.iter().filter(|key| TITLES.iter().any(|(_, names)| is_among(names, key)));
        keys.iter().any(|key| is_among(TITLES[0].1, key)).then(|| known.count())
    }

    pub(super) fn new(titles: Vec<String>, rows: &[Row], separator: u8) -> Self {
        let keys: Vec<String> = titles.iter().map(|title| key(title)).collect();
        let cells = |position: usize| {
            let rows = rows.iter().filter(|row| row.heading().is_none());
            rows.filter_map(move |row| row.cells.get(position)).filter(|cell| !cell.is_empty())
        };
        let mostly = |position, fits: &dyn Fn(&str) -> bool| {
            let sample: Vec<bool> = cells(position).take(SAMPLE).map(|cell| fits(cell)).collect();
            2 * sample.iter().filter(|&&fits| fits).count() > sample.len()
        };
        let mut positions = BTreeMap::new();
        for (column, names) in TITLES {
            let named = names.split(' ').flat_map(|name| {
                (0..keys.len()).filter(|&position| keys[position] == name).collect::<Vec<_>>()
            });
            let free: Vec<usize> = named
                .filter(|position| !positions.values().any(|taken| taken == position))
                .collect();
            let suits = |&&position: &&usize| match (column, &*keys[position]) {
                (Column::Address, _) => {
                    mostly(position, &|cell| Written::parse(cell, true).is_ok())
                }
                (Column::Table, "type" | "typ" | "register") => {
                    mostly(position, &|cell| words::table_by_name(cell).is_some())
                }
                (Column::Reference, _) => {
                    mostly(position, &|cell| table_in_reference(cell).is_some())
                }
                // In German, it is also what a register is for.
                (Column::Table, "function" | "funktion") => {
                    mostly(position, &|cell| words::table(cell).is_some())
                }
                _ => true,
            };
            let chosen =
                free.iter().find(suits).or(free.first().filter(|_| column == Column::Address));
            positions.extend(chosen.map(|&position| (column, position)));
        }
        let unnamed = keys.iter().position(|key| matches!(&**key, "function" | "funktion"));
        if let Some(position) =
            unnamed.filter(|position| !positions.values().any(|taken| taken == position))
        {
            let is_words = mostly(position, &|cell| cell.starts_with(char::is_alphabetic));
            positions
                .entry(if is_words && !positions.contains_key(&Column::Name) {
                    Column::Name
                } else {
                    Column::Table
                })
                .or_insert(position);
        }

        let of = |column| positions.get(&column).into_iter().flat_map(|&position| cells(position));
        let has_letters = |cell: &&String| {
            (cell.len() > 2 || cell.contains(|c: char| c.is_ascii_digit()))
                && Written::parse(cell, false).is_err()
                && Written::parse(cell, true).is_ok()
        };
        let says_hex = positions
            .get(&Column::Address)
            .map(|&position| squeezed(&titles[position]))
            .is_some_and(|title| {
                title.contains("hex") && !title.contains("dec") && !title.contains("dez")
            });
        let names_tables = of(Column::Address)
            .any(|cell| Written::parse(cell, false).is_ok_and(Written::names_table));
        let lettered = of(Column::Address).filter(has_letters).count();
        let is_hex = says_hex
            || lettered > 1
            || lettered == 1
                && of(Column::Address).all(|cell| cell.len() == 4)
                && of(Column::Address).any(|cell| cell.starts_with('0'));
        let shown_mark = of(Column::Scale)
            .chain(of(Column::Divisor))
            .find_map(|cell| words::decimal_mark_in(cell));
        Self {
            titles,
            positions,
            is_hex,
            names_tables,
            decimal_mark: shown_mark.or((separator == b',').then_some('.')),
        }
    }

    pub(super) fn has(&self, column: Column) -> bool {
        self.positions.contains_key(&column)
    }

    /// Empty where the list has nothing, or only a dash.
    pub(super) fn cell<'a>(&self, row: &'a Row, column: Column) -> &'a str {
        let cell = self.positions.get(&column).and_then(|&position| row.cells.get(position));
        cell.map(String::as_str)
            .filter(|cell| !matches!(*cell, "-" | "–" | "—" | "--" | "n/a" | "N/A" | "NA" | "NULL"))
            .unwrap_or_default()
    }

    pub(super) fn title(&self, column: Column) -> &str {
        self.positions.get(&column).map_or("", |&position| &self.titles[position])
    }

    pub(super) fn address(&self, row: &Row) -> Result<Written, String> {
        let cell = self.cell(row, Column::Address);
        match cell.strip_prefix("0x").or(cell.strip_prefix("0X")).filter(|_| self.names_tables) {
            Some(coil) => Ok(Written::parse(coil, false)?.in_table(Table::Coil)),
            None => Written::parse(cell, self.is_hex),
        }
    }

    /// By a title such as "Address (from 0)".
    pub(super) fn stated_base(&self) -> Option<Base> {
        let title = squeezed(self.title(Column::Address));
        let says = |words: [&str; 4]| words.iter().any(|word| title.ends_with(word));
        let from_zero = says(["from0", "0based", "zerobased", "base0"]).then_some(Base::Zero);
        from_zero.or(says(["from1", "1based", "onebased", "base1"]).then_some(Base::One))
    }

    pub(super) fn remarks(&self) -> Vec<String> {
        let is_unused = |(position, title): &(usize, &String)| {
            !title.is_empty() && !self.positions.values().any(|used| used == position)
        };
        let unused: Vec<&str> =
            self.titles.iter().enumerate().filter(is_unused).map(|(_, title)| &**title).collect();
        let remarks = [
            (!unused.is_empty())
                .then(|| format!("Columns that are not used: {}.", unused.join(", "))),
            self.is_hex.then(|| "The addresses are read as hex.".to_owned()),
        ];
        remarks.into_iter().flatten().collect()
    }
}
