//! Where a critical point lies, and how its load factor changes with the design.
//!
//! At a critical point the residual `R` vanishes, and so does `mu = phi^T K phi` for a mode `phi` of the tangent
//! stiffness. With the adjoint `K w = d mu / du`, the Lagrangian `L = mu - w^T R` does not change with the
//! displacements, so the factor's derivative by a variable is `-(dL/dx) / (dL/d lambda)`. Towards a limit point `w`
//! turns into `phi`. At a bifurcation its part along `phi` is left out, which keeps to the fundamental path.
//!
//! An element's share of `L` is the second derivative of its strain energy along `u + t phi - t^2 w / 2`.

use faer::Mat;
use num_dual::{Dual2, Dual64};

use super::arc_length::{ConvergedPoint, Followed};
use super::system::{Position, System};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::fem::{
    BasicSystem, Diagram, Effect, Element, Formulation, Loading, NodalField, Seed, Segment, strain_energy,
};
use crate::linalg::{
    Accuracy, Cholesky, Pencil, Symmetric, add_scaled, column, column_mut, dot, max_abs, random_matrix,
};

/// Modes coincide if their stiffnesses, as fractions of those at rest, differ by less than this.
const COINCIDENT: f64 = 1e-5;
/// This fraction of the stiffness at rest keeps the Sturm count of those modes clear of rounding error.
const SHIFT: f64 = 1e-3;
/// The critical mode is about a million times softer than any other, so few inverse iterations find it.
const INVERSE_ITERATIONS: usize = 4;
/// A critical point further than this fraction of the path from its last point is not extrapolated to.
const REACH: f64 = 1e-4;
/// Derivatives are taken this share of the way from that last point to the critical one, where it is still stable.
const CLOSER: f64 = 0.998;

/// The critical point just past a path's last converged one, by a Newton step on the softest mode's stiffness.
pub fn critical_position(
    system: &System,
    followed: &Followed,
    control: &Control,
) -> Result<Option<Position>> {
    let ConvergedPoint { at, tangent, direction } = &followed.last;

    // The softest mode.
    let Some(factor) = Cholesky::unless_stopped(tangent, control)? else { return Ok(None) };
    let start = random_matrix(tangent.order(), 1, &mut fastrand::Rng::with_seed(4));
    let (mut mode, levers) = (start.col_as_slice(0).to_vec(), system.mesh.levers());
    for _ in 0..INVERSE_ITERATIONS {
        for (entry, lever) in mode.iter_mut().zip(&levers) {
            *entry *= lever * lever;
        }
        factor.solve(column_mut(&mut mode));
        let size = max_abs(&mode);
        for entry in &mut mode {
            *entry /= size;
        }
    }

    // Where its stiffness reaches zero.
    let stiffness = dot(&mode, tangent.times(column(&mode)).col_as_slice(0));
    let lagrangian = Adjoint::new(system, at, vec![system.mesh.dofs.expand(&mode)]);
    let length = -stiffness / lagrangian.rate_along(direction);
    Ok((length > 0.0 && length < REACH * followed.length).then(|| at.plus(length, direction)))
}

/// What a change of one member or spring does at the end of a path.
#[derive(Clone, Debug)]
pub struct MemberRates {
    /// The derivative of the load factor.
    pub factor: f64,
    /// At a bifurcation, the work of the unbalanced forces on each mode. Any such work is an imperfection.
    pub imperfections: Vec<f64>,
}

/// The modes and the adjoint at the end of a path.
pub struct Adjoint<'a, 'm> {
    system: &'a System<'m>,
    factor: f64,
    displacements: NodalField,
    /// The critical modes, each of unit stiffness at rest.
    modes: Vec<NodalField>,
    /// `w`.
    adjoint: NodalField,
    /// `dL / d lambda`.
    slope: f64,
    /// Whether the load does no work on the modes.
    pub is_bifurcation: bool,
}

impl<'a, 'm> Adjoint<'a, 'm> {
    fn new(system: &'a System<'m>, at: &Position, modes: Vec<NodalField>) -> Self {
        Self {
            system,
            factor: at.factor,
            displacements: system.displacements(at),
            modes,
            adjoint: system.mesh.dofs.field(),
            slope: 0.0,
            is_bifurcation: false,
        }
    }

    /// For the critical factor. Where modes coincide it is for the mean of their stiffnesses.
    pub fn of_critical_point(
        system: &'a System<'m>,
        last: &ConvergedPoint,
        critical: &Position,
        control: &Control,
    ) -> Result<Self> {
        // Tell the kind of point where rounding cannot blur it.
        let rough = Self::near_critical_point(system, &last.at, &last.tangent, None, control)?;

        // The derivatives are out by the distance that remains, so go closer.
        let at = last.at.plus(CLOSER, &critical.plus(-1.0, &last.at));
        let tangent = system.linearise(&at, control)?.tangent;
        let sharp = Self::near_critical_point(system, &at, &tangent, Some(rough.is_bifurcation), control);
        control.check()?;
        Ok(sharp.ok().filter(|sharp| sharp.mode_count() == rough.mode_count()).unwrap_or(rough))
    }

    fn near_critical_point(
        system: &'a System<'m>,
        at: &Position,
        tangent: &Symmetric,
        is_bifurcation: Option<bool>,
        control: &Control,
    ) -> Result<Self> {
        // The modes of K phi = mu K0 phi.
        let (dofs, order) = (&system.mesh.dofs, system.mesh.order());
        let at_rest =
            system.linearise(&Position { unknowns: vec![0.0; order], factor: 0.0 }, control)?.tangent;
        let shifted = tangent.plus(SHIFT, &at_rest);
        let factorise = |matrix| {
            Cholesky::unless_stopped(matrix, control)?.ok_or_else(|| {
                Error::numerical("the tangent stiffness at the critical point could not be factorised")
            })
        };
        let (factor, null) = (factorise(&shifted)?, Mat::zeros(order, 0));
        let pencil = Pencil {
            stiffness: &shifted,
            weight: &at_rest,
            shift: 0.0,
            factor: &factor,
            null: null.as_ref(),
            accuracy: Accuracy::Full,
        };
        let pairs = pencil.lowest(1, COINCIDENT / SHIFT, control)?;
        let modes: Vec<&[f64]> = (0..pairs.values.len()).map(|k| pairs.vectors.col_as_slice(k)).collect();
        let mut found = Self::new(system, at, modes.iter().map(|mode| dofs.expand(mode)).collect());

        // The adjoint, in its part along the modes and the rest.
        let mut regular = found.stiffness_gradient(control)?;
        let mut singular = vec![0.0; order];
        let weighted = at_rest.times(pairs.vectors.as_ref());
        for (k, mode) in modes.iter().enumerate() {
            let work = dot(mode, &regular);
            add_scaled(&mut singular, work / (pairs.values[k] - SHIFT).max(f64::EPSILON), mode);
            add_scaled(&mut regular, -work, weighted.col_as_slice(k));
        }
        factorise(tangent)?.solve(column_mut(&mut regular));
        for (k, mode) in modes.iter().enumerate() {
            let overlap = dot(weighted.col_as_slice(k), &regular);
            add_scaled(&mut regular, -overlap, mode);
        }

        // It is a limit point if the path's own advance along the modes is what takes their stiffness away.
        found.set_adjoint(&regular);
        let by_modes = dot(&singular, &system.linearise(at, control)?.loads);
        found.is_bifurcation = is_bifurcation.unwrap_or(by_modes.abs() < found.slope.abs());
        if !found.is_bifurcation {
            add_scaled(&mut regular, 1.0, &singular);
            found.set_adjoint(&regular);
        }
        Ok(found)
    }

    /// For the factor at which the load's own displacement has its last value.
    pub fn of_displacement(system: &'a System<'m>, last: &ConvergedPoint) -> Self {
        let mut found = Self::new(system, &last.at, vec![]);
        found.set_adjoint(&last.direction.unknowns);
        found
    }

    fn set_adjoint(&mut self, adjoint: &[f64]) {
        self.adjoint = self.system.mesh.dofs.expand(adjoint);
        self.slope = self.rate_along(&Position { unknowns: vec![0.0; adjoint.len()], factor: 1.0 });
    }

    /// How many modes become critical together.
    pub fn mode_count(&self) -> usize {
        self.modes.len()
    }

    /// The rates for a member as one variable changes it.
    pub fn member_rates(&self, member: usize, formulation: &Formulation<Dual64>) -> MemberRates {
        let mesh = &self.system.mesh;
        let loading = Loading::of(mesh.model, &self.system.case, member, formulation);
        let mut rates = MemberRates { factor: 0.0, imperfections: vec![0.0; self.modes.len()] };
        for segment in mesh.segments(member) {
            // Its strain energy.
            for (k, energy) in self.energies(member, formulation, &segment, &[0.0; 12], 0.0).enumerate() {
                rates.factor += energy.v2.eps;
                if let Some(work) = rates.imperfections.get_mut(k) {
                    *work += energy.v1.eps;
                }
            }

            // The loads along it.
            if !loading.is_bare() {
                let element = Element::new(formulation, segment.range);
                let fixed_end = Diagram::new(element, loading.clone(), Effect::None, &[0.0; 12]).ends;
                let forces = formulation
                    .transformation
                    .ends_to_global(&fixed_end)
                    .map(|force| force.eps * self.factor);
                rates.factor -= dot(&forces, &segment.gather(&self.adjoint));
                for (work, mode) in rates.imperfections.iter_mut().zip(&self.modes) {
                    *work += dot(&forces, &segment.gather(mode));
                }
            }
        }
        rates.factor = self.per_slope(rates.factor);
        rates
    }

    /// The derivative of the load factor as a node's springs grow at these rates.
    pub fn spring_rate(&self, node: usize, springs: &[f64; 6]) -> f64 {
        let mut rate = 0.0;
        for (dof, spring) in springs.iter().enumerate() {
            let squares: f64 = self.modes.iter().map(|mode| mode[node][dof].powi(2)).sum();
            rate += spring * (squares - self.adjoint[node][dof] * self.displacements[node][dof]);
        }
        self.per_slope(rate)
    }

    /// The root of twice the members' strain energy, with which a mode's work compares.
    pub fn energy_norm(&self) -> f64 {
        let mut sum = 0.0;
        for (member, formulation, segment) in self.elements() {
            sum += self
                .energies(member, &formulation, &segment, &[0.0; 12], 0.0)
                .take(1)
                .sum::<Dual2<_>>()
                .re
                .re;
        }
        (2.0 * sum).sqrt()
    }

    fn per_slope(&self, rate: f64) -> f64 {
        if self.slope == 0.0 { 0.0 } else { -rate / self.slope }
    }

    /// The derivative of `L` along a change of the unknowns and the load factor, springs aside.
    fn rate_along(&self, change: &Position) -> f64 {
        let shift = self.system.displacements(change);
        let mut rate = change.factor * dot(self.adjoint.as_flattened(), self.system.loads.as_flattened());
        for (member, formulation, segment) in self.elements() {
            let (ends, free_strain) =
                (segment.gather(&shift), change.factor * self.system.free_strains[member]);
            if ends != [0.0; 12] || free_strain != 0.0 {
                let energies = self.energies(member, &formulation, &segment, &ends, free_strain);
                rate += energies.map(|energy| energy.v2.eps).sum::<f64>();
            }
        }
        rate
    }

    /// `d mu / du`. It is asked for before there is an adjoint.
    fn stiffness_gradient(&self, control: &Control) -> Result<Vec<f64>> {
        let mut gradient = self.system.mesh.dofs.field();
        for (member, formulation, segment) in self.elements() {
            control.check()?;
            let mut ends = [0.0; 12];
            for dof in formulation.transformation.vectors()[1..].iter().flat_map(|&first| first..first + 3) {
                let unit = std::array::from_fn(|k| f64::from(k == dof));
                let energies = self.energies(member, &formulation, &segment, &unit, 0.0);
                ends[dof] = energies.map(|energy| energy.v2.eps).sum();
            }
            // Only the difference of the two translations counts.
            for axis in 0..3 {
                ends[axis] = -ends[6 + axis];
            }
            segment.scatter(&ends, &mut gradient);
        }
        Ok(self.system.mesh.dofs.restrict(&gradient))
    }

    /// Every element, of a member that no variable changes.
    fn elements(&self) -> impl Iterator<Item = (usize, Formulation<'m, Dual64>, Segment)> {
        let mesh = &self.system.mesh;
        (0..mesh.formulations.len()).flat_map(move |member| {
            let formulation = Formulation::seeded(mesh.model, member, &Seed::default());
            mesh.segments(member).map(move |segment| (member, formulation, segment))
        })
    }

    /// An element's strain energy along the curve of each mode, with the adjoint in the first. The inner derivative
    /// is by the member's seed, and by a further `shift` of its nodes and `free_strain`.
    fn energies(
        &self,
        member: usize,
        formulation: &Formulation<Dual64>,
        segment: &Segment,
        shift: &[f64; 12],
        free_strain: f64,
    ) -> impl Iterator<Item = Dual2<Dual64>> {
        let local = |field: &NodalField| formulation.transformation.ends_to_local(&segment.gather(field));
        let (at, shift) = (local(&self.displacements), formulation.transformation.ends_to_local(shift));
        let free_strain = Dual64::new(self.factor * self.system.free_strains[member], free_strain);
        let basic = BasicSystem::new(formulation, segment.range);
        let none = [Dual64::from(0.0); 12];
        (0..self.modes.len().max(1)).map(move |k| {
            let mode = self.modes.get(k).map_or(none, local);
            let adjoint = if k == 0 { local(&self.adjoint) } else { none };
            let ends = std::array::from_fn(|dof| {
                Dual2::new(at[dof] + Dual64::new(0.0, shift[dof].re), mode[dof], -adjoint[dof])
            });
            strain_energy(&basic, Dual2::from_re, &ends, Dual2::from_re(free_strain))
        })
    }
}
