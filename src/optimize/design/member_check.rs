//! Checks of one member, each a function of its section, length, material and forces.
//!
//! The one function gives a constraint's value, its gradient (on dual numbers), the trial of another section or
//! material under frozen forces, and the demand and resistance that are reported.

use std::rc::Rc;

use num_dual::Dual64;

use crate::analysis::Structure;
use crate::error::Result;
use crate::fem::Cut;
use crate::linalg::Scalar;
use crate::model::{LoadIndex, Material, MemberIndex};
use crate::sections::{Fibre, Fibres, Properties, Section};
use crate::sensitivity::{Probe, SensitivityContext, Value};

/// What a check is given.
pub struct CheckedMember<'a, T> {
    pub section: &'a Properties<T>,
    pub length: T,
    pub material: &'a Material,
    /// The force and the moment at the cut, in local axes.
    pub forces: [T; 6],
    /// The point of the section, for a check of stress.
    pub fibre: Fibre,
}

/// The two sides of a check, in the same unit.
#[derive(Clone, Copy, Debug)]
pub struct Comparison<T> {
    pub demand: T,
    pub resistance: T,
}

impl<T: Scalar> Comparison<T> {
    pub fn utilization(&self) -> T {
        self.demand / self.resistance
    }
}

/// Something that a check leaves out for some members, and that the answer must say.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Caveat {
    pub code: &'static str,
    /// Follows "members a, b and c".
    pub predicate: String,
}

pub trait MemberCheck: Send + Sync + 'static {
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T>;

    /// The utilisation in another section, for a check that needs its plates and not only its properties.
    fn trial(&self, _section: &Section, _material: &Material) -> Option<f64> {
        None
    }

    /// What the check leaves out for this section, if anything.
    fn caveat(&self, _section: &Properties) -> Option<Caveat> {
        None
    }
}

/// Any [`MemberCheck`], at the two scalars that the search uses.
pub trait AnyCheck: Send + Sync {
    fn real(&self, member: &CheckedMember<f64>) -> Comparison<f64>;
    fn dual(&self, member: &CheckedMember<Dual64>) -> Comparison<Dual64>;
    fn trial(&self, section: &Section, material: &Material) -> Option<f64>;
    fn caveat(&self, section: &Properties) -> Option<Caveat>;
}

impl<C: MemberCheck> AnyCheck for C {
    fn real(&self, member: &CheckedMember<f64>) -> Comparison<f64> {
        self.compare(member)
    }

    fn dual(&self, member: &CheckedMember<Dual64>) -> Comparison<Dual64> {
        self.compare(member)
    }

    fn trial(&self, section: &Section, material: &Material) -> Option<f64> {
        MemberCheck::trial(self, section, material)
    }

    fn caveat(&self, section: &Properties) -> Option<Caveat> {
        MemberCheck::caveat(self, section)
    }
}

/// The sign of a force, a stress or a displacement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sense {
    Positive,
    Negative,
}

impl Sense {
    pub const BOTH: [Self; 2] = [Self::Positive, Self::Negative];

    pub fn sign(self) -> f64 {
        match self {
            Self::Positive => 1.0,
            Self::Negative => -1.0,
        }
    }
}

/// Whether equilibrium counts the P-Delta and P-delta effects of the axial forces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    First,
    Second,
}

impl Order {
    pub fn second_if(is_second: bool) -> Self {
        if is_second { Self::Second } else { Self::First }
    }

    /// A probe under a load, with its derivatives: its static part times `sign`, plus its peak.
    pub fn read(
        self,
        context: &SensitivityContext,
        load: LoadIndex,
        probe: Probe,
        sign: f64,
    ) -> Result<Value> {
        match self {
            Self::First => context.response(load.0, probe, sign),
            Self::Second => context.second_order_response(load.0, probe, sign),
        }
    }
}

/// The forces at one cut under one load.
#[derive(Clone, Copy, Debug)]
pub struct CutForces {
    pub load: LoadIndex,
    pub order: Order,
    pub cut: Cut,
    /// Under an earthquake, the concurrent forces for which the check is worst.
    pub values: [f64; 6],
    /// The fibre that is checked, and the sense of stress for which it stands.
    pub stress_point: Option<(Fibre, Sense)>,
}

/// A check of one member with its forces, which stay frozen while other sections and materials are tried.
#[derive(Clone)]
pub struct Demand {
    pub member: MemberIndex,
    pub check: Rc<dyn AnyCheck>,
    /// `None` for a check of proportions alone.
    pub forces: Option<CutForces>,
}

impl Demand {
    /// In the design that was analysed.
    pub fn utilization(&self, structure: &Structure) -> f64 {
        let formulation = &structure.stiffness.mesh.formulations[self.member.0];
        let material = &structure.model.materials[formulation.member.material];
        self.resized(&formulation.section, formulation.length, material)
    }

    /// The utilisation in a section of the same kind, whose fibres are the member's own.
    pub fn resized(&self, section: &Properties, length: f64, material: &Material) -> f64 {
        let member = CheckedMember { section, length, material, forces: self.values(), fibre: self.fibre() };
        self.check.real(&member).utilization()
    }

    /// The utilisation in a section of any shape, at that section's own worst fibre.
    pub fn trial(&self, section: &Section, length: f64, material: &Material) -> f64 {
        if let Some(utilization) = self.check.trial(section, material) {
            return utilization;
        }
        let forces = self.values();
        let fibre = match self.forces.and_then(|forces| forces.stress_point) {
            Some((_, sense)) => worst_fibre(section, &forces, sense),
            None => Fibre::default(),
        };
        self.check
            .real(&CheckedMember { section: &section.properties, length, material, forces, fibre })
            .utilization()
    }

    /// The utilisation with its derivatives.
    pub fn differentiate(&self, context: &SensitivityContext) -> Result<Value> {
        let formulation = &context.structure.stiffness.mesh.formulations[self.member.0];
        let material = &context.structure.model.materials[formulation.member.material];
        let (frozen, fibre) = (self.values().map(Dual64::from), self.fibre());
        let utilization = |section: &Properties<Dual64>, length: Dual64, forces: [Dual64; 6]| {
            self.check.dual(&CheckedMember { section, length, material, forces, fibre }).utilization()
        };

        // The member changes, with its forces frozen.
        let mut value =
            context.of_member(self.member.0, |seeded| utilization(&seeded.section, seeded.length, frozen));
        let Some(CutForces { load, order, cut, .. }) = self.forces else { return Ok(value) };

        // The forces change, with the member frozen.
        let section = formulation.section.map(Dual64::from);
        let weights = std::array::from_fn(|component| {
            let mut forces = frozen;
            forces[component].eps = 1.0;
            utilization(&section, formulation.length.into(), forces).eps
        });
        value.depend(1.0, &order.read(context, load, Probe::Forces(self.member, cut, weights), 1.0)?);
        Ok(value)
    }

    fn values(&self) -> [f64; 6] {
        self.forces.as_ref().map_or([0.0; 6], |forces| forces.values)
    }

    fn fibre(&self) -> Fibre {
        self.forces
            .as_ref()
            .and_then(|forces| forces.stress_point)
            .map_or(Fibre::default(), |(fibre, _)| fibre)
    }
}

/// Where the normal stress of a sense is greatest.
fn worst_fibre(section: &Section, forces: &[f64; 6], sense: Sense) -> Fibre {
    let [_, about_y, about_z] =
        section.properties.nominal_stresses(forces).map(|stress| sense.sign() * stress);
    match &section.fibres {
        Fibres::Round => {
            let resultant = (about_y * about_y + about_z * about_z).sqrt();
            if resultant > 0.0 { [about_y / resultant, about_z / resultant] } else { [1.0, 0.0] }
        }
        Fibres::Symmetric => [about_y.signum(), about_z.signum()],
        fibres => {
            let stress = |[y, z]: &Fibre| about_y * y + about_z * z;
            let corners = fibres.corners().iter().copied();
            corners.max_by(|a, b| stress(a).total_cmp(&stress(b))).unwrap_or_default()
        }
    }
}
