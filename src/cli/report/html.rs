//! The pieces of a page. Every text that came from a request or an answer passes through [`escape`].

/// Rows shown of any table; `--out` has them all.
const ROWS: usize = 40;

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A titled box around markup, with a note under it.
pub(super) fn card(title: &str, markup: &str, note: &str) -> String {
    format!("<section><h2>{}</h2>{markup}<p class=\"note\">{}</p></section>\n", escape(title), escape(note))
}

/// A card with a table, or nothing if there are no rows. A column that is empty throughout is left out.
pub(super) fn table<const N: usize>(title: &str, heads: [&str; N], rows: &[[String; N]]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let shown = &rows[..rows.len().min(ROWS)];
    let used: Vec<_> = (0..N).filter(|column| shown.iter().any(|row| !row[*column].is_empty())).collect();
    let line = |tag: &str, cells: [&str; N]| {
        let cells: String =
            used.iter().map(|column| format!("<{tag}>{}</{tag}>", escape(cells[*column]))).collect();
        format!("<tr>{cells}</tr>")
    };
    let body: String = shown.iter().map(|row| line("td", row.each_ref().map(String::as_str))).collect();
    let note = if rows.len() > ROWS { format!("The first {ROWS} of {}.", rows.len()) } else { String::new() };
    card(title, &format!("<table>{}{body}</table>", line("th", heads)), &note)
}

/// A warning at the head of the page.
pub(super) struct Notice {
    pub text: String,
    pub is_grave: bool,
}

/// The whole page. Its policy lets it load nothing and run nothing.
pub(super) fn page(title: &str, lines: &[String], warnings: &[Notice], main: &str) -> String {
    let lines = lines.iter().map(|line| format!("<li>{}</li>", escape(line)));
    let warnings = warnings.iter().map(|notice| {
        let class = if notice.is_grave { "warning grave" } else { "warning" };
        format!("<li class=\"{class}\">{}</li>", escape(&notice.text))
    });
    let lines: String = lines.chain(warnings).collect();
    let (title, style) = (escape(title), include_str!("style.css"));
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{style}</style></head>\n\
         <body><header><h1>{title}</h1><ul>{lines}</ul></header>\n<main>\n{main}</main></body></html>"
    )
}
