//! Linear buckling: the factors on a load at which the stiffness becomes singular.

use std::sync::Arc;

use faer::Mat;

use super::{Buckling, Solution, Structure, refinement, search};
use crate::control::Resource;
use crate::error::{Error, Result};
use crate::fem::{Mechanisms, Prestress, Stiffness};
use crate::linalg::{Cholesky, Eigenpairs, Pencil, Symmetric, dot, product, symmetric_eigen};
use crate::model::MemberLoad;

/// An axial force below this fraction of the load is rounding error.
const NO_FORCE: f64 = 1e-11;
/// A factor at which every strut's elastic strain would pass this is no buckling of the structure.
const CEILING_STRAIN: f64 = 1e3;
/// Struts count for that down to this far below the most strained, past which rounding would hide the stiffness.
const STRAIN_RANGE: f64 = 1e5;
/// An element's length times sqrt(N / EI). The factor is out by its fourth power over 720: 0.04%.
const PHASE: f64 = 0.73;
/// The error allowed to the shear strain, which is constant along an element.
const SHEAR_ERROR: f64 = 4e-4;
/// Tension bends a beam only near its ends, so its length times sqrt(N / EI) counts up to this.
const TENSION_PHASE: f64 = 24.0;
/// Lanczos steps to try before tension is taken to be what holds it back.
const UNSHIFTED_STEPS: usize = 60;

/// The greatest compression and the greatest tension in each member, with rounding error taken out.
pub(super) fn axial_extremes(solution: &Solution) -> Vec<[f64; 2]> {
    let extremes = |member| {
        let along = solution.member_forces(member);
        let (breaks, intervals) = (along.breaks(), if along.is_linear() { 1 } else { 2 });
        [-1.0, 1.0]
            .map(|sense| search::largest(&breaks, intervals, |cut| sense * along.forces(cut)[0]).1)
            .map(|force| if force > NO_FORCE * solution.scale { force } else { 0.0 })
    };
    (0..solution.mesh.formulations.len()).map(extremes).collect()
}

/// The greatest ratio of what tips a rigid part to the stiffness that holds it, which stands in for a strut's strain.
fn tipping_strain(held: &Stiffness, prestress: &Prestress, scale: f64) -> f64 {
    let strains = prestress.parts.iter().map(|loaded| {
        let tipping = -loaded.stiffness.symmetric_eigenvalues().min();
        let rotations = (3..6).flat_map(|dof| held.mesh.dofs.terms(loaded.node, dof));
        let holding: f64 = rotations.map(|(i, weight)| held.matrix.within(i, i) / (weight * weight)).sum();
        if tipping > NO_FORCE * scale * held.mesh.lever() && holding > 0.0 { tipping / holding } else { 0.0 }
    });
    strains.fold(0.0, f64::max)
}

impl<'m> Structure<'m> {
    /// At least the `count` lowest modes of a load's static part with every copy of the last, or all that there are,
    /// which may be none.
    pub fn buckling(&self, load: usize, count: usize) -> Result<Arc<Buckling<'m>>> {
        self.control.budget.allow(Resource::Modes, count)?;
        self.bucklings.get_or((load, count), || {
            let (members, statics) = (&self.model.members, self.solution(load)?);
            let extremes = axial_extremes(&statics);
            let beams = (0..members.len())
                .filter(|&member| members[member].is_beam() && members[member].segments.is_none());
            let needs = |found: &Buckling| {
                let factor = found.factors.get(count - 1).copied();
                beams
                    .clone()
                    .map(|member| {
                        (member, self.elements_for_buckling(&statics, member, extremes[member], factor))
                    })
                    .collect()
            };
            self.refine(
                refinement::stated(self.model),
                |segments| self.buckling_of(load, count, segments),
                needs,
            )
        })
    }

    /// The elements that a beam needs at a buckling factor, if the mesh has shown one.
    pub(super) fn elements_for_buckling(
        &self,
        statics: &Solution,
        member: usize,
        [compression, tension]: [f64; 2],
        factor: Option<f64>,
    ) -> f64 {
        let Some(factor) = factor else { return if compression > 0.0 { f64::INFINITY } else { 1.0 } };
        let beam = &self.stiffness.mesh.formulations[member];
        let phase = |force: f64| beam.length * (factor * force / beam.least_rigidity(self.model)).sqrt();

        // A force that jumps inside an element converges more slowly, as does an end that slides.
        let slides = beam.member.releases.0.iter().any(|end| end[1] || end[2]);
        let jumps = statics.case.on_member(member).any(|load| matches!(load, MemberLoad::Point { .. }));
        let for_bending = phase(compression).max(phase(tension).min(TENSION_PHASE)) / PHASE;
        let for_shear = refinement::for_shear(self.model, beam, factor * compression, SHEAR_ERROR);
        (for_bending * if slides || jumps { 3.0 } else { 1.0 }).max(for_shear).min(1e9)
    }

    /// The modes with these elements in each member, whatever they need.
    pub fn buckling_of(&self, load: usize, count: usize, segments: &[usize]) -> Result<Buckling<'m>> {
        let (statics, held) = (self.solution(load)?, self.divided(segments)?);
        let prestress = statics.prestress();
        let weight = held.mesh.geometric(&statics.case, &prestress, -1.0);
        self.warn_of_shared_stiffness();
        self.refuse_toppling(&held, &weight, load)?;

        // The factor beyond which no mode is sought.
        let (mut least, mut most) = (f64::INFINITY, 0.0f64);
        for (strut, [compression, _]) in held.mesh.formulations.iter().zip(axial_extremes(&statics)) {
            let strain = compression / (strut.elastic_modulus * strut.section.area);
            if strain > 0.0 {
                (least, most) = (least.min(strain), most.max(strain));
            }
        }
        let tipping = tipping_strain(&held, &prestress, statics.scale);
        if tipping > 0.0 {
            (least, most) = (least.min(tipping), most.max(tipping));
        }
        let ceiling = CEILING_STRAIN / least.max(most / STRAIN_RANGE);

        let Eigenpairs { values, vectors } = if most > 0.0 && ceiling.is_finite() {
            self.buckling_pairs(&held, &weight, count, ceiling)?
        } else {
            Eigenpairs { values: vec![], vectors: Mat::zeros(held.mesh.order(), 0) }
        };
        Ok(Buckling { mesh: held.mesh.clone(), statics, prestress, factors: values, vectors })
    }

    /// A mechanism that compression drives has a buckling factor of zero, however it is held.
    pub(super) fn refuse_toppling(&self, held: &Stiffness, weight: &Symmetric, load: usize) -> Result<()> {
        if !weight.is_finite() {
            return Err(Error::invalid(
                "model",
                "its axial forces overflow; look for numbers of extreme size",
            ));
        }
        let linked = held.mechanisms.linked(self.control)?;
        if linked.ncols() == 0 {
            return Ok(());
        }

        // The mechanism on which the compressions do most work.
        let on_mechanisms = product(linked.transpose(), weight.times(linked.as_ref()).as_ref());
        let (works, mixes) = symmetric_eigen(on_mechanisms.as_ref())?;
        let worst = product(linked.as_ref(), mixes.get(.., works.len() - 1..));
        let (worst, levers) = (worst.col_as_slice(0), held.mesh.levers());

        let typical =
            (0..worst.len()).map(|i| weight.within(i, i).abs() / levers[i].powi(2)).fold(0.0, f64::max);
        let size: f64 = worst.iter().zip(&levers).map(|(entry, lever)| (entry * lever).powi(2)).sum();
        if works[works.len() - 1] > 1e-9 * typical * size {
            let cause =
                format!("the compression under load {} topples a mechanism", self.model.loads[load].id);
            return Err(Mechanisms::refusal(&held.mesh, worst, &cause));
        }
        Ok(())
    }

    fn buckling_pairs(
        &self,
        held: &Stiffness,
        weight: &Symmetric,
        count: usize,
        ceiling: f64,
    ) -> Result<Eigenpairs> {
        let null = Mat::zeros(held.mesh.order(), 0);
        let plain = Pencil {
            stiffness: &held.matrix,
            weight,
            shift: 0.0,
            factor: &held.factor,
            null: null.as_ref(),
            accuracy: self.accuracy,
        };

        // Without a shift first. Any failure here is met again below, where it is final.
        let unshifted = plain.lowest_within(UNSHIFTED_STEPS, count, 0.0, self.control).ok().flatten();
        let mut pairs = match unshifted {
            Some(pairs) if pairs.values.get(count - 1).is_some_and(|&last| last < ceiling) => pairs,
            _ => match plain.count_below(ceiling, self.control)?.min(count) {
                0 => plain.lowest(0, 0.0, self.control)?,
                count => {
                    let (shift, factor) = self.shift_below_first(held, weight, ceiling)?;
                    let shifted = Pencil { shift, factor: factor.as_ref().unwrap_or(&held.factor), ..plain };
                    shifted.lowest(count, 0.0, self.control)?
                }
            },
        };

        // Rayleigh quotients, where rounding has spoilt the eigenvalues.
        if held.delicate {
            for (k, value) in pairs.values.iter_mut().enumerate() {
                *value = dot(pairs.vectors.col_as_slice(k), &held.mesh.resist(pairs.vectors.col_as_slice(k)));
            }
        }
        Ok(pairs)
    }

    /// A factor a little below the first, by bisection, with the stiffness there factorised. From it the modes of the
    /// reversed load, which swamp a structure that is mostly in tension, are the most distant.
    fn shift_below_first(
        &self,
        held: &Stiffness,
        weight: &Symmetric,
        ceiling: f64,
    ) -> Result<(f64, Option<Cholesky>)> {
        let factorise =
            |shift: f64| Cholesky::unless_stopped(&held.matrix.plus(-shift, weight), self.control);
        let (mut stable, mut unstable) = (ceiling * 1e-20, ceiling);
        while unstable > 3.0 * stable {
            let middle = stable.sqrt() * unstable.sqrt();
            if factorise(middle)?.is_some() {
                stable = middle;
            } else {
                unstable = middle;
            }
        }
        Ok(factorise(stable / 2.0)?.map_or((0.0, None), |factor| (stable / 2.0, Some(factor))))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, MODULUS, assert_near};
    use crate::sections::Shape;

    #[test]
    fn an_angle_buckles_about_its_minor_principal_axis() {
        // A thin equal angle has b^3 t / 12 about that axis.
        let angle =
            Shape::Angle { height: 1.0, width: 1.0, thickness: 1e-4, root_radius: 0.0, toe_radius: 0.0 };
        let mut model = testing::beam(angle, 50.0);
        testing::fix(&mut model, 0, &[0, 1, 2, 3]);
        testing::fix(&mut model, 1, &[1, 2]);
        testing::add_case(&mut model, testing::nodal(1, [-1e-6, 0.0, 0.0, 0.0, 0.0, 0.0]));

        let control = Control::default();
        let factor = Structure::new(&model, &control).unwrap().buckling(0, 1).unwrap().factors[0];
        assert_near(factor * 1e-6, (PI / 50.0).powi(2) * MODULUS * 1e-4 / 12.0, 1e-3);
    }
}
