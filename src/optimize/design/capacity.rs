//! What one member may carry, as a function of its own section, length and material.

use std::f64::consts::PI;

use crate::codes::jra::Curves;
use crate::linalg::Scalar;
use crate::model::Material;
use crate::sections::Properties;

/// What a stress limit allows.
#[derive(Clone, Copy, Debug)]
pub struct Stress {
    /// `None` stands for the material's allowable stress.
    pub tension: Option<f64>,
    pub compression: Option<f64>,
    pub factor: f64,
    pub buckles: Option<Buckles>,
}

/// A rule for the buckling of one member.
#[derive(Clone, Copy, Debug)]
pub enum Buckles {
    /// The coefficient of E A / L^2, or `None` for the section's own pin-ended stress.
    Euler(Option<f64>),
    Jra,
}

/// One thing that a member must not exceed.
#[derive(Clone, Copy, Debug)]
pub enum Capacity {
    /// A stress, or the material's own, and its factor.
    Strength(Option<f64>, f64),
    /// The same, reduced by a buckling rule.
    Column(Option<f64>, f64, Buckles),
    /// Length over radius of gyration.
    Slenderness(f64),
}

impl Stress {
    /// The strength in tension (1) or compression (-1).
    pub(super) fn strength(&self, sense: f64) -> Capacity {
        Capacity::Strength(if sense > 0.0 { self.tension } else { self.compression }, self.factor)
    }

    /// The axial compression allowed by the buckling rule, if there is one.
    pub(super) fn column(&self) -> Option<Capacity> {
        self.buckles.map(|rule| Capacity::Column(self.compression, self.factor, rule))
    }
}

impl Capacity {
    /// The stress allowed; for a slenderness, the limit over the member's own. `ramp` is that of
    /// [`Curves::column`]. Validation has made sure that the section and material have what is needed.
    pub fn allows<T: Scalar>(&self, section: &Properties<T>, length: T, material: &Material, ramp: f64) -> T {
        let basic = |stress: Option<f64>| stress.or(material.allowable_stress).unwrap_or(f64::NAN);
        let slenderness = || length / section.gyration().unwrap_or(T::zero());
        match *self {
            Self::Strength(stress, factor) => T::from(basic(stress) * factor),
            Self::Slenderness(most) => slenderness().recip() * most,
            Self::Column(_, factor, Buckles::Euler(Some(coefficient))) => {
                section.area / (length * length) * (coefficient * material.elastic_modulus * factor)
            }
            Self::Column(_, factor, Buckles::Euler(None)) => {
                slenderness().powi(-2) * (PI * PI * material.elastic_modulus * factor)
            }
            Self::Column(stress, factor, Buckles::Jra) => {
                material.grade.and_then(Curves::of).map_or(T::from(f64::NAN), |curves| {
                    curves.column(slenderness(), ramp)
                        * curves.local(section.thinness)
                        * (basic(stress) * factor)
                })
            }
        }
    }
}

/// A demand on one member, with its forces frozen, so that other sections and materials can be
/// tried against it without an analysis.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// The axial force and the two moments, each as far as it adds to the stress.
    pub forces: [f64; 3],
    pub capacity: Capacity,
}

impl Demand {
    pub fn utilization(&self, section: &Properties, length: f64, material: &Material, ramp: f64) -> f64 {
        let over = |force: f64, property: f64| if force == 0.0 { 0.0 } else { force / property };
        let [axial, about_y, about_z] = self.forces;
        let stress = match self.capacity {
            Capacity::Slenderness(_) => 1.0,
            _ => axial / section.area + over(about_y, section.modulus[0]) + over(about_z, section.modulus[1]),
        };
        stress / self.capacity.allows(section, length, material, ramp)
    }
}
