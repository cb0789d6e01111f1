//! Standard grades of steel, from the table that the Python client shares, which also follows these rules for names.

use std::sync::LazyLock;

use super::Units;

const TABLE: &str = include_str!("../../clients/python/src/kozo/data/grades.csv");
/// Words that files put round a grade. Where one holds another, the longer comes first.
#[rustfmt::skip]
const PADDING: [&str; 16] = [
    "METAL", "STRUCTURAL", "STEEL", "BAUSTAHL", "STAHL", "STAAL", "ACIER", "ACERO", "ACCIAIO",
    "ASTM", "JIS", "GRADE", "GR", "FY", "KSI", "RECTANGULARANDSQUARE",
];
/// Toughness and delivery classes of European and Japanese grades. An American grade's letter changes its strength.
#[rustfmt::skip]
const CLASSES: [&str; 24] = [
    "JR", "J0", "JO", "J2", "K2", "JRH", "J0H", "J2H", "K2H", "J0W", "J2W", "JRG2", "J2G3",
    "N", "NL", "NH", "NLH", "M", "ML", "MH", "MLH", "A", "B", "C",
];

/// A structural steel to EN 10025, ASTM or JIS.
#[derive(Debug, PartialEq)]
pub struct Grade {
    pub name: &'static str,
    /// In `unit`.
    strengths: Strengths,
    unit: &'static str,
    /// Its name and its aliases, compacted.
    spellings: Vec<String>,
}

/// A grade's modulus and strengths, which are not reduced for thick plate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strengths {
    pub elastic_modulus: f64,
    pub yield_stress: f64,
    pub ultimate_stress: f64,
    pub allowable_stress: f64,
}

static GRADES: LazyLock<Vec<Grade>> =
    LazyLock::new(|| TABLE.lines().skip(1).filter_map(Grade::parse).collect());

impl Grade {
    /// In kg/m^3.
    pub const DENSITY: f64 = 7850.0;
    /// Strain per kelvin.
    pub const THERMAL_EXPANSION: f64 = 1.2e-5;
    /// The yield stress over the allowable stress where a code gives none: the usual factor on loads.
    const SAFETY: f64 = 1.5;

    fn parse(line: &'static str) -> Option<Self> {
        let [name, modulus, strength, ultimate, allowable, unit, aliases] =
            line.split(',').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let yield_stress: f64 = strength.parse().ok()?;
        let strengths = Strengths {
            elastic_modulus: modulus.parse().ok()?,
            yield_stress,
            ultimate_stress: ultimate.parse().ok()?,
            allowable_stress: allowable.parse().unwrap_or(yield_stress / Self::SAFETY),
        };
        let spellings =
            aliases.split('|').chain([name]).filter(|text| !text.is_empty()).map(compact).collect();
        Some(Self { name, strengths, unit, spellings })
    }

    /// The names of all the grades.
    pub fn names() -> Vec<&'static str> {
        GRADES.iter().map(|grade| grade.name).collect()
    }

    /// The grade of a name, however it is typed: `S 235`, `S355J2+N`, `A992Fy50`, `Metal - Steel 43-275`.
    /// It may be one of the parts that colons, bars, slashes or brackets divide.
    pub fn find(name: &str) -> Option<&'static Self> {
        if let Some(whole) = Self::designated(name) {
            return Some(whole);
        }
        let mut found = name.split([':', '|', '/', '(', ')']).filter_map(Self::designated);
        let first = found.next()?;
        // In "A500 (Grade B)" or "A53 / A", the other part gives a lower strength.
        let is_certain = !matches!(first.name, "A500" | "A53") && found.all(|other| other.name == first.name);
        is_certain.then_some(first)
    }

    fn designated(name: &str) -> Option<&'static Self> {
        let text = compact(name);
        GRADES.iter().find(|grade| {
            let mut rests = grade.spellings.iter().filter_map(|known| text.strip_prefix(known));
            rests.any(|rest| rest.is_empty() || grade.name.starts_with('S') && CLASSES.contains(&rest))
        })
    }

    /// Its modulus and strengths in a model's units.
    pub fn strengths(&self, units: &Units) -> Strengths {
        let unit = match self.unit {
            "kgf/cm2" => units.kgf_per_cm2(),
            "ksi" => units.ksi(),
            _ => 1e6 * units.pascal(),
        };
        let Strengths { elastic_modulus, yield_stress, ultimate_stress, allowable_stress } = self.strengths;
        Strengths {
            elastic_modulus: elastic_modulus * unit,
            yield_stress: yield_stress * unit,
            ultimate_stress: ultimate_stress * unit,
            allowable_stress: allowable_stress * unit,
        }
    }
}

/// The letters and digits that tell a grade. What follows a plus is the condition of delivery, as in S355J2+N.
fn compact(name: &str) -> String {
    let letters = name.chars().take_while(|&c| c != '+').filter(|c| c.is_alphanumeric());
    PADDING.iter().fold(letters.collect::<String>().to_uppercase(), |text, word| text.replace(word, ""))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sections::profile;

    #[test]
    fn every_grade_of_the_table_is_read() {
        assert_eq!(GRADES.len(), TABLE.lines().count() - 1);
        let strengths = Grade::find("A992").unwrap().strengths(&Units::default());
        assert!((strengths.yield_stress / 344.74e6 - 1.0).abs() < 1e-4);
    }

    #[test]
    fn names_are_read_as_the_python_client_reads_them() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/clients/tests/spellings.csv");
        for line in std::fs::read_to_string(path).unwrap().lines().skip(1) {
            let (kind, rest) = line.split_once(',').unwrap();
            let (spelling, name) = rest.rsplit_once(',').unwrap();
            let ids =
                |name: &str| profile::family(name).iter().map(|it| it.section(1.0).id).collect::<Vec<_>>();
            match kind {
                "grade" => assert_eq!(Grade::find(spelling).map_or("", |grade| grade.name), name, "{line}"),
                "family" => assert_eq!(
                    (ids(spelling), ids(spelling).is_empty()),
                    (ids(name), name.is_empty()),
                    "{line}"
                ),
                _ => {
                    let found = profile::find(spelling, |word| Grade::find(word).is_some());
                    assert_eq!(found.map(|it| it.section(1.0).id).unwrap_or_default(), name, "{line}");
                }
            }
        }
    }
}
