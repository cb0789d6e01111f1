//! The units of a request. Any mix is allowed, so mass times acceleration needs a factor to be a force.

/// Standard gravity in m/s^2.
const GRAVITY: f64 = 9.80665;
const POUND: f64 = 0.453_592_37;

/// The size of each unit in SI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    /// In metres.
    pub length: f64,
    /// In newtons.
    pub force: f64,
    /// In kilograms.
    pub mass: f64,
}

impl Default for Units {
    fn default() -> Self {
        Self { length: 1.0, force: 1.0, mass: 1.0 }
    }
}

impl Units {
    /// Units of length, the default first.
    pub const LENGTHS: &[(&str, f64)] =
        &[("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("in", 0.0254), ("ft", 0.3048)];
    /// Units of force, the default first.
    pub const FORCES: &[(&str, f64)] = &[
        ("N", 1.0),
        ("kN", 1e3),
        ("MN", 1e6),
        ("kgf", GRAVITY),
        ("tf", 1e3 * GRAVITY),
        ("lbf", POUND * GRAVITY),
        ("kip", 1e3 * POUND * GRAVITY),
    ];
    /// Units of mass, the default first.
    pub const MASSES: &[(&str, f64)] = &[("kg", 1.0), ("t", 1e3), ("lb", POUND)];

    /// The size of a unit from one of the lists, whatever its case and the space around it.
    pub fn find(list: &[(&str, f64)], name: &str) -> Option<f64> {
        match name.trim() {
            "" => list.first().map(|&(_, size)| size),
            // These differ from MN and mm by case alone, and by a factor of a thousand million.
            "mN" | "Mm" => None,
            name => list.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, size)| size),
        }
    }

    /// The name of its unit of length.
    pub fn length_name(&self) -> &'static str {
        Self::LENGTHS.iter().find(|(_, size)| *size == self.length).map_or("", |(name, _)| name)
    }

    /// The force that gives one unit of mass one unit of length per second squared.
    pub fn inertia(&self) -> f64 {
        self.mass * self.length / self.force
    }

    /// Standard gravity, in lengths per second squared.
    pub fn gravity(&self) -> f64 {
        GRAVITY / self.length
    }

    /// One pascal in these units.
    pub fn pascal(&self) -> f64 {
        self.length * self.length / self.force
    }

    /// One kgf/cm^2, the stress unit of the Japanese codes, in these units.
    pub fn kgf_per_cm2(&self) -> f64 {
        GRAVITY * 1e4 * self.pascal()
    }

    /// One kip per square inch in these units.
    pub fn ksi(&self) -> f64 {
        1e3 * POUND * GRAVITY / (0.0254 * 0.0254) * self.pascal()
    }

    /// One millimetre in these units.
    pub fn millimetre(&self) -> f64 {
        0.001 / self.length
    }

    /// One kg/m^3 in these units.
    pub fn kg_per_m3(&self) -> f64 {
        self.length.powi(3) / self.mass
    }
}
