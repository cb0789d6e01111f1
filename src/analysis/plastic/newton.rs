//! A program's linearised equations, solved on the sparsity of the stiffness matrix.
//!
//! Each check acts as a spring against yielding. Multipliers and basic forces are eliminated member by
//! member, which leaves the stiffness of a structure whose members have those springs in series.

use super::limb::{Basics, FACTOR, Tangent};
use super::program::{Link, Program};
use crate::error::Result;
use crate::linalg::{Cholesky, Symmetric, add_scaled, column_mut, dot};

/// A mechanism's pivot is rounding error of either sign. These shares of the diagonal are tried in turn.
const PADDINGS: [f64; 4] = [2e-15, 1e-13, 1e-11, 1e-8];
/// A spring that does not give is this much stiffer than its node.
const UNYIELDING: f64 = 1e20;

/// A member's flexibility as `U' D U`, with U unit upper triangular. It is built from its terms and
/// never summed, since they differ by twenty orders of magnitude.
#[derive(Clone, Copy, Debug, Default)]
struct Flexibility {
    count: usize,
    /// With D on the diagonal.
    upper: [[f64; FACTOR]; FACTOR],
}

impl Flexibility {
    /// Adds `weight` times the square of a row, by Gentleman's rotations.
    fn add(&mut self, mut weight: f64, mut row: Basics) {
        for i in 0..self.count {
            let (own, added) = (self.upper[i][i], weight * row[i] * row[i]);
            if added > 0.0 {
                let (keep, take, lead) = (own / (own + added), weight * row[i] / (own + added), row[i]);
                (self.upper[i][i], weight) = (own + added, weight * keep);
                for (entry, rest) in self.upper[i][i + 1..self.count].iter_mut().zip(&mut row[i + 1..]) {
                    (*entry, *rest) = (keep * *entry + take * *rest, *rest - lead * *entry);
                }
            }
        }
    }

    /// `U^-T` times a vector.
    fn forward(&self, mut x: Basics) -> Basics {
        (0..self.count).for_each(|i| (i + 1..self.count).for_each(|k| x[k] -= self.upper[i][k] * x[i]));
        x
    }

    /// The forces that give these deformations.
    fn solve(&self, deformations: Basics) -> Basics {
        let mut x = self.forward(deformations);
        for i in (0..self.count).rev() {
            x[i] =
                x[i] / self.upper[i][i] - (i + 1..self.count).map(|k| self.upper[i][k] * x[k]).sum::<f64>();
        }
        x[FACTOR] = 0.0;
        x
    }
}

/// How a program is linearised.
#[derive(Clone, Debug)]
pub struct Setting {
    pub tangents: Vec<Tangent>,
    /// For each check, its multiplier's change per unit of its own change.
    pub weights: Vec<f64>,
    /// Whether the members are rigid and the load factor is an unknown.
    pub rigid: bool,
    /// For each rigid member, a flexibility for each basic force, which shortens steps and leaves the answer alone.
    pub steadying: Vec<Basics>,
}

/// The factorised equations.
#[derive(Debug)]
pub struct Newton {
    pub setting: Setting,
    /// Member, check and multiplier, where the check is curved.
    curved: Vec<(usize, usize, f64)>,
    members: Vec<Flexibility>,
    stiffness: Cholesky,
    /// The load factor's column, what solves it, and its pivot.
    border: Option<(Vec<f64>, Vec<f64>, f64)>,
}

impl Newton {
    /// Linearises at a vector, of which only the multipliers count.
    pub fn new(program: &Program, setting: Setting, vector: &[f64]) -> Result<Self> {
        let (mut matrix, multipliers) =
            (Symmetric::zeros(&program.mesh().dofs.pattern), program.multipliers(vector));
        let (mut members, mut curved, mut column) =
            (Vec::with_capacity(program.links.len()), vec![], program.zeros());
        for (member, link) in program.links.iter().enumerate() {
            let (mut own, mut coupling) =
                (Flexibility { count: link.basics.len(), ..Default::default() }, [0.0; FACTOR + 1]);
            let mut add = |weight: f64, row: &Basics| {
                own.add(weight, *row);
                if row[FACTOR] != 0.0 {
                    add_scaled(&mut coupling, weight * row[FACTOR], row);
                }
            };
            if !setting.rigid {
                link.limb.compliances.iter().for_each(|(weight, shares)| add(*weight, shares));
            } else {
                for basic in 0..link.basics.len() {
                    add(setting.steadying[member][basic], &std::array::from_fn(|k| f64::from(k == basic)));
                }
            }
            for k in link.checks.clone().filter(|&k| setting.weights[k] > 0.0) {
                add(setting.weights[k], &setting.tangents[k].slopes);
                if program.checks[k].roams() && multipliers[k] > 0.0 {
                    add(multipliers[k], &setting.tangents[k].bend);
                    curved.push((member, k, multipliers[k]));
                }
            }
            link.add(&coupling, &mut column);
            let mut halves = [[0.0; FACTOR + 1]; 12];
            for (count, &(end, i)) in link.dofs.iter().enumerate() {
                link.limb
                    .actions
                    .iter()
                    .zip(&mut halves[count])
                    .for_each(|(actions, half)| *half = actions[end]);
                halves[count] = own.forward(halves[count]);
                let mut left = halves[count];
                (0..own.count).for_each(|k| left[k] /= own.upper[k][k]);
                for (&(other, j), right) in link.dofs[..=count].iter().zip(&halves) {
                    let entry = dot(&left[..own.count], right);
                    if end / 6 == other / 6 {
                        matrix.add_within(i, j, entry)
                    } else {
                        matrix.add_across(member, i, j, entry)
                    }
                }
            }
            members.push(own);
        }
        let mut newton = Self {
            stiffness: factorise(program, matrix, setting.rigid)?,
            setting,
            curved,
            members,
            border: None,
        };
        if newton.setting.rigid {
            column[..program.loads.len()].copy_from_slice(&program.loads);
            let mut solved = column.clone();
            newton.eliminate(program, &mut solved);
            let pivot = column[program.last()] - dot(&column[..program.first_multiplier], &solved);
            newton.border = Some((column, solved, pivot));
        }
        Ok(newton)
    }

    /// Overwrites the motion's and the forces' right sides with their solution, at a fixed load factor.
    fn eliminate(&self, program: &Program, vector: &mut [f64]) {
        let order = program.loads.len();
        for (link, own) in program.links.iter().zip(&self.members) {
            link.exert(&own.solve(link.forces(vector)), 1.0, vector);
        }
        program.clear(vector, self.setting.rigid);
        self.stiffness.solve(column_mut(&mut vector[..order]));
        program.whole.mechanisms.project(column_mut(&mut vector[..order]), false);
        program.whole.mechanisms.clear_loose(program.mesh(), &mut vector[..order]);
        vector[..order].iter_mut().for_each(|displacements| *displacements = -*displacements);
        program.springs.iter().filter(|_| self.setting.rigid).for_each(|&(unknown, _)| vector[unknown] = 0.0);
        for (link, own) in program.links.iter().zip(&self.members) {
            let mut deformations = link.deformations(vector);
            add_scaled(&mut deformations, 1.0, &link.forces(vector));
            vector[link.basics.clone()]
                .iter_mut()
                .zip(own.solve(deformations))
                .for_each(|(entry, force)| *entry = force);
        }
    }

    /// The change that gives the equations these right sides, with each check softened by its weight.
    pub fn solve(&self, program: &Program, sides: &[f64]) -> Vec<f64> {
        let Setting { tangents, weights, .. } = &self.setting;
        let (first, last, mut change) = (program.first_multiplier, program.last(), sides.to_vec());
        for link in &program.links {
            let mut pushes = [0.0; FACTOR + 1];
            link.checks
                .clone()
                .for_each(|k| add_scaled(&mut pushes, weights[k] * sides[first + k], &tangents[k].slopes));
            link.add(&pushes, &mut change);
        }
        self.eliminate(program, &mut change);
        change[last] = match &self.border {
            Some((column, solved, pivot)) => {
                let factor = (change[last] - dot(&column[..first], &change)) / pivot;
                add_scaled(&mut change[..first], -factor, solved);
                factor
            }
            None => 0.0,
        };
        for link in &program.links {
            let forces = link.forces(&change);
            link.checks.clone().for_each(|k| {
                change[first + k] = weights[k] * (dot(&tangents[k].slopes, &forces) - sides[first + k])
            });
        }
        change
    }

    /// What is left of some right sides after a change. The checks are softened only if `soft`.
    pub fn remainder(&self, program: &Program, sides: &[f64], change: &[f64], soft: bool) -> Vec<f64> {
        let Setting { tangents, weights, rigid, steadying } = &self.setting;
        let mut made = program.equations(tangents, change, *rigid);
        for &(member, k, multiplier) in &self.curved {
            let (link, bend) = (&program.links[member], &tangents[k].bend);
            let moved = multiplier * dot(bend, &link.forces(change));
            link.add(&bend.map(|share| share * moved), &mut made);
        }
        for (link, flexibilities) in program.links.iter().zip(steadying) {
            link.basics
                .clone()
                .zip(flexibilities)
                .for_each(|(k, flexibility)| made[k] += flexibility * change[k]);
        }
        for (at, weight) in (program.first_multiplier..).zip(weights) {
            if *weight == 0.0 {
                made[at] = sides[at];
            } else if soft {
                made[at] -= change[at] / weight;
            }
        }
        made.iter_mut().zip(sides).for_each(|(made, side)| *made = side - *made);
        made
    }

    /// A solution improved this many times.
    pub fn refined(&self, program: &Program, sides: &[f64], soft: bool, times: usize) -> Vec<f64> {
        let mut change = self.solve(program, sides);
        for _ in 0..times {
            let more = self.solve(program, &self.remainder(program, sides, &change, soft));
            add_scaled(&mut change, 1.0, &more);
        }
        change
    }
}

fn factorise(program: &Program, mut matrix: Symmetric, rigid: bool) -> Result<Cholesky> {
    for &(unknown, spring) in &program.springs {
        matrix.add_within(
            unknown,
            unknown,
            if rigid { UNYIELDING * matrix.within(unknown, unknown) } else { spring },
        );
    }
    program.whole.mechanisms.hold_in_proportion(program.mesh(), &mut matrix);
    let padded = |padding: f64| {
        for unknown in 0..matrix.order() {
            let own = matrix.within(unknown, unknown);
            matrix.add_within(unknown, unknown, if own == 0.0 { 1.0 } else { padding * own });
        }
        Cholesky::new(&matrix)
    };
    PADDINGS.into_iter().find_map(padded).ok_or_else(super::gave_up)
}

impl Setting {
    /// For the elastic structure, with checks of these weights.
    pub fn elastic(tangents: Vec<Tangent>, weights: Vec<f64>) -> Self {
        Self { tangents, weights, rigid: false, steadying: vec![] }
    }
}

impl Link {
    /// The basic forces with which the elastic member resists these deformations.
    pub(super) fn elastic_forces(&self, deformations: Basics) -> Basics {
        let mut own = Flexibility { count: self.basics.len(), ..Default::default() };
        self.limb.compliances.iter().for_each(|(weight, shares)| own.add(*weight, *shares));
        own.solve(deformations)
    }
}
