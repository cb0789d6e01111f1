//! A program's linearised equations, solved on the sparsity of the stiffness matrix.
//!
//! Each check acts as a spring against yielding. Multipliers and basic forces are condensed out member by member,
//! which leaves the stiffness of a structure whose members have those springs in series.

use super::check::TangentPlane;
use super::flexibility::Flexibility;
use super::member::{FACTOR, Forces};
use super::program::{PlacedMember, Program};
use crate::linalg::{Cholesky, Symmetric, add_scaled, column_mut, dot};

/// A mechanism's pivot is rounding error of either sign. These shares of the diagonal are added in turn.
const PADDINGS: [f64; 4] = [2e-15, 1e-13, 1e-11, 1e-8];
/// A spring that does not give is this much stiffer than its node.
const UNYIELDING: f64 = 1e20;

/// How a program is linearised.
#[derive(Clone, Debug)]
pub struct Linearisation {
    pub tangents: Vec<TangentPlane>,
    /// For each check, its multiplier's change per unit of its own change.
    pub weights: Vec<f64>,
    /// Whether the members are rigid-plastic and the load factor is an unknown.
    pub rigid: bool,
    /// For each rigid member, a flexibility for each basic force, which shortens steps and leaves the answer alone.
    pub regularisation: Vec<Forces>,
}

/// A check whose cut moves, and so curves.
#[derive(Debug)]
struct Curved {
    member: usize,
    check: usize,
    multiplier: f64,
}

/// The load factor's column, which borders the matrix.
#[derive(Debug)]
struct Border {
    column: Vec<f64>,
    solved: Vec<f64>,
    pivot: f64,
}

/// The factorised equations.
#[derive(Debug)]
pub struct Newton {
    pub linearisation: Linearisation,
    curved: Vec<Curved>,
    flexibilities: Vec<Flexibility>,
    stiffness: Cholesky,
    border: Option<Border>,
}

impl Newton {
    /// Linearises at a vector, of which only the multipliers count. `None` if the equations are singular.
    pub fn new(program: &Program, linearisation: Linearisation, vector: &[f64]) -> Option<Self> {
        let Linearisation { tangents, weights, rigid, regularisation } = &linearisation;
        let multipliers = program.multipliers(vector);

        // Condense each member.
        let mut matrix = Symmetric::zeros(&program.mesh().dofs.pattern);
        let mut flexibilities = Vec::with_capacity(program.members.len());
        let (mut curved, mut column) = (vec![], program.zeros());
        for (index, member) in program.members.iter().enumerate() {
            let mut flexibility = match rigid {
                true => Flexibility::diagonal(&regularisation[index][..member.basics.len()]),
                false => Flexibility::of(&member.element.flexibility),
            };
            let mut coupling = [0.0; FACTOR + 1];
            let mut add = |weight: f64, row: &Forces| {
                flexibility.add(weight, *row);
                if row[FACTOR] != 0.0 {
                    add_scaled(&mut coupling, weight * row[FACTOR], row);
                }
            };
            for k in member.checks.clone().filter(|&k| weights[k] > 0.0) {
                add(weights[k], &tangents[k].slopes);
                if program.checks[k].follows_peak() && multipliers[k] > 0.0 {
                    add(multipliers[k], &tangents[k].curvature);
                    curved.push(Curved { member: index, check: k, multiplier: multipliers[k] });
                }
            }
            member.add(&coupling, &mut column);
            add_stiffness(&mut matrix, index, member, &flexibility);
            flexibilities.push(flexibility);
        }

        // Factorise, and eliminate the load factor if it is an unknown.
        let stiffness = factorise(program, matrix, *rigid)?;
        let mut newton = Self { stiffness, linearisation, curved, flexibilities, border: None };
        if newton.linearisation.rigid {
            column[..program.loads.len()].copy_from_slice(&program.loads);
            let mut solved = column.clone();
            newton.eliminate(program, &mut solved);
            let pivot = column[program.last()] - dot(&column[..program.first_multiplier], &solved);
            newton.border = Some(Border { column, solved, pivot });
        }
        Some(newton)
    }

    /// Overwrites the right sides of the displacements and the forces with their solution, at a fixed load factor.
    fn eliminate(&self, program: &Program, vector: &mut [f64]) {
        let (order, rigid) = (program.loads.len(), self.linearisation.rigid);
        for (member, flexibility) in program.members.iter().zip(&self.flexibilities) {
            member.exert(&flexibility.solve(member.forces(vector)), 1.0, vector);
        }

        // The displacements.
        program.clear(vector, rigid);
        let displacements = &mut vector[..order];
        self.stiffness.solve(column_mut(displacements));
        program.stiffness.mechanisms.project_displacements(column_mut(displacements));
        program.stiffness.mechanisms.clear_loose(program.mesh(), displacements);
        for displacement in displacements {
            *displacement = -*displacement;
        }
        if rigid {
            program.clear_springs(vector);
        }

        // The forces.
        for (member, flexibility) in program.members.iter().zip(&self.flexibilities) {
            let mut deformations = member.deformations(vector);
            add_scaled(&mut deformations, 1.0, &member.forces(vector));
            for (entry, force) in
                vector[member.basics.clone()].iter_mut().zip(flexibility.solve(deformations))
            {
                *entry = force;
            }
        }
    }

    /// The change that gives the equations these right sides, with each check softened by its weight.
    pub fn solve(&self, program: &Program, sides: &[f64]) -> Vec<f64> {
        let Linearisation { tangents, weights, .. } = &self.linearisation;
        let (first, last, mut change) = (program.first_multiplier, program.last(), sides.to_vec());

        // Condense the checks' right sides onto the members.
        for member in &program.members {
            let mut deformations = [0.0; FACTOR + 1];
            for k in member.checks.clone() {
                add_scaled(&mut deformations, weights[k] * sides[first + k], &tangents[k].slopes);
            }
            member.add(&deformations, &mut change);
        }

        self.eliminate(program, &mut change);
        change[last] = match &self.border {
            Some(Border { column, solved, pivot }) => {
                let factor = (change[last] - dot(&column[..first], &change)) / pivot;
                add_scaled(&mut change[..first], -factor, solved);
                factor
            }
            None => 0.0,
        };

        // Recover the multipliers.
        for member in &program.members {
            let forces = member.forces(&change);
            for k in member.checks.clone() {
                change[first + k] = weights[k] * (dot(&tangents[k].slopes, &forces) - sides[first + k]);
            }
        }
        change
    }

    /// What is left of some right sides after a change. The checks are softened only if `soft`.
    pub fn remainder(&self, program: &Program, sides: &[f64], change: &[f64], soft: bool) -> Vec<f64> {
        let Linearisation { tangents, weights, rigid, regularisation } = &self.linearisation;
        let mut made = program.equations(tangents, change, *rigid);
        for &Curved { member, check, multiplier } in &self.curved {
            let (member, curvature) = (&program.members[member], &tangents[check].curvature);
            let moved = multiplier * dot(curvature, &member.forces(change));
            member.add(&curvature.map(|share| share * moved), &mut made);
        }
        for (member, flexibilities) in program.members.iter().zip(regularisation) {
            for (k, flexibility) in member.basics.clone().zip(flexibilities) {
                made[k] += flexibility * change[k];
            }
        }
        for (k, &weight) in (program.first_multiplier..).zip(weights) {
            if weight == 0.0 {
                made[k] = sides[k];
            } else if soft {
                made[k] -= change[k] / weight;
            }
        }

        for (made, side) in made.iter_mut().zip(sides) {
            *made = side - *made;
        }
        made
    }

    /// A solution after this many steps of iterative refinement.
    pub fn refined(&self, program: &Program, sides: &[f64], soft: bool, times: usize) -> Vec<f64> {
        let mut change = self.solve(program, sides);
        for _ in 0..times {
            let more = self.solve(program, &self.remainder(program, sides, &change, soft));
            add_scaled(&mut change, 1.0, &more);
        }
        change
    }
}

/// Adds `B^T F^-1 B` of the member of this index.
fn add_stiffness(matrix: &mut Symmetric, index: usize, member: &PlacedMember, flexibility: &Flexibility) {
    let mut halves = [[0.0; FACTOR + 1]; 12];
    for (count, &(end, i)) in member.dofs.iter().enumerate() {
        for (half, actions) in halves[count].iter_mut().zip(&member.element.actions) {
            *half = actions[end];
        }
        halves[count] = flexibility.forward(halves[count]);
        let left = flexibility.divide(halves[count]);
        for (&(other, j), right) in member.dofs[..=count].iter().zip(&halves) {
            let entry = dot(&left[..member.basics.len()], right);
            if end / 6 == other / 6 {
                matrix.add_within(i, j, entry);
            } else {
                matrix.add_across(index, i, j, entry);
            }
        }
    }
}

fn factorise(program: &Program, mut matrix: Symmetric, rigid: bool) -> Option<Cholesky> {
    for &(unknown, spring) in &program.springs {
        let stiffness = if rigid { UNYIELDING * matrix.within(unknown, unknown) } else { spring };
        matrix.add_within(unknown, unknown, stiffness);
    }
    program.stiffness.mechanisms.hold_in_proportion(program.mesh(), &mut matrix);
    PADDINGS.into_iter().find_map(|padding| {
        for unknown in 0..matrix.order() {
            let own = matrix.within(unknown, unknown);
            matrix.add_within(unknown, unknown, if own == 0.0 { 1.0 } else { padding * own });
        }
        Cholesky::new(&matrix)
    })
}
