//! Constraints on elasto-plastic displacement and ductility.
//!
//! Both grow without warning as the load nears collapse, and beyond it they do not exist. So the SQP is led by the
//! load factor at which the limit is reached, which is as well behaved as the collapse factor, and is at least 1
//! wherever the limit holds.

use std::sync::Arc;

use super::mechanisms;
use crate::analysis::plastic::Holonomic;
use crate::error::Result;
use crate::linalg::add_scaled;
use crate::model::{Dof, LoadIndex, MemberIndex, NodeIndex};
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, FEASIBLE, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::{Order, Sense};
use crate::optimize::design::scope::{Effort, Scope};

/// An elasto-plastic state needs a collapse factor of at least this, to be clear of collapse.
const STANDING: f64 = 1.0001;
/// The load factor that the SQP asks for, so that a constraint that only just holds leaves the limit met.
const DEMANDED: f64 = 1.0 + 1.5 * FEASIBLE;
/// A limit that is not reached at this load factor is far enough away.
const FAR: f64 = 2.0;
/// The search for the factor ends at a step below this share of its distance from 1, as an SQP step needs no more.
const FOUND: f64 = 0.03;
/// Newton's method on a piecewise linear response needs a few states; this many means that it cycles.
const MAX_STATES: usize = 10;
/// A response is taken to grow at least as this power of the load, so that one that has paused is still reached.
const LEAST_STEEPNESS: f64 = 0.3;
/// The relative change of the load factor over which a slope is read from a state's own rate.
const DIFFERENCE: f64 = 1e-8;

/// What a limit caps.
#[derive(Clone, Copy)]
pub enum Responses<'a> {
    Displacements(&'a [NodeIndex], &'a [Dof]),
    Ductilities(&'a [MemberIndex]),
}

#[derive(Clone, Copy)]
enum Response {
    Displacement(NodeIndex, Dof, Sense),
    /// A member, and the yield check that is taken for its greatest.
    Ductility(MemberIndex, usize),
}

/// One response in one state.
struct Reading {
    response: Response,
    site: Site,
    utilization: f64,
    /// Its derivative by the logarithm of the load factor.
    growth: f64,
}

impl Reading {
    /// The load factor at which it would reach its cap, growing from a state as it does there.
    fn reach(&self, state: &Holonomic) -> f64 {
        state.factor() * (1.0 + (1.0 - self.utilization) / self.growth).max(0.5 / self.utilization)
    }
}

/// A state with its readings.
type Observed<'m> = (Arc<Holonomic<'m>>, Vec<Reading>);

pub fn scope(loads: &[LoadIndex]) -> Scope {
    Scope {
        loads: loads.to_vec(),
        order: Some(Order::First),
        effort: Effort::Heavy,
        collapse_factor: Some(STANDING),
        ..Scope::default()
    }
}

/// A design that collapses is charged with its response as it does so, scaled up to the whole load.
pub fn constrain(
    design: &Evaluation,
    constraints: &mut Constraints,
    responses: Responses,
    load: LoadIndex,
    max: f64,
) -> Result<()> {
    mechanisms::constrain(design, constraints, load, STANDING, true)?;
    let collapse = design.structure.possible_collapse(load.0)?;
    let top = collapse.map_or(FAR, |collapse| FAR.min(collapse.factor / STANDING));
    let observe = |factor: f64| -> Result<Observed> {
        let state = design.structure.elasto_plastic(load.0, factor)?;
        let readings = responses.read(&state, max);
        Ok((state, readings))
    };
    let leads = constraints.active.has_gradients();
    let (state, readings) = if leads { first_at_cap(top, observe)? } else { observe(top.min(1.0))? };

    for reading in readings {
        let utilization =
            if leads { DEMANDED / reading.reach(&state) } else { reading.utilization / state.factor() };
        let steepness = Some(reading.growth / reading.utilization);
        let behaviour = Behaviour { steepness, follows_strength: true, ..Behaviour::default() };
        constraints.add(
            Constraint::new(constraints.key(load, reading.site), utilization).behaving(behaviour),
            || {
                let yielded = design.context.yielded(load.0, state.factor())?;
                let response = match reading.response {
                    Response::Displacement(node, dof, sense) => {
                        yielded.displacements(node.0, dof.0).times(sense.sign())
                    }
                    Response::Ductility(member, check) => {
                        design.context.ductility(&yielded, member.0, check)?
                    }
                };
                Ok(response.chain(utilization, utilization / (max * reading.growth)))
            },
        )?;
    }
    Ok(())
}

/// Warns where the limit is met only by what the theory leaves out.
pub fn review(design: &Evaluation, loads: &[LoadIndex]) -> Result<()> {
    for &LoadIndex(load) in loads {
        if design.structure.possible_collapse(load)?.is_none_or(|collapse| collapse.factor >= STANDING) {
            design.structure.vetted_elasto_plastic(load, 1.0)?;
        }
    }
    Ok(())
}

/// The state in which the first response reaches its cap, or that at the factor `top`. Responses are piecewise
/// linear, so Newton's method ends once it is on the right piece. Bisection keeps it within its bracket.
fn first_at_cap<'m>(top: f64, observe: impl Fn(f64) -> Result<Observed<'m>>) -> Result<Observed<'m>> {
    let (mut factor, mut below, mut above) = (top.min(1.0), 0.0, None);
    for _ in 0..MAX_STATES {
        let (state, readings) = observe(factor)?;
        let reach = readings.iter().map(|reading| reading.reach(&state)).fold(top, f64::min);
        let is_near = (reach - factor).abs() <= (FOUND * (factor - 1.0).abs()).max(FEASIBLE / 10.0);
        if is_near && (reach < 1.0 || above.is_none() || factor >= 1.0) {
            return Ok((state, readings));
        }

        if reach < factor {
            above = Some((state, readings));
        } else {
            below = factor;
        }
        let ceiling = above.as_ref().map_or(f64::INFINITY, |(state, _)| state.factor());
        factor = if reach > below && reach < ceiling { reach } else { (below + ceiling) / 2.0 };
    }
    above.map_or_else(|| observe(factor), Ok)
}

impl Responses<'_> {
    fn read(self, state: &Holonomic, max: f64) -> Vec<Reading> {
        let (program, mut nudged) = (&state.program, state.vector.clone());
        add_scaled(&mut nudged, DIFFERENCE * state.factor(), &state.rate());
        let vectors = [&state.vector, &nudged];

        let mut readings = vec![];
        let mut add = |response, site, [now, then]: [f64; 2]| {
            if now > 0.0 {
                let growth = ((then - now) / DIFFERENCE).max(LEAST_STEEPNESS * now) / max;
                readings.push(Reading { response, site, utilization: now / max, growth });
            }
        };
        match self {
            Self::Displacements(nodes, dofs) => {
                let fields = vectors.map(|vector| program.displacements(vector));
                for &node in nodes {
                    for &dof in dofs {
                        let moved = fields.each_ref().map(|field| field[node.0][dof.0]);
                        let sense = if moved[0] < 0.0 { Sense::Negative } else { Sense::Positive };
                        let site = Site::Node { node, dof, sense };
                        add(
                            Response::Displacement(node, dof, sense),
                            site,
                            moved.map(|moved| sense.sign() * moved),
                        );
                    }
                }
            }
            // A member that may yield has one reading. One that may not has one for each check that is near its worst.
            Self::Ductilities(members) => {
                let stays_elastic = max <= 1.0;
                for &member in members {
                    let worst = state.worst_check(member.0);
                    for check in program.members[member.0].checks.clone() {
                        if check == worst || stays_elastic && state.usage[check] > state.usage[worst] / 2.0 {
                            let site = match stays_elastic {
                                true => Site::YieldCheck { member, check: program.checks[check].key },
                                false => Site::Member { member, part: 0 },
                            };
                            let ductilities =
                                vectors.map(|vector| program.ductility(vector, member.0, check));
                            add(Response::Ductility(member, check), site, ductilities);
                        }
                    }
                }
            }
        }
        readings
    }
}
