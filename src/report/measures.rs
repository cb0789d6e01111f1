//! Numbers with their units, as people read them.

use crate::analysis::code_check::PASSING;
use crate::model::Units;

const INCH: f64 = 0.0254;
const FOOT: f64 = 12.0 * INCH;
const POUND: f64 = 0.453_592_37;
const KIP: f64 = 1e3 * POUND * 9.80665;

/// What a number measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Ratio,
    Length,
    /// A displacement, or a dimension of a section.
    Short,
    Area,
    SectionModulus,
    SecondMoment,
    Volume,
    Force,
    Moment,
    LineLoad,
    Pressure,
    Stress,
    Mass,
    LineMass,
    Density,
    Angle,
    Frequency,
    Time,
}

impl Dimension {
    /// Its powers of length, force and mass.
    fn powers(self) -> [i32; 3] {
        match self {
            Self::Ratio | Self::Angle | Self::Frequency | Self::Time => [0, 0, 0],
            Self::Length | Self::Short => [1, 0, 0],
            Self::Area => [2, 0, 0],
            Self::SectionModulus | Self::Volume => [3, 0, 0],
            Self::SecondMoment => [4, 0, 0],
            Self::Force => [0, 1, 0],
            Self::Moment => [1, 1, 0],
            Self::LineLoad => [-1, 1, 0],
            Self::Pressure | Self::Stress => [-2, 1, 0],
            Self::Mass => [0, 0, 1],
            Self::LineMass => [-1, 0, 1],
            Self::Density => [-3, 0, 1],
        }
    }

    /// Its usual metric unit and its usual American one, each with its size in SI.
    fn customary(self) -> [(&'static str, f64); 2] {
        match self {
            Self::Ratio => [("", 1.0); 2],
            Self::Angle => [("rad", 1.0); 2],
            Self::Frequency => [("Hz", 1.0); 2],
            Self::Time => [("s", 1.0); 2],
            Self::Length => [("m", 1.0), ("ft", FOOT)],
            Self::Short => [("mm", 1e-3), ("in", INCH)],
            Self::Area => [("cm²", 1e-4), ("in²", INCH.powi(2))],
            Self::SectionModulus => [("cm³", 1e-6), ("in³", INCH.powi(3))],
            Self::SecondMoment => [("cm⁴", 1e-8), ("in⁴", INCH.powi(4))],
            Self::Volume => [("m³", 1.0), ("ft³", FOOT.powi(3))],
            Self::Force => [("kN", 1e3), ("kip", KIP)],
            Self::Moment => [("kN·m", 1e3), ("kip·ft", KIP * FOOT)],
            Self::LineLoad => [("kN/m", 1e3), ("kip/ft", KIP / FOOT)],
            Self::Pressure => [("kN/m²", 1e3), ("psf", 1e-3 * KIP / FOOT.powi(2))],
            Self::Stress => [("MPa", 1e6), ("ksi", KIP / INCH.powi(2))],
            Self::Mass => [("kg", 1.0), ("lb", POUND)],
            Self::LineMass => [("kg/m", 1.0), ("lb/ft", POUND / FOOT)],
            Self::Density => [("kg/m³", 1.0), ("lb/ft³", POUND / FOOT.powi(3))],
        }
    }

    /// Of each of the six forces at a cut or a support.
    pub fn of_force(component: usize) -> Self {
        if component < 3 { Self::Force } else { Self::Moment }
    }
}

/// The units in which a request's numbers are written out.
#[derive(Clone, Copy, Debug)]
pub struct Measures {
    /// The request's units of length, force and mass, each with its size in SI. `None` if they are not known.
    given: Option<[(&'static str, f64); 3]>,
    is_customary: bool,
}

impl Measures {
    /// Numbers stand as they are, without units.
    pub const UNKNOWN: Self = Self { given: None, is_customary: false };

    /// In a request's own units, from their names.
    pub fn given(length: &str, force: &str, mass: &str) -> Self {
        let find = |list: &[(&'static str, f64)], name: &str| {
            let size = Units::find(list, name)?;
            list.iter().copied().find(|&(_, known)| known == size)
        };
        let all =
            || Some([find(Units::LENGTHS, length)?, find(Units::FORCES, force)?, find(Units::MASSES, mass)?]);
        Self { given: all(), is_customary: false }
    }

    /// In the units that engineers write: American ones for a request in feet or inches, and otherwise metric.
    #[must_use]
    pub fn customary(self) -> Self {
        Self { is_customary: self.given.is_some(), ..self }
    }

    /// The request's own units: "m, kN, kg".
    pub fn given_names(&self) -> Option<String> {
        self.given.map(|units| units.map(|(name, _)| name).join(", "))
    }

    fn usual(&self, dimension: Dimension) -> (&'static str, f64) {
        let is_american = matches!(self.given, Some([("in" | "ft", _), ..]));
        dimension.customary()[usize::from(is_american)]
    }

    /// The name of a unit. It is empty for a ratio.
    pub fn unit(&self, dimension: Dimension) -> String {
        let [of_length, of_force, of_mass] = dimension.powers();
        if self.is_customary || dimension.powers() == [0; 3] {
            return self.usual(dimension).0.into();
        }
        let Some([(length, _), (force, _), (mass, _)]) = self.given else { return String::new() };
        let length = format!("{length}{}", ["", "", "²", "³", "⁴"][of_length.unsigned_abs() as usize]);
        let other = if of_force > 0 { force } else { mass };
        match (of_force + of_mass, of_length) {
            (0, _) => length,
            (_, 0) => other.into(),
            (_, 1..) => format!("{other}·{length}"),
            _ => format!("{other}/{length}"),
        }
    }

    /// What a request's number is multiplied by to be in that unit.
    pub fn factor(&self, dimension: Dimension) -> f64 {
        match self.given {
            Some(units) if self.is_customary => {
                let sizes = units.iter().zip(dimension.powers()).map(|((_, size), power)| size.powi(power));
                sizes.product::<f64>() / self.usual(dimension).1
            }
            _ => 1.0,
        }
    }

    /// A request's number, converted, without its unit.
    pub fn figure(&self, value: f64, dimension: Dimension) -> String {
        if self.is_customary { significant(value * self.factor(dimension), 4) } else { number(value) }
    }

    /// A request's number, converted, with its unit.
    pub fn text(&self, value: f64, dimension: Dimension) -> String {
        format!("{} {}", self.figure(value, dimension), self.unit(dimension)).trim_end().into()
    }
}

/// To six significant figures.
pub fn number(value: f64) -> String {
    significant(value, 6)
}

/// To so many significant figures, though a number that is written without an exponent keeps its whole part up to six.
fn significant(value: f64, figures: usize) -> String {
    let whole = (value.abs().log10().floor() + 1.0).clamp(0.0, 6.0) as usize;
    let rounded: f64 = format!("{value:.*e}", figures.max(whole).max(1) - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// To three decimals, or as many more as show that it is past 1.
pub(super) fn utilization(value: f64) -> String {
    let decimals = if value > PASSING { (-(value - 1.0).log10()).ceil().max(3.0) as usize } else { 3 };
    if value.abs() < 1e6 { format!("{value:.decimals$}") } else { significant(value, 4) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_requests_own_units_are_named_and_its_numbers_kept() {
        let measures = Measures::given("MM", " kn", "");
        assert_eq!(measures.text(0.355, Dimension::Stress), "0.355 kN/mm²");
        assert_eq!(measures.text(12_345.678, Dimension::Moment), "12345.7 kN·mm");
        assert_eq!(measures.text(2.0, Dimension::Mass), "2 kg");
        assert_eq!(measures.text(2.0, Dimension::SecondMoment), "2 mm⁴");
        assert_eq!(Measures::UNKNOWN.text(2.0, Dimension::Force), "2");
    }

    #[test]
    fn customary_units_are_metric_or_american() {
        let metric = Measures::given("cm", "kgf", "t").customary();
        assert_eq!(metric.text(2400.0, Dimension::Stress), "235.4 MPa");
        assert_eq!(metric.text(1e5, Dimension::Moment), "9.807 kN·m");
        assert_eq!(metric.text(12.3456, Dimension::Mass), "12346 kg");
        let american = Measures::given("in", "lbf", "lb").customary();
        assert_eq!(american.text(50_000.0, Dimension::Stress), "50 ksi");
        assert_eq!(american.text(24_000.0, Dimension::Moment), "2 kip·ft");
        assert_eq!(american.text(1.0, Dimension::Pressure), "144 psf");
    }

    #[test]
    fn a_failing_utilisation_is_never_rounded_to_one() {
        assert_eq!(
            [0.99951, 1.000_000_5, 1.00004, 1.25].map(utilization),
            ["1.000", "1.000", "1.00004", "1.250"]
        );
    }
}
