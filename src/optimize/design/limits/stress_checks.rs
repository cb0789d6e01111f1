//! A stress limit's checks of one member: of a fibre's stress, and of its buckling as a strut.

use std::f64::consts::PI;

use crate::codes::jra::{Curves, THINNEST_WALL};
use crate::linalg::Scalar;
use crate::model::Material;
use crate::optimize::design::member_check::{Caveat, CheckedMember, Comparison, MemberCheck, Sense};
use crate::sections::Properties;

/// A rule for the buckling of one member.
#[derive(Clone, Copy, Debug)]
pub enum BucklingRule {
    /// The coefficient of E A / L^2, or `None` for the section's own pin-ended stress.
    Euler(Option<f64>),
    Jra,
}

/// The stress at a fibre, in one sense, against what is allowed.
#[derive(Clone, Copy, Debug)]
pub(super) struct NormalStress {
    pub sense: Sense,
    /// `None` for the material's own.
    pub allowable: Option<f64>,
    pub factor: f64,
}

impl NormalStress {
    pub(super) fn allowed(&self, material: &Material) -> f64 {
        self.allowable.or(material.allowable_stress).unwrap_or(f64::NAN) * self.factor
    }
}

impl MemberCheck for NormalStress {
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T> {
        let CheckedMember { section, forces, .. } = member;
        // A section that is tried without a modulus cannot be shown to carry a moment.
        let is_unknown = (0..2).any(|axis| section.modulus[axis].re() == 0.0 && forces[4 + axis].re() != 0.0);
        let demand = if is_unknown {
            f64::INFINITY.into()
        } else {
            section.stress(forces, member.fibre) * self.sense.sign()
        };
        Comparison { demand, resistance: self.allowed(member.material).into() }
    }
}

/// The axial compressive stress against that of a buckling rule.
#[derive(Clone, Copy, Debug)]
pub(super) struct StrutBuckling {
    pub rule: BucklingRule,
    pub strength: NormalStress,
    /// That of [`Curves::column`].
    pub ramp: f64,
}

impl MemberCheck for StrutBuckling {
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T> {
        let &CheckedMember { section, length, material, .. } = member;
        let slenderness = || length / section.gyration().unwrap_or(T::zero());
        let factor = self.strength.factor;
        let resistance = match self.rule {
            BucklingRule::Euler(Some(coefficient)) => {
                section.area / (length * length) * (coefficient * material.elastic_modulus * factor)
            }
            BucklingRule::Euler(None) => {
                slenderness().powi(-2) * (PI * PI * material.elastic_modulus * factor)
            }
            BucklingRule::Jra => material.grade.and_then(Curves::of).map_or(f64::NAN.into(), |curves| {
                curves.column(slenderness(), self.ramp)
                    * curves.local(section.thinness)
                    * self.strength.allowed(material)
            }),
        };
        Comparison { demand: -member.forces[0] / section.area, resistance }
    }

    fn caveat(&self, section: &Properties) -> Option<Caveat> {
        let is_covered = section.is_round() && section.thinness <= THINNEST_WALL;
        (matches!(self.rule, BucklingRule::Jra) && !is_covered).then(|| Caveat {
            code: "LOCAL_BUCKLING_UNCHECKED",
            predicate: format!(
                "are not pipes with a radius of at most {THINNEST_WALL} walls, so their local buckling is not checked \
                 by the code"
            ),
        })
    }
}
