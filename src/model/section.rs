//! Cross-sections, and their properties from their dimensions.

use std::f64::consts::PI;

use super::Scalar;

/// What analysis and design need of a section. One that is not known is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Properties<T = f64> {
    /// The area.
    pub area: T,
    /// The second moments about local y and z.
    pub inertia: [T; 2],
    /// Saint-Venant's torsion constant.
    pub torsion: T,
    /// The elastic moduli about local y and z.
    pub modulus: [T; 2],
    /// The plastic moduli about local y and z.
    pub plastic_modulus: [T; 2],
    /// A pipe's outer radius over its wall, and 0 for any other shape.
    pub thinness: T,
}

impl<T: Copy> Properties<T> {
    /// Combines each property with the same one of `other`.
    pub fn zip<U: Copy, V>(&self, other: &Properties<U>, mut f: impl FnMut(T, U) -> V) -> Properties<V> {
        Properties {
            area: f(self.area, other.area),
            inertia: [0, 1].map(|axis| f(self.inertia[axis], other.inertia[axis])),
            torsion: f(self.torsion, other.torsion),
            modulus: [0, 1].map(|axis| f(self.modulus[axis], other.modulus[axis])),
            plastic_modulus: [0, 1].map(|axis| f(self.plastic_modulus[axis], other.plastic_modulus[axis])),
            thinness: f(self.thinness, other.thinness),
        }
    }

    /// Applies a function to each property.
    pub fn map<V>(&self, mut f: impl FnMut(T) -> V) -> Properties<V> {
        self.zip(self, |value, _| f(value))
    }
}

impl<T: Scalar> Properties<T> {
    /// A pipe, by its outside diameter and wall.
    pub fn pipe(diameter: T, thickness: T) -> Self {
        let bore = diameter - thickness * 2.0;
        let area = (diameter - thickness) * thickness * PI;
        let inertia = area * (diameter * diameter + bore * bore) / 16.0;
        Self {
            area,
            inertia: [inertia; 2],
            torsion: inertia * 2.0,
            modulus: [inertia * 2.0 / diameter; 2],
            plastic_modulus: [(diameter.powi(3) - bore.powi(3)) / 6.0; 2],
            thinness: diameter / (thickness * 2.0),
        }
    }

    /// Whether the section is a pipe, whose worst fibre may lie at any angle.
    pub fn is_round(&self) -> bool {
        self.thinness.re() > 0.0
    }

    /// The least radius of gyration among those that are known.
    pub fn gyration(&self) -> Option<T> {
        let known = self.inertia.into_iter().filter(|inertia| inertia.re() > 0.0);
        known.min_by(|a, b| a.re().total_cmp(&b.re())).map(|inertia| (inertia / self.area).sqrt())
    }
}

/// The outline of a section. Height lies along local z and width along local y.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the fields are the dimensions of those names")]
pub enum Shape {
    /// Known only by its properties.
    General(Properties),
    /// A circular tube, by its outside diameter.
    Pipe { diameter: f64, thickness: f64 },
    /// A rectangular tube, with the radii of its corners.
    Box { height: f64, width: f64, thickness: f64, outer_radius: f64, inner_radius: f64 },
    /// A doubly symmetric I or H, with the thicknesses of its web and flanges.
    I { height: f64, width: f64, web: f64, flange: f64, root_radius: f64 },
    /// A solid rectangle.
    Rectangle { height: f64, width: f64 },
}

/// A named cross-section.
#[derive(Clone, Debug)]
pub struct Section {
    /// The caller's name for it.
    pub id: String,
    /// Its outline.
    pub shape: Shape,
    /// The properties of that outline.
    pub properties: Properties,
}

impl Section {
    /// A section of this shape.
    pub fn new(id: String, shape: Shape) -> Self {
        Self { id, shape, properties: shape.properties() }
    }
}

/// The area, first moment of one half, and second moment of a figure, about its axis of symmetry.
type Moments = nalgebra::Vector3<f64>;

fn rectangle(depth: f64, breadth: f64) -> Moments {
    Moments::new(1.0, depth / 8.0, depth * depth / 12.0) * depth * breadth
}

/// Four fillets whose square corners lie `corner` from the axis, and which reach outwards from there
/// if `sense` is 1 and inwards if it is -1.
fn fillets(radius: f64, corner: f64, sense: f64) -> Moments {
    let area = (1.0 - PI / 4.0) * radius.powi(2);
    let first = sense * (5.0 / 6.0 - PI / 4.0) * radius.powi(3);
    let second = (1.0 - 5.0 * PI / 16.0) * radius.powi(4);
    Moments::new(
        4.0 * area,
        2.0 * (area * corner + first),
        4.0 * (area * corner * corner + 2.0 * corner * first + second),
    )
}

impl Shape {
    /// The same outline with every dimension multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        let mut shape = *self;
        let dimensions = match &mut shape {
            Self::General(properties) => {
                *properties = properties.zip(&Self::DIMENSIONS, |value, power| value * factor.powf(power));
                vec![]
            }
            Self::Pipe { diameter, thickness } => vec![diameter, thickness],
            Self::Box { height, width, thickness, outer_radius, inner_radius } => {
                vec![height, width, thickness, outer_radius, inner_radius]
            }
            Self::I { height, width, web, flange, root_radius } => {
                vec![height, width, web, flange, root_radius]
            }
            Self::Rectangle { height, width } => vec![height, width],
        };
        dimensions.into_iter().for_each(|dimension| *dimension *= factor);
        shape
    }

    /// The power of length in each property.
    pub const DIMENSIONS: Properties = Properties {
        area: 2.0,
        inertia: [4.0; 2],
        torsion: 4.0,
        modulus: [3.0; 2],
        plastic_modulus: [3.0; 2],
        thinness: 0.0,
    };

    /// The properties of the outline.
    pub fn properties(&self) -> Properties {
        let ([height, width], moments, torsion) = match *self {
            Self::General(properties) => return properties,
            Self::Pipe { diameter, thickness } => return Properties::pipe(diameter, thickness),
            Self::Rectangle { height, width } => (
                [height, width],
                [rectangle(height, width), rectangle(width, height)],
                solid_torsion(height, width),
            ),
            Self::Box { height, width, thickness: t, outer_radius, inner_radius } => {
                let solid =
                    |depth, breadth, radius| rectangle(depth, breadth) - fillets(radius, depth / 2.0, -1.0);
                let tube = |d, b| solid(d, b, outer_radius) - solid(d - 2.0 * t, b - 2.0 * t, inner_radius);
                // Bredt's formula along the middle of the wall, plus the wall's own resistance.
                let radius = (outer_radius + inner_radius) / 2.0;
                let perimeter = 2.0 * (height + width - 2.0 * t) - 2.0 * radius * (4.0 - PI);
                let enclosed = (height - t) * (width - t) - radius * radius * (4.0 - PI);
                let torsion = 4.0 * enclosed * enclosed * t / perimeter + t.powi(3) * perimeter / 3.0;
                ([height, width], [tube(height, width), tube(width, height)], torsion)
            }
            Self::I { height, width, web, flange, root_radius: r } => {
                let clear = height - 2.0 * flange;
                let strong =
                    rectangle(height, width) - rectangle(clear, width - web) + fillets(r, clear / 2.0, -1.0);
                let weak =
                    rectangle(width, 2.0 * flange) + rectangle(web, clear) + fillets(r, web / 2.0, 1.0);
                // Three plates, and the circle inscribed where web and flange meet, as mill tables do.
                let circle = ((r + web / 2.0).powi(2) + (r + flange).powi(2) - r * r) / (2.0 * r + flange);
                let junction = (web / flange).min(flange / web) * (0.145 + 0.1 * r / flange) * circle.powi(4);
                let plates = 2.0 * (width - 0.63 * flange).max(0.0) * flange.powi(3) + clear * web.powi(3);
                ([height, width], [strong, weak], plates / 3.0 + 2.0 * junction)
            }
        };
        Properties {
            area: moments[0].x,
            inertia: moments.map(|moments| moments.z),
            torsion,
            modulus: [2.0 * moments[0].z / height, 2.0 * moments[1].z / width],
            plastic_modulus: moments.map(|moments| 2.0 * moments.y),
            thinness: 0.0,
        }
    }
}

/// Saint-Venant's series for a solid rectangle.
fn solid_torsion(height: f64, width: f64) -> f64 {
    let (long, short) = (height.max(width), height.min(width));
    let term = |n: f64| (n * PI * long / (2.0 * short)).tanh() / n.powi(5);
    let series: f64 = (0..50).map(|k| term(f64::from(2 * k + 1))).sum();
    long * short.powi(3) / 3.0 * (1.0 - 192.0 / PI.powi(5) * short / long * series)
}
