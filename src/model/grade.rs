//! Standard grades of steel, and the material that each stands for.

use super::{Material, Units};

/// A structural steel to EN 10025 or JIS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is the grade of that name")]
pub enum Grade {
    S235,
    S275,
    S355,
    Ss400,
    Sm490,
    Sm490Y,
    Sm570,
}

impl Grade {
    /// Every grade, with its name.
    pub const ALL: [(&str, Self); 7] = [
        ("S235", Self::S235),
        ("S275", Self::S275),
        ("S355", Self::S355),
        ("SS400", Self::Ss400),
        ("SM490", Self::Sm490),
        ("SM490Y", Self::Sm490Y),
        ("SM570", Self::Sm570),
    ];

    /// The grade of a name, whatever its case and spacing, and with or without its toughness class.
    pub fn find(name: &str) -> Option<Self> {
        const TOUGHNESS: [&str; 11] = ["", "JR", "J0", "J2", "K2", "JRH", "J0H", "J2H", "A", "B", "C"];
        // What follows a plus is the condition of delivery, as in S355J2+N.
        let name = name.split('+').next()?;
        let name: String =
            name.chars().filter(|c| !c.is_whitespace() && *c != '-').collect::<String>().to_uppercase();
        let matches = |known: &str| name.strip_prefix(known).is_some_and(|rest| TOUGHNESS.contains(&rest));
        Self::ALL.iter().find(|(known, _)| matches(known)).map(|&(_, grade)| grade)
    }

    /// The grade's material. Strengths are not reduced for thick plate.
    pub fn material(self, id: String, units: &Units) -> Material {
        let (mpa, kgf) = (1e6 * units.pascal(), units.kgf_per_cm2());
        // The European codes have no allowable stress; 1.5 is their usual factor on loads.
        let european = |strength: f64| (210e3 * mpa, strength * mpa, strength * mpa / 1.5);
        let japanese = |strength: f64, allowable: f64| (2.1e6 * kgf, strength * kgf, allowable * kgf);
        let (elastic_modulus, yield_stress, allowable_stress) = match self {
            Self::S235 => european(235.0),
            Self::S275 => european(275.0),
            Self::S355 => european(355.0),
            Self::Ss400 => japanese(2400.0, 1400.0),
            Self::Sm490 => japanese(3200.0, 1900.0),
            Self::Sm490Y => japanese(3600.0, 2100.0),
            Self::Sm570 => japanese(4600.0, 2600.0),
        };
        Material {
            id,
            elastic_modulus,
            shear_modulus: elastic_modulus / 2.6,
            density: 7850.0 * units.kg_per_m3(),
            yield_stress: Some(yield_stress),
            allowable_stress: Some(allowable_stress),
            unit_cost: 0.0,
            thermal_expansion: Some(1.2e-5),
            grade: Some(self),
        }
    }
}
