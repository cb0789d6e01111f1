//! The pieces of a page. Every text that came from a request or an answer passes through [`escape`].

/// A text as HTML or XML. A character that XML forbids is replaced.
pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => escaped.push(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// A remark in small type, or nothing if the text is empty.
pub(super) fn note(text: &str) -> String {
    if text.is_empty() { String::new() } else { format!("<p class=\"note\">{}</p>\n", escape(text)) }
}

/// A text that picks a member in the model when it is clicked.
pub(super) fn member_link(member: usize, text: &str) -> String {
    format!("<a href=\"#model\" data-member=\"{member}\">{}</a>", escape(text))
}
