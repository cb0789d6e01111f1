//! The built-in profiles, from the table of nominal dimensions that the Python client shares.

use std::sync::LazyLock;

use super::designation::Designation;
use super::{Fabrication, Plates, Section, Shape};

const TABLE: &str = include_str!("../../clients/python/src/kozo/data/profiles.csv");
/// Three decimals tell 5/16 from every other size.
const SAME_NUMBER: f64 = 0.001;

/// A built-in profile, in millimetres.
#[derive(Clone, Debug)]
pub struct Profile {
    name: String,
    shape: Shape,
    cold: bool,
}

impl Profile {
    /// Its section, under its standard name, where a millimetre is so many units of length.
    pub fn section(&self, millimetre: f64) -> Section {
        let fabrication = if self.cold { Fabrication::Cold } else { Fabrication::Hot };
        Section::new(self.name.clone(), self.shape.scaled(millimetre)).made(fabrication)
    }
}

/// A row of the table.
struct Row {
    family: &'static str,
    designation: Designation,
    profile: Profile,
}

static ROWS: LazyLock<Vec<Row>> = LazyLock::new(|| TABLE.lines().skip(1).filter_map(row).collect());

fn row(line: &'static str) -> Option<Row> {
    let [family, name, shape, made, unit, ref sizes @ ..] = line.split(',').collect::<Vec<_>>()[..] else {
        return None;
    };
    let millimetres = if unit == "in" { 25.4 } else { 1.0 };
    let size =
        |column: usize| sizes.get(column).and_then(|text| text.parse().ok()).unwrap_or(0.0) * millimetres;
    let [height, width, web, flange, root_radius, toe_radius] = std::array::from_fn(size);
    let plates = Plates { height, width, web, flange, root_radius };
    let shape = match shape {
        "i" => Shape::I(plates),
        "channel" => Shape::Channel(plates),
        "tee" => Shape::Tee(plates),
        "angle" => Shape::Angle { height, width, thickness: web, root_radius, toe_radius },
        "pipe" => Shape::Pipe { diameter: height, thickness: web },
        "box" => {
            Shape::Box { height, width, thickness: web, outer_radius: root_radius, inner_radius: toe_radius }
        }
        _ => return None,
    };
    let profile = Profile { name: name.to_owned(), shape, cold: made == "cold" };
    Some(Row { family, designation: Designation::parse(name)?, profile })
}

/// The names of the families.
pub fn families() -> Vec<&'static str> {
    let mut names: Vec<&str> = ROWS.iter().map(|row| row.family).collect();
    names.dedup();
    names
}

/// The profile of a name, however it is typed: `ipe200`, `HE 300 M`, `457x191x67UB`, `L3-1/2X3X3/8`.
///
/// It may follow a word that `is_grade`, or be one of the parts that colons or bars divide, as in a Revit type.
pub fn find(name: &str, is_grade: impl Fn(&str) -> bool) -> Option<Profile> {
    let cold = name.to_uppercase().contains("COLD");
    if let Some(whole) = designated(name, cold) {
        return Some(whole);
    }
    let mut found = name.split([':', '|']).filter_map(|part| match part.trim().split_once(' ') {
        Some((first, rest)) if is_grade(first) => designated(rest, cold),
        _ => designated(part, cold),
    });
    let first = found.next()?;
    found.all(|other| other.name == first.name).then_some(first)
}

/// The profile that the whole of a text designates.
fn designated(text: &str, said_cold: bool) -> Option<Profile> {
    let Designation { letters, cold, mut numbers } = Designation::parse(text)?;
    let (letters, cold) = (letters.as_str(), cold || said_cold);

    // Japanese tubes may start with their grade, and equal sides may be given once.
    if matches!((letters, numbers.len()), ("STK", 3) | ("STKR" | "BCR", 4))
        && [295.0, 400.0, 490.0].contains(&numbers[0])
    {
        numbers.remove(0);
    }
    if matches!(letters, "SHS" | "STKR" | "BCR" | "L") && numbers.len() == 2 {
        numbers.insert(0, numbers[0]);
    }

    if matches!(letters, "CHS" | "STK" | "SHS" | "RHS") {
        return tube(letters, &numbers, cold);
    }
    let matches = |row: &&Row| {
        let known = &row.designation.numbers;
        row.designation.letters == letters
            && known.len() == numbers.len()
            && known.iter().zip(&numbers).all(|(a, b)| (a - b).abs() < SAME_NUMBER)
            && (row.profile.cold || !cold)
    };
    ROWS.iter().find(matches).map(|row| row.profile.clone())
}

/// A tube whose name gives its dimensions, so that any wall that fits is taken.
fn tube(letters: &str, numbers: &[f64], cold: bool) -> Option<Profile> {
    let shape = match (letters, numbers) {
        ("CHS" | "STK", &[diameter, thickness]) if thickness > 0.0 && 2.0 * thickness < diameter => {
            Shape::Pipe { diameter, thickness }
        }
        ("SHS" | "RHS", &[height, width, thickness])
            if thickness > 0.0 && (letters == "RHS" || height == width) =>
        {
            // The corner radii with which the properties are tabulated.
            let ratio = match thickness {
                _ if !cold => 1.5,
                ..=6.0 => 2.0,
                ..=10.0 => 2.5,
                _ => 3.0,
            };
            let outer_radius = ratio * thickness;
            let inner_radius = if cold { outer_radius - thickness } else { thickness };
            if 2.0 * (inner_radius + thickness) > height.min(width) {
                return None;
            }
            Shape::Box { height, width, thickness, outer_radius, inner_radius }
        }
        _ => return None,
    };
    let sizes: Vec<String> = numbers.iter().map(f64::to_string).collect();
    let suffix = if cold && letters != "STK" { " COLD" } else { "" };
    Some(Profile {
        name: format!("{letters} {}{suffix}", sizes.join("x")),
        shape,
        cold: cold || letters == "STK",
    })
}

/// Every size of a family, or of one depth such as `W14` or `UB 457`. Empty if the name is neither.
pub fn family(name: &str) -> Vec<&'static Profile> {
    let Some(wanted) = Designation::parse(name) else { return vec![] };
    let is_wanted = |family: &&str| {
        Designation::parse(family)
            .is_some_and(|known| (&known.letters, known.cold) == (&wanted.letters, wanted.cold))
    };
    let Some(family) = families().into_iter().find(is_wanted) else { return vec![] };
    let has_depths = matches!(family, "W" | "WT" | "UB" | "UC");
    let fits =
        |row: &Row| wanted.numbers.is_empty() || has_depths && row.designation.numbers[..1] == wanted.numbers;
    ROWS.iter().filter(|row| row.family == family && fits(row)).map(|row| &row.profile).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_of_the_table_is_read_and_found_by_its_own_name() {
        assert_eq!(ROWS.len(), TABLE.lines().count() - 1);
        for Row { profile, .. } in ROWS.iter() {
            let found = find(&profile.name, |_| false).unwrap_or_else(|| panic!("{}", profile.name));
            assert_eq!((&found.name, found.cold), (&profile.name, profile.cold));
            if let Shape::Box { .. } = profile.shape {
                let [area, listed] = [found.shape, profile.shape].map(|shape| shape.properties().area);
                assert!((area / listed - 1.0).abs() < 1e-12, "{}", profile.name);
            }
        }
    }

    #[test]
    fn a_depth_is_a_family() {
        let names: Vec<&str> = family("w 4").iter().map(|profile| profile.name.as_str()).collect();
        assert_eq!(names, ["W4X13"]);
        assert!(family("IPE 200").is_empty());
    }

    #[test]
    fn american_names_are_in_inches() {
        // W14X90 is tabulated with 26.5 in2 and 999 in4.
        let properties = find("W14X90", |_| false).unwrap().section(1.0 / 25.4).properties;
        assert!((properties.area / 26.5 - 1.0).abs() < 0.01);
        assert!((properties.inertia[0] / 999.0 - 1.0).abs() < 0.01);
    }
}
