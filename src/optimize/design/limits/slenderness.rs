//! The limit on length over radius of gyration, which may differ for struts and ties.

use std::rc::Rc;

use super::input::{Field, Input, LoadKind};
use super::limit::Limit;
use crate::error::Result;
use crate::linalg::{Scalar, max_abs};
use crate::model::{LoadIndex, MemberIndex};
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, Origin, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::{AnyCheck, CheckedMember, Comparison, Demand, MemberCheck};
use crate::optimize::design::scope::Scope;
use crate::sensitivity::Probe;

/// A compression below this share of the largest static force does not make a member a strut.
const NO_COMPRESSION: f64 = 1e-6;
/// A tie's compression, as such a share, counts this many times in its utilisation, so that the tolerance on
/// that cannot make it a strut.
const TIE_WEIGHT: f64 = 10.0;

pub struct Slenderness {
    members: Vec<MemberIndex>,
    loads: Vec<LoadIndex>,
    /// Infinite for no limit.
    compression: f64,
    tension: f64,
}

/// A member's constraints.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    AsStrut,
    AsTie,
    StaysInTension,
}

pub fn read<'a>(
    input: &mut impl Input<'a>,
    members: &[String],
    loads: &[String],
    compression: Option<f64>,
    tension: Option<f64>,
) -> Box<dyn Limit> {
    let members = input.members(members);
    input.require_gyration(&members);
    input.require(
        compression.or(tension).is_some(),
        Field::Whole,
        "there is neither compression nor tension; give one",
    );
    Box::new(Slenderness {
        members,
        compression: input.optional("compression", compression).unwrap_or(f64::INFINITY),
        tension: input.optional("tension", tension).unwrap_or(f64::INFINITY),
        loads: input.loads(LoadKind::Optional, loads),
    })
}

impl Limit for Slenderness {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let mut compressed_by = vec![None; self.members.len()];
        if self.compression != self.tension {
            for &load in &self.loads {
                self.find_struts(design, constraints, load, &mut compressed_by)?;
            }
        }

        let checks = [self.compression, self.tension].map(|most| Rc::new(Ratio { most }) as Rc<dyn AnyCheck>);
        for (&member, load) in self.members.iter().zip(compressed_by) {
            for (part, check) in [Part::AsStrut, Part::AsTie].into_iter().zip(&checks) {
                let key = constraints.key(None, Site::Member { member, part: part as usize });
                // A constraint that holds either way is always there, and so never comes or goes.
                let applies = match part {
                    Part::AsStrut => {
                        self.compression.is_finite()
                            && (load.is_some() || constraints.active.unconditional.contains(&key))
                    }
                    _ => self.tension.is_finite() && (load.is_none() || self.tension >= self.compression),
                };
                if !applies {
                    continue;
                }
                let demand = Demand { member, check: check.clone(), forces: None };
                let constraint = Constraint {
                    origin: Origin { member: Some(member), node: None, load },
                    behaviour: Behaviour { is_conditional: part == Part::AsStrut, ..Behaviour::default() },
                    demand: Some(demand.clone()),
                    ..Constraint::new(key, demand.utilization(design.structure))
                };
                constraints.add(constraint, || demand.differentiate(&design.context))?;
            }
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { favours_ties: self.tension > self.compression, ..Scope::default() }
    }
}

impl Slenderness {
    /// Notes the members that a load is the first to compress. Those that must be ties are constrained not to be.
    fn find_struts(
        &self,
        design: &Evaluation,
        constraints: &mut Constraints,
        load: LoadIndex,
        compressed_by: &mut [Option<LoadIndex>],
    ) -> Result<()> {
        let response = design.structure.response(load.0)?;
        let largest = response.steady.as_ref().map_or(0.0, |solution| max_abs(&solution.tensions()));
        for (&member, compressed_by) in self.members.iter().zip(compressed_by) {
            let compression = || response.member(design.formulation(member), member.0).axial(-1.0);
            if constraints.active.ties.contains(&member) && largest > 0.0 {
                let (cut, compression) = compression();
                let utilization = 1.0 + TIE_WEIGHT * (compression / largest + NO_COMPRESSION);
                let key = constraints.key(load, Site::Member { member, part: Part::StaysInTension as usize });
                let constraint =
                    Constraint { origin: Origin::default(), ..Constraint::new(key, utilization) };
                constraints.add(
                    constraint.behaving(Behaviour { is_linear: true, ..Behaviour::default() }),
                    || {
                        let compression = design.context.response(load.0, Probe::Axial(member, cut), -1.0)?;
                        Ok(compression.chain(utilization, TIE_WEIGHT / largest))
                    },
                )?;
            } else if compressed_by.is_none() && compression().1 > NO_COMPRESSION * largest {
                *compressed_by = Some(load);
            }
        }
        Ok(())
    }
}

/// Length over the least radius of gyration.
struct Ratio {
    most: f64,
}

impl MemberCheck for Ratio {
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T> {
        Comparison {
            demand: member.length / member.section.gyration().unwrap_or(T::zero()),
            resistance: self.most.into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{AREA, INERTIA, assert_near};
    use crate::optimize::design::testing::{Bench, LOAD, gable};

    #[test]
    fn the_sign_of_the_force_chooses_the_bound() {
        let slenderness = 5.0 / (INERTIA[1] / AREA).sqrt();
        for (load, most) in [(-0.6, 12.0), (0.6, 30.0)] {
            let mut model = gable();
            model.load_cases[0].nodal[0].action[2] = load;
            let members = vec![MemberIndex(0), MemberIndex(1)];
            let bench = Bench::new(
                model,
                Slenderness { members, loads: vec![LOAD], compression: 12.0, tension: 30.0 },
            );
            assert_near(bench.utilization(), slenderness / most, 1e-12);
            bench.assert_gradients(1e-6);
        }
    }
}
