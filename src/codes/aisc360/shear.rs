//! Shear by chapter G, and torsion by H3.

use std::f64::consts::PI;

use super::flexure::flange_slenderness;
use super::method::{Factors, ROLLED_WEB, USUAL, slenderness_unit};
use crate::codes::steel::math::{at_most, exceeds, max};
use crate::codes::steel::{Form, SteelMember};
use crate::linalg::Scalar;

/// A nominal strength in shear or torsion: a stress on an area or a modulus.
#[derive(Clone, Copy)]
pub(super) struct Sheared<T> {
    pub clause: &'static str,
    pub factors: Factors,
    /// Aw, or C.
    pub measure: T,
    /// The stress over 0.6 Fy: Cv.
    pub share: T,
}

impl<T: Scalar> Sheared<T> {
    pub fn strength(&self, member: &SteelMember<T>) -> T {
        self.measure * self.share * (0.6 * member.steel.yield_stress)
    }

    /// Along y or z.
    pub fn shear(member: &SteelMember<T>, axis: usize) -> Self {
        let (section, unit) = (member.section, slenderness_unit(member.steel));
        let stockiness = |slenderness: T, kv: f64| slenderness.recip() * (unit * kv.sqrt());
        let cv1 = |x: T| at_most(x * 1.1, 1.0);
        let cv2 = |x: T| if x.re() < 1.0 / 1.37 { x * x * 1.51 } else { cv1(x) };
        let usual = |clause, measure, share| Self { clause, factors: USUAL, measure, share };

        match (section.form, axis) {
            (Form::Pipe, _) => usual("G5", section.area / 2.0, pipe_share(member, [1.6, 0.78])),
            (Form::Box, _) => {
                let flat = [section.flange_flat(), section.web_flat()][axis];
                usual("G4", flat * section.webs(), cv2(stockiness(flat / section.web, 5.0)))
            }
            (_, 0) => {
                let flanges = section.width * section.flange * 2.0;
                usual("G6", flanges, cv2(stockiness(flange_slenderness(section), 1.2)))
            }
            _ => {
                let slenderness = section.web_flat() / section.web;
                let web = usual("G2.1", section.height * section.web, cv1(stockiness(slenderness, 5.34)));
                let is_stocky =
                    section.form == Form::I && section.is_rolled() && !exceeds(slenderness.re(), 2.24 * unit);
                if is_stocky { Self { factors: ROLLED_WEB, ..web } } else { web }
            }
        }
    }

    pub fn torsion(member: &SteelMember<T>) -> Self {
        let (section, unit) = (member.section, slenderness_unit(member.steel));
        let (clause, measure, share) = match section.form {
            Form::Pipe => ("H3.1", section.torsion_modulus, pipe_share(member, [1.23, 0.6])),
            Form::Box => {
                let thickness = section.web;
                let enclosed = (section.width - thickness) * (section.height - thickness);
                let constant = enclosed * thickness * 2.0 - thickness.powi(3) * (4.5 * (4.0 - PI));
                let stockiness = thickness * unit / max(section.web_flat(), section.flange_flat());
                let share = if exceeds(1.0, 3.07 * stockiness.re()) {
                    stockiness.powi(2) * (0.458 * PI * PI / 0.6)
                } else {
                    at_most(stockiness * 2.45, 1.0)
                };
                ("H3.1", max(constant, enclosed * thickness), share)
            }
            _ => ("H3.3", section.torsion_modulus, T::one()),
        };
        Self { clause, factors: USUAL, measure, share }
    }
}

/// A pipe's critical shear stress over 0.6 Fy, from the coefficients for a short one and a long one.
fn pipe_share<T: Scalar>(member: &SteelMember<T>, [short, long]: [f64; 2]) -> T {
    let (section, steel) = (member.section, member.steel);
    let slenderness = section.height / section.web;
    let if_short = ((member.length / section.height).sqrt() * slenderness.powf(1.25)).recip() * short;
    let if_long = slenderness.powf(-1.5) * long;
    at_most(max(if_short, if_long) * (steel.elastic_modulus / (0.6 * steel.yield_stress)), 1.0)
}
