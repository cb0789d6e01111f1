//! A table whose columns have units.

use super::measures::{self, Dimension, Measures};
use super::{colors, html};

/// The most rows of any table, which keeps a page within what a browser opens at once.
pub(super) const MOST_ROWS: usize = 10_000;

/// A shorter table is printed on one page, and a longer one is laid out only when it is in sight.
const SHORT_ROWS: usize = 20;
const LONG_ROWS: usize = 100;

/// What stands in one place of a table.
#[derive(Clone, Debug)]
pub enum Cell {
    Empty,
    Text(String),
    /// The index of a member, and the text that leads to it.
    Member(usize, String),
    /// In the request's units.
    Number(f64),
    /// A number that is written out already.
    Figure(String),
    Utilization(f64),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn count(count: usize) -> Self {
        Self::Figure(count.to_string())
    }

    /// A number for which zero means that it is not given.
    pub fn given(value: f64) -> Self {
        if value == 0.0 { Self::Empty } else { Self::Number(value) }
    }

    pub fn optional(value: Option<f64>) -> Self {
        value.filter(|value| value.is_finite()).map_or(Self::Empty, Self::Number)
    }

    fn is_empty(&self) -> bool {
        matches!(self, Self::Empty) || matches!(self, Self::Text(text) if text.is_empty())
    }

    fn is_text(&self) -> bool {
        matches!(self, Self::Text(_) | Self::Member(..))
    }
}

/// A titled table. A column that is empty throughout is left out, and so is a table with no rows.
#[derive(Clone, Debug)]
pub struct Table {
    title: String,
    columns: Vec<(String, Dimension)>,
    rows: Vec<Vec<Cell>>,
    total: Option<Vec<Cell>>,
    note: String,
}

impl Table {
    pub fn new<S: ToString>(
        title: &str,
        columns: impl IntoIterator<Item = (S, Dimension)>,
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) -> Self {
        Self {
            title: title.into(),
            columns: columns.into_iter().map(|(head, dimension)| (head.to_string(), dimension)).collect(),
            rows: rows.into_iter().collect(),
            total: None,
            note: String::new(),
        }
    }

    #[must_use]
    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    #[must_use]
    pub fn with_total(self, total: Vec<Cell>) -> Self {
        Self { total: Some(total), ..self }
    }

    pub(super) fn html(&self, measures: &Measures) -> String {
        if self.rows.is_empty() {
            return String::new();
        }
        let shown = &self.rows[..self.rows.len().min(MOST_ROWS)];
        let columns: Vec<_> =
            (0..self.columns.len()).filter_map(|k| self.column(k, shown, measures)).collect();
        let row = |cells: &Vec<Cell>| {
            let cells: String = columns.iter().map(|column| column.cell(&cells[column.index])).collect();
            format!("<tr>{cells}</tr>\n")
        };

        let heads: String = columns.iter().map(|column| column.head(&self.columns[column.index].0)).collect();
        let (body, total): (String, String) =
            (shown.iter().map(row).collect(), self.total.iter().map(row).collect());
        let mut note = self.note.clone();
        if shown.len() < self.rows.len() {
            note = format!("Only the first {MOST_ROWS} of {} rows are shown. {note}", self.rows.len());
        }
        let size = match shown.len() {
            ..SHORT_ROWS => " short",
            LONG_ROWS.. => " long",
            _ => "",
        };
        let title = if self.title.is_empty() {
            String::new()
        } else {
            format!("<h3>{}</h3>", html::escape(&self.title))
        };
        format!(
            "{title}<div class=\"table{size}\"><table><thead><tr>{heads}</tr></thead>\n\
             <tbody>\n{body}</tbody><tbody class=\"total\">{total}</tbody></table></div>\n{}",
            html::note(&note)
        )
    }

    /// How a column is written, if it holds anything.
    fn column<'a>(&self, index: usize, rows: &[Vec<Cell>], measures: &'a Measures) -> Option<Column<'a>> {
        let dimension = self.columns[index].1;
        let cells = || rows.iter().map(|row| &row[index]).filter(|cell| !cell.is_empty());
        cells().next()?;

        // The forces of a table share their decimals, so that rounding error shows as zero.
        let is_force = matches!(dimension, Dimension::Force | Dimension::Moment);
        let alike = |k: usize| k == index || is_force && self.columns[k].1 == dimension;
        let numbers = rows.iter().flat_map(|row| row.iter().enumerate()).filter_map(|(k, cell)| match cell {
            Cell::Number(value) if alike(k) => Some(value.abs() * measures.factor(dimension)),
            _ => None,
        });
        let decimals = decimals(numbers.fold(0.0, f64::max), dimension);
        Some(Column { index, dimension, measures, decimals, is_text: cells().all(Cell::is_text) })
    }
}

/// The decimals of a column with this largest number, or `None` where each number keeps its significant figures.
fn decimals(largest: f64, dimension: Dimension) -> Option<usize> {
    use Dimension::{Force, Length, LineMass, Mass, Moment, Short, Stress};
    let usual = match dimension {
        Length => 3.0,
        Force | Moment => 2.0,
        Short | Stress | Mass | LineMass => 1.0,
        _ => return None,
    };
    let whole = if largest > 0.0 { largest.log10().floor() + 1.0 } else { 1.0 };
    (whole < 12.0).then(|| (6.0 - whole).min(usual).max(3.0 - whole).clamp(0.0, 6.0) as usize)
}

struct Column<'a> {
    index: usize,
    dimension: Dimension,
    measures: &'a Measures,
    decimals: Option<usize>,
    is_text: bool,
}

impl Column<'_> {
    fn head(&self, name: &str) -> String {
        let class = if self.is_text { " class=\"text\"" } else { "" };
        let unit = match self.measures.unit(self.dimension) {
            unit if unit.is_empty() => unit,
            unit => format!(" <small>{unit}</small>"),
        };
        format!("<th{class}>{}{unit}</th>", html::escape(name))
    }

    fn cell(&self, cell: &Cell) -> String {
        let class = if self.is_text { " class=\"text\"" } else { "" };
        match cell {
            Cell::Empty => "<td></td>".into(),
            Cell::Text(text) | Cell::Figure(text) => format!("<td{class}>{}</td>", html::escape(text)),
            Cell::Member(member, text) => format!("<td{class}>{}</td>", html::member_link(*member, text)),
            Cell::Number(value) => format!("<td>{}</td>", self.number(*value)),
            Cell::Utilization(value) => format!("<td>{}</td>", utilization(*value)),
        }
    }

    fn number(&self, value: f64) -> String {
        let Some(decimals) = self.decimals else { return self.measures.figure(value, self.dimension) };
        let text = format!("{:.decimals$}", value * self.measures.factor(self.dimension));
        if text.parse() == Ok(0.0) { text.trim_start_matches('-').into() } else { text }
    }
}

/// A utilisation beside its colour.
pub(super) fn utilization(value: f64) -> String {
    let (color, text) = (colors::hex(colors::of_utilization(Some(value))), measures::utilization(value));
    let text =
        if colors::is_overused(value) { format!("<strong class=\"fails\">{text}</strong>") } else { text };
    format!("{text}<i style=\"color:{color}\"></i>")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forces_share_their_decimals_and_an_empty_column_is_left_out() {
        let columns = [("Fx", Dimension::Force), ("Fz", Dimension::Force), ("Mx", Dimension::Moment)];
        let table =
            Table::new("", columns, [vec![Cell::Number(-1e-11), Cell::Number(123_456.0), Cell::Empty]]);
        let markup = table.html(&Measures::given("", "", "").customary());
        assert!(markup.contains("<tr><td>0.00</td><td>123.46</td></tr>"), "{markup}");
        assert!(markup.contains("Fz <small>kN</small>") && !markup.contains("Mx"));
    }
}
