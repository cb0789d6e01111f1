//! One length between restraints of a steel member, with its forces.

use super::math::{exceeds, max};
use super::{Actions, CrossSection, Demands, Form, Peak, Sheet, Stations, Steel};
use crate::codes::critical_moment::Rigidities;
use crate::linalg::Scalar;
use crate::model::{Bracing, Unbraced};

/// A force under this share of its elastic resistance does not count for a section's class or for what is covered.
const NEGLIGIBLE: f64 = 1e-3;
/// A cantilever's buckling lengths over its own.
const CANTILEVER: f64 = 2.0;
/// Its length for lateral-torsional buckling over its own, when it is loaded on top.
const CANTILEVER_LOADED_ON_TOP: f64 = 2.5;
/// Below this slenderness, neither code reduces a moment for lateral-torsional buckling.
const STOCKY: f64 = 0.4;

/// What a code checks.
#[derive(Clone, Copy)]
pub struct SteelMember<'a, T = f64> {
    pub section: &'a CrossSection<T>,
    pub steel: &'a Steel,
    pub bracing: &'a Bracing,
    /// The span's length.
    pub length: T,
    pub has_free_end: bool,
    pub unbraced: Unbraced,
    pub actions: &'a Actions<T>,
    /// The stations of this length.
    pub stations: Stations<'a, T>,
    /// The greatest forces in the span, and in this length.
    pub in_span: &'a Demands<T>,
    pub in_length: &'a Demands<T>,
}

impl<T: Scalar> SteelMember<'_, T> {
    /// Lb.
    pub fn unbraced_length(&self) -> T {
        self.length * (self.unbraced.range[1] - self.unbraced.range[0])
    }

    /// LT, for torsional buckling.
    pub fn torsional_length(&self) -> T {
        self.unbraced_length() * if self.unbraced.is_cantilever { CANTILEVER } else { 1.0 }
    }

    /// The length between forks for lateral-torsional buckling.
    pub fn lateral_length(&self) -> T {
        let tips_over = self.unbraced.is_cantilever && self.bracing.loaded_on_top;
        self.unbraced_length() * if tips_over { CANTILEVER_LOADED_ON_TOP } else { 1.0 }
    }

    /// Lcr about y and z.
    pub fn buckling_lengths(&self) -> [T; 2] {
        let usual = [self.length * if self.has_free_end { CANTILEVER } else { 1.0 }, self.torsional_length()];
        let [y, z] = [0, 1].map(|axis| self.bracing.buckling_lengths[axis].map_or(usual[axis], T::from));
        if self.section.form == Form::Angle { [max(y, z); 2] } else { [y, z] }
    }

    /// Whether the moment diagram between the restraints may raise a resistance.
    pub fn has_diagram(&self) -> bool {
        !self.unbraced.is_cantilever && !self.actions.is_seismic
    }

    /// The moment about y that counts against lateral-torsional buckling.
    pub fn tipping_moment(&self, demands: &Demands<T>) -> Peak<T> {
        if self.bracing.top_flange_held { demands.hogging } else { demands.moment[0] }
    }

    /// Whether bending about y can make it buckle laterally.
    pub fn can_tip(&self) -> bool {
        match self.section.form {
            Form::Pipe => false,
            Form::Box => exceeds(self.section.height.re(), self.section.width.re()),
            _ => true,
        }
    }

    /// What resists lateral-torsional buckling under a moment about an axis.
    pub fn rigidities(&self, axis: usize) -> Rigidities<T> {
        Rigidities {
            minor: self.section.inertia[1 - axis] * self.steel.elastic_modulus,
            torsion: self.section.torsion * self.steel.shear_modulus,
            warping: self.section.warping * self.steel.elastic_modulus,
        }
    }

    /// A force over the least that counts, for a section with this area or modulus.
    fn significance(&self, force: Peak<T>, modulus: T) -> T {
        force.value / (modulus * (NEGLIGIBLE * self.steel.yield_stress))
    }

    pub fn is_compressed(&self) -> bool {
        self.significance(self.in_span.compression, self.section.area).re() > 1.0
    }

    pub fn is_bent(&self, axis: usize) -> bool {
        self.significance(self.in_span.moment[axis], self.section.modulus[axis]).re() > 1.0
    }

    /// Whether the rules for bending, shear and torsion know its shape.
    pub fn takes_bending(&self) -> bool {
        !matches!(self.section.form, Form::Angle | Form::Tee)
    }

    /// Records what neither code's rules cover.
    pub fn note_gaps(&self, sheet: &mut Sheet<T>) {
        let (section, demands) = (self.section, self.in_span);
        if !self.takes_bending() {
            let [y, z] = [0, 1].map(|axis| self.significance(demands.moment[axis], section.modulus[axis]));
            let twist = self.significance(demands.torque, section.torsion_modulus / 3f64.sqrt());
            let excess = max(max(y, z), twist);
            if excess.re() > 1.0 {
                let reason =
                    "an angle or a tee is bent or twisted, and is covered in axial force only, as a bar";
                sheet.leave_out(reason, excess);
            }
        } else if self.is_bent(1) && exceeds(section.inertia[1].re(), section.inertia[0].re()) {
            let critical = self.rigidities(1).uniform_critical_moment(self.lateral_length());
            let excess = (section.plastic_modulus[1] * self.steel.yield_stress / critical).sqrt() / STOCKY;
            if excess.re() > 1.0 {
                let reason =
                    "it can buckle laterally when bent about z, so make y its major axis and roll the member";
                sheet.leave_out(reason, excess);
            }
        }
    }
}
