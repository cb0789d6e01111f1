//! Natural frequencies and mode shapes, on a mesh that is refined until they are accurate.

use std::sync::Arc;

use faer::Mat;

use super::eigenmodes::leading;
use super::second_order::Stressable;
use super::solution::Effects;
use super::structure::ModeRequest;
use super::{Modes, Solution, Structure, refinement};
use crate::codes::spectra::RIGID_EIGENVALUE;
use crate::control::Resource;
use crate::error::{Error, Result, list_some};
use crate::fem::{Element, Formulation, Mechanisms};
use crate::linalg::{Cholesky, Pencil, Symmetric, dot, max_abs};
use crate::model::Model;

/// The error in frequency allowed to each of stretching, twisting and bending; 0.1% in all.
const ERROR: f64 = 3e-4;
/// The error allowed in modes that have not been seen. Eigenvalues up to twice this far above the last are found as
/// well, since a finer mesh may bring them below it.
const UNSEEN_ERROR: f64 = 0.02;
/// For stretching, twisting and bending, the weights that keep an unseen mode within that error. The first two are
/// out by about half of their bound, and bending by most of its own.
const UNSEEN_WEIGHTS: [f64; 3] = [0.32 / UNSEEN_ERROR, 0.32 / UNSEEN_ERROR, 1.0 / UNSEEN_ERROR];

/// The elements that serve a beam which has only point masses on it, or whose further modes only follow the ground.
const ENOUGH_ELEMENTS: f64 = 16.0;
/// Under shaking, the mesh is made accurate for the modes up to this multiple of the rigid eigenvalue...
const SHAKEN_REACH: f64 = 4.0;
/// ...and for at least this many.
const SHAKEN_MODES: usize = 6;

/// The geometric stiffness of a preload, with the factor of the stiffness that includes it.
struct Preload {
    load: usize,
    geometric: Symmetric,
    factor: Cholesky,
}

impl<'m> Structure<'m> {
    /// At least the `count` lowest modes with every copy of the last, or all that there are.
    pub fn modes(&self, count: usize) -> Result<Arc<Modes<'m>>> {
        self.requested_modes(ModeRequest { count, is_seismic: false, preload: None })
    }

    /// The same under the axial forces of a load's static part.
    pub fn preloaded_modes(&self, count: usize, load: usize) -> Result<Arc<Modes<'m>>> {
        self.requested_modes(ModeRequest { count, is_seismic: false, preload: Some(load) })
    }

    pub(super) fn requested_modes(&self, request: ModeRequest) -> Result<Arc<Modes<'m>>> {
        let ModeRequest { count, is_seismic, preload } = request;
        self.control.budget.allow(Resource::Modes, count)?;
        self.modes.get_or(request, || {
            let beams: Vec<usize> =
                (0..self.model.members.len()).filter(|&member| self.model.vibrates(member)).collect();
            let reach = if beams.is_empty() { 0.0 } else { 2.0 * UNSEEN_ERROR };

            self.refuse_negative_mass()?;
            self.warn_of_shared_stiffness();
            if let Some(warning) = self.model.floor_mass_warning(&beams) {
                self.warn(warning);
            }

            // The first mesh.
            let statics = preload.map(|load| Ok((load, self.solution(load)?))).transpose()?;
            let mut segments = match &statics {
                Some((_, statics)) => self.second_order_segments(statics),
                None => refinement::stated(self.model),
            };
            if is_seismic {
                for &member in &beams {
                    let formulation = &self.stiffness.mesh.formulations[member];
                    let need = elements_needed(self.model, formulation, RIGID_EIGENVALUE, UNSEEN_WEIGHTS);
                    segments[member] = (need.ceil() as usize).clamp(1, self.most_segments());
                }
            }

            let solve = |segments: &[usize]| match &statics {
                Some((load, statics)) => {
                    let (elastic, preload) = self.preload(*load, statics, segments)?;
                    self.modes_of(&elastic, Some(preload), count, reach)
                }
                None => self.modes_of(&Stressable::plain(self.divided(segments)?), None, count, reach),
            };
            let modes = self.refine(segments, solve, |modes| needs(modes, &beams, request))?;
            if modes.values.is_empty() {
                let message =
                    "nothing that can move has mass; give the materials a density or add nodal masses";
                return Err(Error::unsolvable("NO_MASS", message));
            }
            Ok(modes)
        })
    }

    /// Upward loads of the mass source count against the downward ones, but cannot outweigh them.
    fn refuse_negative_mass(&self) -> Result<()> {
        if self.model.mass_source.is_none() {
            return Ok(());
        }
        let masses = self.stiffness.mesh.lumped_masses();
        let (floor, dofs) = (-1e-9 * max_abs(&masses), &self.stiffness.mesh.dofs);
        let negative =
            (0..masses.len()).filter(|&node| masses[node] < floor && (0..3).any(|dof| dofs.moves(node, dof)));
        let ids: Vec<String> = negative.map(|node| self.model.nodes[node].id.clone()).collect();
        if ids.is_empty() {
            return Ok(());
        }
        let fault = format!(
            "its upward loads leave a negative mass at nodes {}; take that case out of it",
            list_some(&ids)
        );
        Err(Error::invalid("model.mass_source", fault).at_nodes(ids))
    }

    fn preload(
        &self,
        load: usize,
        statics: &Solution,
        segments: &[usize],
    ) -> Result<(Stressable<'m>, Preload)> {
        let elastic = match self.stiffness.mechanisms.is_empty() {
            true => Stressable::plain(self.divided(segments)?),
            false => self.stabilised_by_tension(statics, segments)?,
        };
        let geometric = elastic.mesh.geometric(&statics.case, &statics.prestress(), 1.0);
        match Cholesky::unless_stopped(&elastic.matrix().plus(1.0, &geometric), self.control)? {
            Some(factor) => Ok((elastic, Preload { load, geometric, factor })),
            None => Err(self.above_buckling(load)?),
        }
    }

    fn modes_of(
        &self,
        elastic: &Stressable<'m>,
        preload: Option<Preload>,
        count: usize,
        reach: f64,
    ) -> Result<Modes<'m>> {
        let (mesh, held) = (elastic.mesh.clone(), &elastic.held);
        self.control
            .budget
            .allow_numbers(6 * mesh.dofs.node_count() + mesh.order(), count.min(mesh.order()))?;

        // The matrices, and the mechanisms that have mass as modes of zero frequency.
        let mut stiffness =
            if held.mechanisms.is_empty() { elastic.matrix().clone() } else { mesh.stiffness() };
        let mass = mesh.mass();
        if !mass.is_finite() {
            return Err(Error::invalid("model", "its mass overflows; look for numbers of extreme size"));
        }
        let null = held.mechanisms.free_modes(&mesh, &mass, &mut stiffness, self.control)?;
        let rigid = null.ncols();
        if let Some(preload) = &preload {
            self.refuse_pushed_modes(elastic, preload, &null)?;
            stiffness = stiffness.plus(1.0, &preload.geometric);
        }

        // The others.
        let factor = preload.as_ref().map_or(&held.factor, |preload| &preload.factor);
        let pencil = Pencil {
            stiffness: &stiffness,
            weight: &mass,
            shift: 0.0,
            factor,
            null: null.as_ref(),
            accuracy: self.accuracy,
        };
        let found = pencil.lowest(count.saturating_sub(rigid), reach, self.control)?;
        let mut values: Vec<f64> = std::iter::repeat_n(0.0, rigid).chain(found.values).collect();
        let entry = |i, k: usize| if k < rigid { null[(i, k)] } else { found.vectors[(i, k - rigid)] };
        let mut vectors = Mat::from_fn(mesh.order(), values.len(), entry);

        // Their shapes, with the largest translation positive.
        let mut shapes = vec![];
        for (k, value) in values.iter_mut().enumerate() {
            let vector = vectors.col_as_slice_mut(k);
            let mut shape = mesh.dofs.expand(vector);
            if leading(&mesh, &shape) < 0.0 {
                for entry in vector.iter_mut().chain(shape.as_flattened_mut()) {
                    *entry = -*entry;
                }
            }
            // Rounding in an ill-conditioned factor spoils the eigenvalue far more than the vector.
            if held.delicate && k >= rigid && preload.is_none() {
                *value = dot(vector, &mesh.resist(vector));
            }
            shapes.push(Arc::new(Solution::new(held, shape, Effects::Inertia(*value))));
        }
        Ok(Modes { mesh, held: held.clone(), stiffness, mass, values, vectors, shapes, rigid })
    }

    /// A mechanism that a preload's compression drives has no frequency at all.
    fn refuse_pushed_modes(&self, elastic: &Stressable, preload: &Preload, null: &Mat<f64>) -> Result<()> {
        let (forces, levers) = (preload.geometric.times(null.as_ref()), elastic.mesh.levers());
        let typical = (0..levers.len())
            .map(|i| preload.geometric.within(i, i).abs() / levers[i].powi(2))
            .fold(0.0, f64::max);
        for (k, mode) in (0..null.ncols()).map(|k| null.col_as_slice(k)).enumerate() {
            let size: f64 = mode.iter().zip(&levers).map(|(entry, lever)| (entry * lever).powi(2)).sum();
            if dot(mode, forces.col_as_slice(k)) < -1e-9 * typical * size {
                let cause = format!(
                    "the compression under load {} topples a mechanism",
                    self.model.loads[preload.load].id
                );
                return Err(Mechanisms::refusal(&elastic.mesh, mode, &cause));
            }
        }
        Ok(())
    }
}

/// The elements that each beam needs for the modes that were found.
fn needs(modes: &Modes, beams: &[usize], request: ModeRequest) -> Vec<(usize, f64)> {
    if modes.values.len() < request.count {
        // Only mass that is spread along a beam has further modes to show.
        let need = |member: usize| {
            if line_masses(&modes.mesh.formulations[member]).0 > 0.0 && !request.is_seismic {
                f64::INFINITY
            } else {
                ENOUGH_ELEMENTS
            }
        };
        return beams.iter().map(|&member| (member, need(member))).collect();
    }
    let shaken = modes
        .values
        .partition_point(|&value| value < SHAKEN_REACH * RIGID_EIGENVALUE)
        .max(modes.rigid + SHAKEN_MODES);
    let values =
        &modes.values[..modes.values.len().min(if request.is_seismic { shaken } else { usize::MAX })];
    let (mesh, highest) = (&modes.mesh, values.last().copied().unwrap_or(0.0));
    if beams.is_empty() || highest == 0.0 {
        return vec![];
    }

    // The greatest share of any mode's kinetic energy that is in stretching, in twisting and in bending.
    let mut shares = [0.0f64; 3];
    let kind = |dof: usize| if dof.is_multiple_of(3) { dof / 3 % 2 } else { 2 };
    for (shape, value) in modes.shapes.iter().zip(values) {
        let mut energies = [0.0; 3];
        for &member in beams {
            let formulation = &mesh.formulations[member];
            for segment in mesh.segments(member) {
                let element = Element::new(formulation, segment.range);
                let local = element.at_ends(&segment.gather(&shape.displacements));
                element.mass(false, &mut |i, j, entry| energies[kind(i)] += entry * local[i] * local[j]);
            }
        }
        shares = [0, 1, 2].map(|kind| shares[kind].max(energies[kind] * value / highest));
    }

    let weights = [0, 1, 2].map(|kind| (shares[kind] / ERROR).max(UNSEEN_WEIGHTS[kind]));
    beams
        .iter()
        .map(|&member| (member, elements_needed(mesh.model, &mesh.formulations[member], highest, weights)))
        .collect()
}

/// A beam's greatest mass per length, and its point masses over its length.
fn line_masses(beam: &Formulation) -> (f64, f64) {
    let element = Element::new(beam, [0.0, 1.0]);
    let (spread, at_points) = element.carried_mass().map_or((0.0, 0.0), |masses| masses.bounds(0));
    (element.line_inertia()[0] + spread / beam.length, at_points / beam.length)
}

/// With k the wave number and h the element's length, a frequency is out by up to (kh)^2 / 12 of the mode's share of
/// energy in stretching, twisting or shear, and (kh)^4 / 1000 of its share in bending. `weights` are shares over errors.
fn elements_needed(
    model: &Model,
    beam: &Formulation,
    eigenvalue: f64,
    [stretch, twist, bend]: [f64; 3],
) -> f64 {
    let (spread, at_points) = line_masses(beam);
    let (mass, polar) = (
        (spread + 2.0 * at_points) * eigenvalue,
        Element::new(beam, [0.0, 1.0]).line_inertia()[1] * eigenvalue,
    );
    let twists = model.plane.normal().is_none() && beam.section.torsion > 0.0 && !beam.member.spins;
    let per_length = [
        (stretch * mass / (beam.elastic_modulus * beam.section.area) / 12.0).sqrt(),
        if twists {
            (twist * polar / (beam.shear_modulus * beam.section.torsion) / 12.0).sqrt()
        } else {
            0.0
        },
        (bend * mass / beam.least_rigidity(model) / 1000.0).powf(0.25),
        (bend * mass * beam.most_shear_flexibility(model) / 12.0).sqrt(),
    ];

    // Hinges leave one element no shape of its own, so it cannot show that it needs more.
    let is_hinged = (beam.member.releases.0.as_flattened().contains(&true)
        || beam.joint_flexibility.is_some())
        && per_length[2] * beam.length > 0.5;
    (max_abs(&per_length) * beam.length * if is_hinged { 1.5 } else { 1.0 }).min(1e9)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
    use crate::model::{MemberKind, NodalMass};

    #[test]
    fn half_the_euler_load_halves_a_pinned_beams_eigenvalue() {
        let mut model = testing::beam(testing::section(), 20.0);
        testing::fix(&mut model, 0, &[0, 1, 2, 3]);
        testing::fix(&mut model, 1, &[1, 2]);
        let euler = (PI / 20.0).powi(2) * MODULUS * INERTIA[1];
        testing::add_case(&mut model, testing::nodal(1, [-euler / 2.0, 0.0, 0.0, 0.0, 0.0, 0.0]));

        let (control, unloaded) = (Control::default(), (PI / 20.0).powi(2) * euler / (0.01 * AREA));
        let structure = Structure::new(&model, &control).unwrap();
        assert_near(structure.modes(1).unwrap().values[0], unloaded, 1e-3);
        assert_near(structure.preloaded_modes(1, 0).unwrap().values[0], unloaded / 2.0, 2e-3);
    }

    #[test]
    fn a_pendulum_swings_by_its_weight() {
        let mut model =
            testing::model(MemberKind::Bar, testing::section(), &[[0.0; 3], [0.0, 0.0, -4.0]], &[[0, 1]]);
        model.materials[0].density = 0.0;
        model.masses.push(NodalMass { node: 1, inertia: [0.1, 0.1, 0.1, 0.0, 0.0, 0.0] });
        testing::fix(&mut model, 0, &[0, 1, 2]);
        testing::add_case(&mut model, testing::nodal(1, [0.0, 0.0, -0.981, 0.0, 0.0, 0.0]));

        let control = Control::default();
        assert_near(
            Structure::new(&model, &control).unwrap().preloaded_modes(1, 0).unwrap().values[0],
            9.81 / 4.0,
            1e-9,
        );
    }
}
