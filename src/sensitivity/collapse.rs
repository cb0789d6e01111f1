//! How the collapse factor changes with the design, by its own mechanism and by any other.

use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::rc::Rc;

use nalgebra_sparse::CscMatrix;

use super::{Collapsing, SensitivityContext, Value};
use crate::analysis::plastic::{CheckKey, Collapse, EXACT, FACTOR};
use crate::control::Control;
use crate::error::{Result, Warning};
use crate::linalg::sparse::SparseProduct;
use crate::linalg::{add_scaled, dot, max_abs};

/// Strengths are scattered by this fraction to part mechanisms that tie...
const SCATTER: f64 = 1e-6;
/// ...and they did tie if a derivative then changes by this share of all that it could hold.
const JUMP: f64 = 1e-4;
/// The relative error of a search whose mechanism alone is wanted.
const SCOUTING: f64 = 1e-9;
/// In a design that is only foreseen, no check's limit is taken to fall below this.
const WEAKEST: f64 = 0.02;
/// A check with less than this share of the plastic work is no part of a mechanism's name.
const NAMELESS: f64 = 1e-4;

/// One check that yields in a mechanism.
#[derive(Clone, Copy, Debug)]
struct Flow {
    member: usize,
    key: CheckKey,
    position: f64,
    /// Its multiplier over its member's capacity.
    deformation: f64,
}

/// A mechanism, in a form that outlasts the design in which it was found.
#[derive(Clone, Debug)]
pub struct Mechanism {
    pub load: usize,
    /// The same wherever the same checks yield.
    pub name: u64,
    displacements: Vec<f64>,
    flows: Vec<Flow>,
}

/// A mechanism in the present design.
pub struct Appraisal {
    /// Never below the collapse factor.
    pub factor: f64,
    /// How far its displacements are from fitting its plastic deformations, as a share of them.
    pub misfit: f64,
    /// At unit work of the load.
    vector: Vec<f64>,
}

impl<'m> SensitivityContext<'_, 'm> {
    /// `None` if no multiple of the load causes collapse.
    pub fn collapsing(&self, load: usize) -> Result<Option<Rc<Collapsing<'m>>>> {
        let Some(collapse) = self.structure.possible_collapse(load)? else { return Ok(None) };
        let new = || Rc::new(Collapsing { load, collapse, loads: OnceCell::new() });
        Ok(Some(self.collapses.borrow_mut().entry(load).or_insert_with(new).clone()))
    }

    /// The collapse factor, with a warning if mechanisms with different derivatives tie for it.
    pub(super) fn collapse_factor(&self, load: usize) -> Result<Value> {
        let (control, mut random) = (self.structure.control, fastrand::Rng::with_seed(2));
        let at = Collapsing { load, collapse: self.structure.collapse(load)?, loads: OnceCell::new() };
        let (own, program) = (&at.collapse.vector, &at.collapse.program);

        // Solve again with scattered strengths.
        let mut sides = program.sides();
        for limit in sides[program.first_multiplier..program.last()].iter_mut() {
            *limit += SCATTER * random.f64();
        }
        let other = at.collapse.altered(&sides, EXACT, control)?.unwrap_or_else(|| own.clone());

        // See whether a derivative jumps.
        let levers = program.mesh().levers();
        let farthest = levers
            .iter()
            .zip(own)
            .map(|(lever, displacements)| (lever * displacements).abs())
            .fold(0.0, f64::max);
        let (mut jumps, mut sizes) = (vec![0.0; self.derivatives.count], vec![0.0; self.derivatives.count]);
        for (index, variable, load) in at.loads(self)?.triplet_iter() {
            jumps[variable] += load * (other[index] - own[index]);
            sizes[variable] +=
                load.abs() * levers.get(index).map_or(at.collapse.factor, |lever| farthest / lever);
        }
        if jumps.iter().zip(&sizes).any(|(jump, size)| jump.abs() > JUMP * size) {
            let message = format!(
                "several mechanisms tie for the collapse factor of load {}, so its derivatives lie between those for a \
                 variable that grows and for one that shrinks",
                self.structure.model.loads[load].id
            );
            self.structure.warn(Warning::new("MECHANISM_TIE", message));
        }
        at.factor(self)
    }
}

impl Collapsing<'_> {
    fn loads(&self, context: &SensitivityContext) -> Result<&CscMatrix<f64>> {
        if let Some(known) = self.loads.get() {
            return Ok(known);
        }
        let loads = context.plastic_loads(&self.collapse.program, &self.collapse.vector, true, |_| true)?;
        Ok(self.loads.get_or_init(|| loads))
    }

    fn value(&self, context: &SensitivityContext, factor: f64, vector: &[f64]) -> Result<Value> {
        let (mut gradient, mut value) = (vec![0.0; context.derivatives.count], Value::constant(factor));
        self.loads(context)?.add_transposed_product(&mut gradient, 1.0, vector);
        for (variable, slope) in gradient.into_iter().enumerate() {
            value.vary(variable, slope);
        }
        Ok(value)
    }

    /// The collapse factor.
    pub fn factor(&self, context: &SensitivityContext) -> Result<Value> {
        self.value(context, self.collapse.factor, &self.collapse.vector)
    }

    /// The factor of any mechanism.
    pub fn factor_of(&self, context: &SensitivityContext, appraisal: &Appraisal) -> Result<Value> {
        self.value(context, appraisal.factor, &appraisal.vector)
    }

    /// The mechanism of the collapse.
    pub fn mechanism(&self) -> Mechanism {
        self.mechanism_in(&self.collapse.vector)
    }

    fn mechanism_in(&self, vector: &[f64]) -> Mechanism {
        let program = &self.collapse.program;
        let (multipliers, mut flows, mut named) = (program.multipliers(vector), vec![], vec![]);
        for (member, placed) in program.members.iter().enumerate() {
            for k in placed.checks.clone().filter(|&k| multipliers[k] > 0.0) {
                let (check, deformation) = (&program.checks[k], multipliers[k] / placed.element.capacity());
                let position = placed.element.tangent(check, &placed.forces(vector)).position;
                flows.push(Flow { member, key: check.key, position, deformation });
                if multipliers[k] > NAMELESS * vector[program.last()] {
                    named.push((member, check.key));
                }
            }
        }
        let (name, displacements) =
            (rustc_hash::FxBuildHasher.hash_one(named), vector[..program.loads.len()].to_vec());
        Mechanism { load: self.load, name, displacements, flows }
    }

    /// The mechanism that would govern after a change of the variables, to first order.
    pub fn foreseen(
        &self,
        context: &SensitivityContext,
        change: &[f64],
        control: &Control,
    ) -> Result<Option<Mechanism>> {
        let (program, mut sides) = (&self.collapse.program, self.collapse.program.sides());
        self.loads(context)?.add_product(&mut sides, 1.0, change);
        for limit in sides[program.first_multiplier..].iter_mut() {
            *limit = limit.max(WEAKEST);
        }
        // After a long move of the shape, the first order may have no answer.
        let found = self.collapse.altered(&sides, SCOUTING, control).ok().flatten();
        control.check()?;
        Ok(found.map(|vector| self.mechanism_in(&vector)))
    }

    /// A mechanism's factor is the collapse factor, plus its work on what the forces at collapse leave
    /// unused. `None` if it has no meaning in this design.
    pub fn appraise(&self, mechanism: &Mechanism) -> Option<Appraisal> {
        let Collapse { program, factor, vector: forces, .. } = &*self.collapse;
        let mut vector = program.zeros();
        vector[..mechanism.displacements.len()].copy_from_slice(&mechanism.displacements);
        let (mut work, mut unused, mut misfit) = (dot(&program.loads, &mechanism.displacements), 0.0, 0.0);
        let mut flows = mechanism.flows.iter().peekable();
        for (member, placed) in program.members.iter().enumerate() {
            let (mut gaps, checks) = (placed.deformations(&vector), &program.checks[placed.checks.clone()]);
            while let Some(flow) = flows.next_if(|flow| flow.member == member) {
                let k = checks.binary_search_by_key(&flow.key, |check| check.key).ok()?;
                let (slopes, multiplier) = (
                    placed.element.pinned(&checks[k], flow.position).slopes,
                    flow.deformation * placed.element.capacity(),
                );
                vector[program.first_multiplier + placed.checks.start + k] = multiplier;
                unused += multiplier * (1.0 - dot(&slopes, &placed.forces(forces))).max(0.0);
                add_scaled(&mut gaps, -multiplier, &slopes);
            }
            work -= gaps[FACTOR];
            misfit += max_abs(&gaps[..FACTOR]);
        }
        let misfit = misfit / program.multipliers(&vector).iter().sum::<f64>();
        for entry in vector.iter_mut() {
            *entry /= work;
        }
        (work > 0.0).then_some(Appraisal { factor: factor + unused / work, misfit, vector })
    }
}
