//! Tables of results, and their three forms.

use super::case::Case;
use super::floors::Floor;
use fermat_mul_timing::Summary;
use serde_json::{Map, Value};
use std::io::{self, Write};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
}

/// Values by the names of their columns. A value that is missing or not finite is null.
#[derive(Clone, Default)]
pub struct Row(Vec<(&'static str, Value)>);

impl Row {
    /// The start of a row about `case`.
    pub fn of(case: &Case) -> Self {
        let row = Self::default().text("operation", case.kind.name()).number("lg_bits", case.size());
        row.count("limbs", Some(case.limbs as u64))
    }

    fn with(mut self, column: &'static str, value: impl Into<Value>) -> Self {
        self.0.push((column, value.into()));
        self
    }

    pub fn text(self, column: &'static str, text: impl ToString) -> Self {
        self.with(column, Some(text.to_string()).filter(|text| !text.is_empty()))
    }

    pub fn count(self, column: &'static str, count: Option<u64>) -> Self {
        self.with(column, count)
    }

    /// Five significant digits are kept.
    pub fn number(self, column: &'static str, number: impl Into<Option<f64>>) -> Self {
        self.with(column, number.into().and_then(|number| format!("{number:.4e}").parse::<f64>().ok()))
    }

    pub fn timing(self, cycles: Summary, floor: Option<Floor>) -> Self {
        self.number("min", cycles.min)
            .number("median", cycles.median)
            .number("spread", cycles.spread)
            .number("floor", floor.map(|floor| floor.cycles))
            .number("ratio", floor.map(|floor| cycles.min / floor.cycles))
    }

    fn get(&self, column: &str) -> &Value {
        self.0.iter().find(|(name, _)| *name == column).map_or(&Value::Null, |(_, value)| value)
    }
}

pub struct Table {
    name: &'static str,
    notes: &'static str,
    pub rows: Vec<Row>,
}

/// Every column of `rows`, in the order in which they first appear.
fn columns<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Vec<&'static str> {
    let mut columns = Vec::new();
    for &(name, _) in rows.into_iter().flat_map(|row| &row.0) {
        if !columns.contains(&name) {
            columns.push(name);
        }
    }
    columns
}

fn readable(column: &str, value: &Value) -> String {
    match (column, value.as_f64().filter(|_| value.is_f64())) {
        (_, None) => plain(value),
        ("seconds", Some(number)) => format!("{number:.3e}"),
        ("spread" | "share", Some(number)) => format!("{number:.1}%"),
        (_, Some(number)) => format!("{number:.2}"),
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    }
}

impl Table {
    pub fn new(name: &'static str, notes: &'static str) -> Self {
        Self { name, notes, rows: Vec::new() }
    }

    /// In aligned columns: text to the left, and numbers to the right.
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "== {} ==\n{}\n", self.name, self.notes)?;
        let mut lines = vec![String::new(); 1 + self.rows.len()];
        for column in columns(&self.rows) {
            let values = self.rows.iter().map(|row| row.get(column));
            let is_text = values.clone().any(Value::is_string);
            let cells: Vec<_> =
                [column.into()].into_iter().chain(values.map(|v| readable(column, v))).collect();
            let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(cells) {
                *line += &if is_text { format!("{cell:<width$}  ") } else { format!("{cell:>width$}  ") };
            }
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))?;
        writeln!(out)
    }
}

/// One header for all the tables, with each row's table in the first column.
pub fn write_csv(tables: &[Table], out: &mut dyn Write) -> io::Result<()> {
    let columns = columns(tables.iter().flat_map(|table| &table.rows));
    let quoted = |text: String| {
        if text.contains([',', '"', '\n', '\r']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    };
    writeln!(out, "table,{}", columns.join(","))?;
    for table in tables {
        for row in &table.rows {
            let cells: Vec<_> = columns.iter().map(|column| quoted(plain(row.get(column)))).collect();
            writeln!(out, "{},{}", table.name, cells.join(","))?;
        }
    }
    Ok(())
}

/// An object that has an array of rows for each table.
pub fn write_json(tables: &[Table], out: &mut dyn Write) -> io::Result<()> {
    let object = |row: &Row| Value::from_iter(row.0.iter().cloned());
    let tables = tables.iter().map(|table| (table.name.into(), table.rows.iter().map(object).collect()));
    writeln!(out, "{:#}", Value::Object(Map::from_iter(tables)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_quotes_text_and_leaves_gaps_empty() {
        let mut tables = [Table::new("first", ""), Table::new("second", "")];
        tables[0].rows.push(Row::default().text("name", "a \"b\", c").number("x", 1.234_567));
        tables[1].rows.push(Row::default().number("x", f64::NAN).count("n", Some(7)));
        let mut out = Vec::new();
        write_csv(&tables, &mut out).unwrap();
        assert_eq!(out, b"table,name,x,n\nfirst,\"a \"\"b\"\", c\",1.2346,\nsecond,,,7\n");
    }
}
