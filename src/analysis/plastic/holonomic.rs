//! The elastic, perfectly plastic state that is free of history: the forces of least complementary energy within
//! the yield surface (Haar and von Karman, 1909). An interior-point solve finds the active set of checks, and
//! Newton's method then meets those exactly.

use std::sync::Arc;

use super::check::TangentPlane;
use super::collapse::Collapse;
use super::interior::{Goal, USABLE};
use super::newton::{Linearisation, Newton};
use super::program::Program;
use crate::control::Control;
use crate::error::Result;
use crate::linalg::interior::{InteriorSolution, Iterate};
use crate::linalg::{add_scaled, dot, max_abs};

/// The relative error of the interior-point solve.
const CLOSE: f64 = 1e-11;
/// It sets out with a gap of this many times the elastic energy, since multipliers fall faster than they grow.
const OPENING: f64 = 100.0;
/// The hardening, over the elastic stiffness, that keeps the tangent stiffness definite. It steers Newton's method
/// and is no part of the answer.
const HARDENING: f64 = 1e-9;
/// A check is passed, or its multiplier negative, by more than this.
const BREACH: f64 = 1e-9;
/// Within this, a check is on the point of yielding or of ceasing to.
const VERGE: f64 = 1e-7;
/// A check with more slack than this is not active, however large its multiplier is beside its own small member.
const CLEAR: f64 = 0.1;
const MAX_POLISHES: usize = 12;

/// A structure at a load factor below collapse.
#[derive(Debug)]
pub struct Holonomic<'m> {
    pub program: Arc<Program<'m>>,
    pub vector: Vec<f64>,
    /// The value of each check.
    pub usage: Vec<f64>,
    /// Its relative error, which is 0 once Newton's method has met the active set.
    pub error: f64,
    newton: Newton,
}

impl<'m> Holonomic<'m> {
    /// The state if nothing yielded.
    pub(in crate::analysis) fn elastic(program: &Arc<Program<'m>>, factor: f64) -> Result<Self> {
        let mut vector = program.zeros();
        vector[program.last()] = factor;
        Self::step(program, vector, &vec![false; program.checks.len()]).ok_or_else(|| program.failure())
    }

    /// Whether every check holds.
    pub(in crate::analysis) fn is_admissible(&self) -> bool {
        self.usage.iter().all(|&used| used <= 1.0 + BREACH)
    }

    /// The true state, from the elastic one. The load factor must be below that of the collapse.
    pub(in crate::analysis) fn yielded(self, collapse: Option<&Collapse>, control: &Control) -> Result<Self> {
        let program = self.program.clone();
        let InteriorSolution { iterate: Iterate { vector: near, slacks }, error, .. } =
            self.approach(collapse, control)?;
        if error > USABLE {
            return Err(program.failure());
        }

        // Polish on the active set, and correct that set.
        let (first, works) = (program.first_multiplier, program.yield_works());
        let guess: Vec<bool> =
            (0..slacks.len()).map(|k| slacks[k] < CLEAR && near[first + k] > works[k] * slacks[k]).collect();
        let (mut active, mut vector) = (guess.clone(), near.clone());
        for _ in 0..MAX_POLISHES {
            control.check()?;
            let Some(state) = Self::step(&program, vector, &active) else { break };
            let is_active = |k: usize| match active[k] {
                true => state.vector[first + k] > -BREACH * works[k],
                false => state.usage[k] > 1.0 + BREACH,
            };
            let next: Vec<bool> = (0..active.len()).map(is_active).collect();
            if next == active && state.is_settled() {
                return Ok(state);
            }
            vector = if next == active { state.vector } else { near.clone() };
            active = next;
        }

        // Or else keep the interior point, which is within its tolerance.
        let mut state = Self::step(&program, near.clone(), &guess).ok_or_else(|| program.failure())?;
        (state.vector, state.error) = (near, error);
        for k in (0..guess.len()).filter(|&k| !guess[k]) {
            state.vector[first + k] = 0.0;
        }
        state.usage = program.usage(state.tangents(), &state.vector);
        Ok(state)
    }

    /// The interior-point solve. The forces at collapse, scaled down, are a start that no check refuses.
    fn approach(self, collapse: Option<&Collapse>, control: &Control) -> Result<InteriorSolution> {
        let (factor, Self { program, mut vector, mut usage, .. }) = (self.factor(), self);
        let first = program.first_multiplier;
        let energy: f64 =
            program.members.iter().map(|member| member.element.energy(&member.forces(&vector)).0).sum();
        if let Some(collapse) = collapse {
            let forces = program.loads.len()..first;
            vector[forces.clone()].fill(0.0);
            add_scaled(&mut vector[forces.clone()], factor / collapse.factor, &collapse.vector[forces]);
            usage = program.usage(&collapse.tangents, &vector);
        }

        let slacks: Vec<f64> = usage.iter().map(|&used| if used < 1.0 { 1.0 - used } else { used }).collect();
        let gap = OPENING * energy / slacks.len() as f64;
        for (multiplier, slack) in vector[first..].iter_mut().zip(&slacks) {
            *multiplier = gap / slack;
        }
        let goal = Goal { rigid: false, sides: &program.sides(), ceiling: f64::INFINITY, tolerance: CLOSE };
        goal.solve(&program, Iterate { vector, slacks }, control)
    }

    /// One step of Newton's method, with the `active` checks at their limit and no others yielding.
    fn step(program: &Arc<Program<'m>>, mut vector: Vec<f64>, active: &[bool]) -> Option<Self> {
        let (mut tangents, mut weights) = (program.tangents.clone(), program.yield_works());
        for (k, &is_active) in active.iter().enumerate() {
            weights[k] *= f64::from(is_active) / HARDENING;
            vector[program.first_multiplier + k] *= f64::from(is_active);
        }
        program.relocate(&mut tangents, &vector);
        let mut residual = program.sides();
        add_scaled(&mut residual, -1.0, &program.equations(&tangents, &vector, false));

        let linearisation =
            Linearisation { tangents: tangents.clone(), weights, rigid: false, regularisation: vec![] };
        let newton = Newton::new(program, linearisation, &vector)?;
        add_scaled(&mut vector, 1.0, &newton.refined(program, &residual, false, 2));
        program.relocate(&mut tangents, &vector);
        let usage = program.usage(&tangents, &vector);
        Some(Self { program: program.clone(), vector, usage, error: 0.0, newton })
    }

    /// Whether the active checks are at their limits, and where they were linearised.
    fn is_settled(&self) -> bool {
        let mut moved = self.tangents().to_vec();
        self.program.relocate(&mut moved, &self.vector);
        let settled = |k: usize| {
            (self.usage[k] - 1.0).abs() < BREACH
                && (moved[k].position - self.tangents()[k].position).abs() < BREACH
        };
        self.vector.iter().all(|entry| entry.is_finite())
            && (0..moved.len()).filter(|&k| self.yields(k)).all(settled)
    }

    /// Whether a check is held at its limit.
    pub fn yields(&self, check: usize) -> bool {
        self.newton.linearisation.weights[check] > 0.0
    }

    /// Each check, linearised. Of those that follow peaks, only the ones that yield are sure to be at them.
    pub fn tangents(&self) -> &[TangentPlane] {
        &self.newton.linearisation.tangents
    }

    /// The load factor.
    pub fn factor(&self) -> f64 {
        self.vector[self.program.last()]
    }

    /// The check that a member uses most.
    pub fn worst_check(&self, member: usize) -> usize {
        let checks = self.program.members[member].checks.clone();
        checks.max_by(|&a, &b| self.usage[a].total_cmp(&self.usage[b])).unwrap_or_default()
    }

    /// The members that are just beginning to yield.
    pub fn on_the_verge(&self) -> impl Iterator<Item = usize> {
        (0..self.program.members.len()).filter(|&index| {
            let member = &self.program.members[index];
            self.usage[member.checks.clone()].iter().any(|&used| used > 1.0 - VERGE)
                && self.program.plastic_work(&self.vector, index) < VERGE * member.element.yield_work()
        })
    }

    /// Overwrites right sides with the change that meets them on the same active set. Members that yield may form a
    /// mechanism that the load leaves alone. What pushes on that is left out, and `false` is returned.
    pub fn solve(&self, sides: &mut [f64]) -> bool {
        let (program, newton, mut is_consistent) = (&*self.program, &self.newton, true);
        let size = |change: &[f64]| max_abs(program.multipliers(change));
        for attempt in 0..3 {
            let mut change = newton.solve(program, sides);
            let rest = newton.remainder(program, sides, &change, false);
            let more = newton.solve(program, &rest);

            // A push on a mechanism moves it as far at every refinement.
            if size(&more) > 0.5 * size(&change) && size(&change) > 0.0 && attempt < 2 {
                is_consistent &=
                    size(&rest) <= VERGE * max_abs(&change[program.loads.len()..program.first_multiplier]);
                add_scaled(sides, -1.0, &rest);
                continue;
            }

            add_scaled(&mut change, 1.0, &more);
            let last = newton.solve(program, &newton.remainder(program, sides, &change, false));
            add_scaled(&mut change, 1.0, &last);
            sides.copy_from_slice(&change);
            break;
        }
        is_consistent
    }

    /// The vector's derivative by the load factor.
    pub fn rate(&self) -> Vec<f64> {
        let (program, mut unit) = (&*self.program, self.program.zeros());
        unit[program.last()] = 1.0;
        let mut rate = self.newton.remainder(program, &program.zeros(), &unit, false);
        self.solve(&mut rate);
        add_scaled(&mut rate, 1.0, &unit);
        rate
    }
}

impl Program<'_> {
    /// A member's plastic work in a state's vector.
    pub fn plastic_work(&self, vector: &[f64], member: usize) -> f64 {
        self.multipliers(vector)[self.members[member].checks.clone()].iter().sum()
    }

    /// A member's deformation over that at first yield: its greatest check, plus its plastic work over twice its
    /// elastic energy.
    pub fn ductility(&self, vector: &[f64], member: usize, greatest: usize) -> f64 {
        let (placed, work) = (&self.members[member], self.plastic_work(vector, member));
        let forces = placed.forces(vector);
        let plastic = if work > 0.0 { work / placed.element.energy(&forces).0 } else { 0.0 };
        dot(&placed.element.tangent(&self.checks[greatest], &forces).slopes, &forces) + plastic
    }

    /// For each check, its member's work at yield.
    fn yield_works(&self) -> Vec<f64> {
        let members = self.members.iter();
        members
            .flat_map(|member| std::iter::repeat_n(member.element.yield_work(), member.checks.len()))
            .collect()
    }
}
