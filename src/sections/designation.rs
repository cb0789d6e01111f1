//! The letters and numbers of a profile's name, however it is typed. The Python client follows the same rules.

/// What mills and programs write for the letters of a family.
const SYNONYMS: [(&[&str], &str); 6] = [
    (&["UKB"], "UB"),
    (&["UKC"], "UC"),
    (&["UKPFC"], "PFC"),
    (&["QRO"], "SHS"),
    (&["RRO"], "RHS"),
    (&["UKA", "RSA", "EA", "UA", "LEQ", "LUE"], "L"),
];

/// A name taken apart.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Designation {
    /// In capitals, less those that say how it was made.
    pub letters: String,
    /// Whether those say that it is cold-formed.
    pub cold: bool,
    pub numbers: Vec<f64>,
}

impl Designation {
    /// `None` if a number is malformed.
    pub fn parse(name: &str) -> Option<Self> {
        let text = name.to_uppercase();
        let (letters, cold) = letters(&text);
        Some(Self { letters, cold, numbers: numbers(&text)? })
    }
}

fn letters(text: &str) -> (String, bool) {
    // Only in a pipe's weight is an X more than what parts two numbers.
    let text =
        if text.contains("PIPE") { &text.replace("XXS", "HEAVIER").replace("XS", "HEAVY") } else { text };
    let mut letters: String = text.chars().filter(|c| c.is_alphabetic() && !"XØΦ".contains(*c)).collect();
    let mut cold = false;
    for mark in ["COLD", "CF", "HOT", "HF"] {
        if letters.starts_with(mark) || letters.ends_with(mark) {
            letters = letters.replacen(mark, "", 1);
            cold |= mark.starts_with('C');
        }
    }
    let synonym = SYNONYMS.iter().find(|(spellings, _)| spellings.contains(&letters.as_str()));
    (synonym.map_or(letters, |(_, usual)| (*usual).to_owned()), cold)
}

/// `3-1/2` is one number, and `100/5` is two.
fn numbers(text: &str) -> Option<Vec<f64>> {
    let text = text.replace(',', ".");
    let is_digit = |c: char| c.is_ascii_digit() || c == '.';
    let (mut numbers, mut rest, mut earlier_gap): (Vec<f64>, _, _) = (vec![], text.as_str(), "");
    while let Some(start) = rest.find(is_digit) {
        let end = rest[start..].find(|c| !is_digit(c)).map_or(rest.len(), |length| start + length);
        let (gap, digits) = (rest[..start].trim(), &rest[start..end]);
        rest = &rest[end..];
        if digits == "." {
            continue;
        }
        let mut number: f64 = digits.parse().ok()?;
        let is_denominator = gap == "/" && [2.0, 4.0, 8.0, 16.0].contains(&number);
        if let Some(numerator) = numbers.pop_if(|last| is_denominator && *last < number) {
            let whole = numbers.pop_if(|_| matches!(earlier_gap, "-" | ""));
            number = whole.unwrap_or(0.0) + numerator / number;
        }
        numbers.push(number);
        earlier_gap = gap;
    }
    Some(numbers)
}
