//! Linear buckling: the factors on a load at which the stiffness becomes singular.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::modes::{cluster, leading};
use super::{Solution, Structure, division, search};
use crate::control::Resource;
use crate::error::{Error, Result};
use crate::fem::{Mechanisms, Mesh, NodalField, Stiffness};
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
/// Lanczos steps to try before tension is taken to be what holds it back.
const UNSHIFTED_STEPS: usize = 60;

/// The lowest positive buckling factors of a load.
#[derive(Debug)]
pub struct Buckling<'m> {
    pub mesh: Arc<Mesh<'m>>,
    /// The linear solution whose axial forces are multiplied.
    pub statics: Arc<Solution<'m>>,
    pub factors: Vec<f64>,
    /// Scaled so that the work of the compressions on each is 1.
    pub vectors: Mat<f64>,
}

impl Buckling<'_> {
    /// The modes with the same factor as this one, itself included.
    pub fn cluster(&self, mode: usize) -> Range<usize> {
        cluster(&self.factors, mode)
    }

    /// A mode, scaled so that its largest translation is +1.
    pub fn shape(&self, mode: usize) -> NodalField {
        let shape = self.mesh.dofs.expand(self.vectors.col_as_slice(mode));
        let scale = leading(&self.mesh, &shape);
        shape.into_iter().map(|node| node.map(|entry| entry / scale)).collect()
    }
}

/// The greatest compression and the greatest tension in each member, with rounding error taken out.
pub(super) fn axial_extremes(solution: &Solution) -> Vec<[f64; 2]> {
    let extremes = |member| {
        let span = solution.member_forces(member);
        let (breaks, intervals) = (span.breaks(), if span.is_linear() { 1 } else { 2 });
        [-1.0, 1.0]
            .map(|sense| search::largest(&breaks, intervals, |cut| sense * span.forces(cut)[0]).1)
            .map(|force| if force > NO_FORCE * solution.scale { force } else { 0.0 })
    };
    (0..solution.mesh.formulations.len()).map(extremes).collect()
}

impl<'m> Structure<'m> {
    /// At least the `count` lowest modes of a load's static part with every copy of the last, or all
    /// that there are, which may be none.
    pub fn buckling(&self, load: usize, count: usize) -> Result<Arc<Buckling<'m>>> {
        self.control.budget.allow(Resource::Modes, count)?;
        self.bucklings.get_or((load, count), || {
            let (model, formulations, statics) =
                (self.model, &self.stiffness.mesh.formulations, self.solution(load)?);
            let extremes = axial_extremes(&statics);
            let free =
                |&member: &usize| model.members[member].is_beam() && model.members[member].segments.is_none();
            let beams: Vec<usize> = (0..formulations.len()).filter(free).collect();

            let needs = |found: &Buckling| -> Vec<(usize, f64)> {
                let need = |&member: &usize| match found.factors.get(count - 1) {
                    None => (member, if extremes[member][0] > 0.0 { f64::INFINITY } else { 1.0 }),
                    Some(factor) => {
                        let formulation = &formulations[member];
                        let phase = |force: f64| {
                            formulation.length * (factor * force / formulation.least_rigidity(model)).sqrt()
                        };
                        // Tension bends a beam only near its ends, and less the more there is of it.
                        let phase = phase(extremes[member][0]).max(phase(extremes[member][1]).min(24.0));
                        // A force that jumps inside an element converges more slowly, as does an end that slides.
                        let slides = model.members[member].releases.0.iter().any(|end| end[1] || end[2]);
                        let jumps = slides
                            || statics
                                .case
                                .on_member(member)
                                .any(|load| matches!(load, MemberLoad::Point { .. }));
                        (member, (phase / PHASE * if jumps { 3.0 } else { 1.0 }).min(1e9))
                    }
                };
                beams.iter().map(need).collect()
            };
            self.refine(division::stated(model), |segments| self.buckling_of(load, count, segments), needs)
        })
    }

    /// The same with these elements in each member, whatever the modes need.
    pub fn buckling_of(&self, load: usize, count: usize, segments: &[usize]) -> Result<Buckling<'m>> {
        let (formulations, statics, held) =
            (&self.stiffness.mesh.formulations, self.solution(load)?, self.divided(segments)?);
        let extremes = axial_extremes(&statics);
        let strains = formulations
            .iter()
            .zip(&extremes)
            .map(|(formulation, [push, _])| push / (formulation.elastic_modulus * formulation.section.area));
        let (least, most) = strains
            .filter(|&strain| strain > 0.0)
            .fold((f64::INFINITY, 0.0), |(least, most), strain| (strain.min(least), strain.max(most)));
        let ceiling =
            if most > 0.0 { CEILING_STRAIN / least.max(most / STRAIN_RANGE) } else { f64::INFINITY };
        let weight = held.mesh.geometric(&statics.case, &statics.tensions(), -1.0);
        self.refuse_toppling(&held, &weight, load)?;
        let Eigenpairs { values, vectors } = match ceiling.is_finite() {
            true => self.buckling_pairs(&held, &weight, count, ceiling)?,
            false => Eigenpairs { values: vec![], vectors: Mat::zeros(held.mesh.order(), 0) },
        };
        Ok(Buckling { mesh: held.mesh.clone(), statics, factors: values, vectors })
    }

    /// A mechanism that compression drives has a buckling factor of zero, however it is held.
    pub(super) fn refuse_toppling(&self, held: &Stiffness, weight: &Symmetric, load: usize) -> Result<()> {
        if !weight.is_finite() {
            return Err(Error::invalid(
                "model",
                "its axial forces overflow; look for numbers of extreme size",
            ));
        }
        let linked = held.mechanisms.linked();
        if linked.ncols() == 0 {
            return Ok(());
        }
        let (works, turns) =
            symmetric_eigen(product(linked.transpose(), weight.times(linked.as_ref()).as_ref()).as_ref())?;
        let worst = product(linked.as_ref(), turns.get(.., works.len() - 1..));
        let (displacements, levers) = (worst.col_as_slice(0), held.mesh.levers());
        let typical = (0..displacements.len())
            .map(|i| weight.within(i, i).abs() / levers[i].powi(2))
            .fold(0.0, f64::max);
        let size: f64 = displacements
            .iter()
            .zip(&levers)
            .map(|(displacements, lever)| (displacements * lever).powi(2))
            .sum();
        if works[works.len() - 1] > 1e-9 * typical * size {
            let cause =
                format!("the compression under load {} topples a mechanism", self.model.loads[load].id);
            return Err(Mechanisms::refusal(&held.mesh, displacements, &cause));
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
        let plain =
            Pencil { stiffness: &held.matrix, weight, shift: 0.0, factor: &held.factor, null: null.as_ref() };
        // Any failure here is met again below, where it is final.
        let direct = plain.lowest_within(UNSHIFTED_STEPS, count, 0.0, self.control).ok().flatten();
        let mut pairs =
            match direct.filter(|pairs| pairs.values.get(count - 1).is_some_and(|&last| last < ceiling)) {
                Some(pairs) => pairs,
                None => {
                    match plain.count_below(ceiling, self.control)?.min(count) {
                        0 => plain.lowest(0, 0.0, self.control)?,
                        count => {
                            let (shift, factor) = self.shift_below_first(held, weight, ceiling)?;
                            Pencil { shift, factor: factor.as_ref().unwrap_or(&held.factor), ..plain }
                                .lowest(count, 0.0, self.control)?
                        }
                    }
                }
            };
        if held.delicate {
            for (k, value) in pairs.values.iter_mut().enumerate() {
                *value = dot(pairs.vectors.col_as_slice(k), &held.mesh.resist(pairs.vectors.col_as_slice(k)));
            }
        }
        Ok(pairs)
    }

    /// A factor a little below the first, with the stiffness there factorised. From it the modes of
    /// the reversed load, which swamp a structure that is mostly in tension, are the most distant.
    fn shift_below_first(
        &self,
        held: &Stiffness,
        weight: &Symmetric,
        ceiling: f64,
    ) -> Result<(f64, Option<Cholesky>)> {
        let at = |shift: f64| Cholesky::new(&held.matrix.plus(-shift, weight));
        let (mut stable, mut unstable) = (ceiling * 1e-20, ceiling);
        while unstable > 3.0 * stable {
            self.control.check()?;
            let middle = stable.sqrt() * unstable.sqrt();
            *(if at(middle).is_some() { &mut stable } else { &mut unstable }) = middle;
        }
        Ok(at(stable / 2.0).map_or((0.0, None), |factor| (stable / 2.0, Some(factor))))
    }
}
