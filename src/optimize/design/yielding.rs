//! The rows of the limits on elasto-plastic displacement and ductility.
//!
//! Both grow without warning as the load nears collapse, and beyond it they do not exist. So a descent
//! is led by the load factor at which the limit is reached, which is as well behaved as the collapse
//! factor, and is at least 1 wherever the limit holds.

use std::sync::Arc;

use super::analysis::Scene;
use super::plastic::STANDING;
use super::rows::{About, FEASIBLE, Rows};
use crate::analysis::plastic::Holonomic;
use crate::error::Result;
use crate::linalg::add_scaled;

/// The load factor that a descent asks for, so that a row that only just holds leaves the limit met.
const DEMANDED: f64 = 1.0 + 1.5 * FEASIBLE;
/// A limit that is not reached at this load factor is far enough away.
const FAR: f64 = 2.0;
/// The search for the factor ends at a step below this share of its distance from 1, or below the second.
const FOUND: [f64; 2] = [0.03, 1e-7];
const MAX_STATES: usize = 10;
/// A response is taken to grow at least as this power of the load.
const LEAST_STEEPNESS: f64 = 0.3;
/// The relative change of the load factor over which a slope is read from a state's own rate.
const NUDGE: f64 = 1e-8;

/// What a limit caps.
#[derive(Clone, Copy)]
pub enum Capped<'a> {
    /// Of these nodes, these freedoms.
    Motions(&'a [usize], &'a [usize]),
    Ductilities(&'a [usize]),
}

#[derive(Clone, Copy)]
enum Response {
    /// A node, a freedom and a sense.
    Displacement(usize, usize, f64),
    /// A member, and the check that is taken for its greatest.
    Ductility(usize, usize),
}

/// One response in one state.
struct Reading {
    response: Response,
    /// Names it within its load.
    place: [usize; 2],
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

impl Capped<'_> {
    /// A member that may yield has one reading. One that may not has one for each of its checks.
    fn read(self, state: &Holonomic, max: f64) -> Vec<Reading> {
        let (program, mut nudged) = (&state.program, state.vector.clone());
        add_scaled(&mut nudged, NUDGE * state.factor(), &state.rate());
        let reading = |response, place, [now, then]: [f64; 2]| Reading {
            response,
            place,
            utilization: now / max,
            growth: ((then - now) / NUDGE).max(LEAST_STEEPNESS * now) / max,
        };
        let mut readings = vec![];
        match self {
            Self::Motions(nodes, dofs) => {
                let motions = [&state.vector, &nudged].map(|vector| program.displacements(vector));
                for (&node, &dof) in nodes.iter().flat_map(|node| dofs.iter().map(move |dof| (node, dof))) {
                    let sense = motions[0][node][dof].signum();
                    let (place, moved) = (
                        [node, 2 * dof + usize::from(sense < 0.0)],
                        [0, 1].map(|k| sense * motions[k][node][dof]),
                    );
                    readings.push(reading(Response::Displacement(node, dof, sense), place, moved));
                }
            }
            Self::Ductilities(members) => {
                for &member in members {
                    let worst = state.worst_check(member);
                    let counts = |&check: &usize| {
                        check == worst || max <= 1.0 && state.usage[check] > 0.5 * state.usage[worst]
                    };
                    for check in program.members[member].checks.clone().filter(counts) {
                        let key = if max <= 1.0 { program.checks[check].key } else { Default::default() };
                        let slot = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, key) as usize;
                        let ductilities =
                            [&state.vector, &nudged].map(|vector| program.ductility(vector, member, check));
                        readings.push(reading(
                            Response::Ductility(member, check),
                            [member, slot],
                            ductilities,
                        ));
                    }
                }
            }
        }
        readings.retain(|reading| reading.utilization > 0.0);
        readings
    }
}

impl<'m> Scene<'_, 'm> {
    /// A design that collapses is charged with its response as it does so, scaled up to the whole load.
    pub(super) fn yielding(&self, rows: &mut Rows, capped: Capped, load: usize, max: f64) -> Result<()> {
        self.collapse(rows, load, STANDING, true)?;
        let top = self
            .structure
            .possible_collapse(load)?
            .map_or(FAR, |collapse| FAR.min(collapse.factor / STANDING));
        let (state, readings) = match rows.wanted.gradients() {
            true => self.at_cap(capped, load, max, top)?,
            false => self.read_at(capped, load, max, top.min(1.0))?,
        };
        for reading in readings {
            let (member, node) = match reading.response {
                Response::Displacement(node, ..) => (None, Some(node)),
                Response::Ductility(member, _) => (Some(member), None),
            };
            let steepness = Some(reading.growth / reading.utilization);
            let utilization = if rows.wanted.gradients() {
                DEMANDED / reading.reach(&state)
            } else {
                reading.utilization / state.factor()
            };
            let value = || {
                let yielded = self.context.yielded(load, state.factor())?;
                let response = match reading.response {
                    Response::Displacement(node, dof, sense) => yielded.displacements(node, dof).times(sense),
                    Response::Ductility(member, check) => self.context.ductility(&yielded, member, check)?,
                };
                Ok(response.chain(utilization, utilization / (max * reading.growth)))
            };
            let about = About { member, node, load: Some(load), steepness, ..About::default() };
            rows.add([load, reading.place[0], reading.place[1]], about, utilization, value)?;
        }
        Ok(())
    }

    fn read_at(
        &self,
        capped: Capped,
        load: usize,
        max: f64,
        factor: f64,
    ) -> Result<(Arc<Holonomic<'m>>, Vec<Reading>)> {
        let state = self.structure.elasto_plastic(load, factor)?;
        Ok((state.clone(), capped.read(&state, max)))
    }

    /// The state in which the first response reaches its cap, or that at the factor `top`. Responses are
    /// linear in pieces, so Newton's method ends once it is on the right piece.
    fn at_cap(
        &self,
        capped: Capped,
        load: usize,
        max: f64,
        top: f64,
    ) -> Result<(Arc<Holonomic<'m>>, Vec<Reading>)> {
        let (mut factor, mut below, mut above) = (top.min(1.0), 0.0, None);
        for _ in 0..MAX_STATES {
            let (state, readings) = self.read_at(capped, load, max, factor)?;
            let reach = readings.iter().map(|reading| reading.reach(&state)).fold(top, f64::min);
            let (passed, found) = (reach < factor, (state, readings));
            if (reach - factor).abs() <= (FOUND[0] * (factor - 1.0).abs()).max(FOUND[1])
                && (reach < 1.0 || above.is_none() || factor >= 1.0)
            {
                return Ok(found);
            }
            if passed {
                above = Some(found)
            } else {
                below = factor
            }
            let ceiling = above.as_ref().map_or(f64::INFINITY, |(state, _)| state.factor());
            factor = if reach > below && reach < ceiling { reach } else { (below + ceiling) / 2.0 };
        }
        above.map_or_else(|| self.read_at(capped, load, max, factor), Ok)
    }
}
