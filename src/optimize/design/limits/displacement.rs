//! The limit on the displacements of nodes, and of the beams between them.

use std::rc::Rc;

use super::input::{Field, Input, LoadKind};
use super::limit::{Fidelity, Governing, Limit};
use super::yielding::{self, Responses};
use super::{mechanisms, order};
use crate::analysis::Response;
use crate::error::Result;
use crate::model::{Dof, LoadIndex, MemberIndex, Model, NodeIndex};
use crate::optimize::design::constraints::{Constraint, Constraints, CuttingPlane, LimitIndex, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::{Order, Sense};
use crate::optimize::design::scope::{Effort, Scope, TranslationBound};
use crate::sensitivity::Probe;

/// A beam that passes its nodes by less than this share of the limit adds nothing to their constraints.
const ROUNDING: f64 = 1e-9;

#[derive(Clone)]
pub struct Displacement {
    nodes: Vec<NodeIndex>,
    dofs: Vec<Dof>,
    loads: Vec<LoadIndex>,
    max: f64,
    /// Those with both ends among the nodes.
    beams: Vec<MemberIndex>,
    along_members: bool,
    is_elasto_plastic: bool,
    order: Order,
}

/// The limit as it is sent.
pub struct Fields<'a> {
    pub nodes: &'a [String],
    pub dofs: &'a [i32],
    pub loads: &'a [String],
    pub max: f64,
    pub elasto_plastic: bool,
    pub along_members: bool,
    pub second_order: bool,
}

pub fn read<'a>(input: &mut impl Input<'a>, fields: &Fields) -> Box<dyn Limit> {
    let model = input.subject().model;
    let nodes = input.nodes(fields.nodes);

    let codes = fields.dofs.iter().enumerate();
    let listed: Vec<Dof> = codes.map(|(k, &code)| input.dof(Field::Item("dofs", k), code)).collect();
    let is_meant = |dof: &Dof| if listed.is_empty() { is_translation(dof) } else { listed.contains(dof) };
    let dofs: Vec<Dof> = (0..6).filter(|&dof| model.plane.allows(dof)).map(Dof).filter(is_meant).collect();
    input.require(
        !dofs.is_empty(),
        "dofs",
        "every DOF listed lies out of the model's plane, and is always zero",
    );
    let max = input.positive("max", fields.max);

    if fields.along_members {
        let text = "an elasto_plastic limit holds at nodes only; leave one of the two out";
        input.require(!fields.elasto_plastic, "along_members", text);
        let text = "only translations are limited along members; list one in dofs";
        input.require(dofs.iter().any(is_translation), "along_members", text);
    }
    let text = "an elasto_plastic limit is of first order; leave one of the two out";
    input.require(!(fields.second_order && fields.elasto_plastic), "second_order", text);

    let loads = if fields.elasto_plastic {
        input.plastic_loads(fields.loads)
    } else {
        input.loads(LoadKind::Any, fields.loads)
    };
    Box::new(Displacement {
        beams: beams_between(model, &nodes),
        nodes,
        dofs,
        loads,
        max,
        along_members: fields.along_members,
        is_elasto_plastic: fields.elasto_plastic,
        order: Order::second_if(fields.second_order),
    })
}

fn is_translation(dof: &Dof) -> bool {
    dof.0 < 3
}

fn beams_between(model: &Model, nodes: &[NodeIndex]) -> Vec<MemberIndex> {
    let mut is_listed = vec![false; model.nodes.len()];
    for node in nodes {
        is_listed[node.0] = true;
    }
    let is_between = |&index: &usize| {
        let member = &model.members[index];
        member.is_beam() && member.nodes.iter().all(|&node| is_listed[node])
    };
    (0..model.members.len()).filter(is_between).map(MemberIndex).collect()
}

impl Limit for Displacement {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for &load in &self.loads {
            if self.is_elasto_plastic {
                let responses = Responses::Displacements(&self.nodes, &self.dofs);
                yielding::constrain(design, constraints, responses, load, self.max)?;
                continue;
            }
            let (response, order) = order::response(design, constraints, load, self.order)?;
            let loaded = Loaded { design, load, order, response };
            self.at_nodes(&loaded, constraints)?;
            if self.along_members {
                self.along_beams(&loaded, constraints)?;
            }
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        let axes = self.dofs.iter().copied().filter(is_translation).collect();
        let bound = TranslationBound {
            beams: self.beams.clone(),
            axes,
            max: self.max,
            along_members: self.along_members,
        };
        let scope = match self.is_elasto_plastic {
            true => yielding::scope(&self.loads),
            false => Scope {
                loads: self.loads.clone(),
                order: Some(self.order),
                effort: Effort::of(self.order),
                ..Scope::default()
            },
        };
        Scope { translations: Some(bound), ..scope }
    }

    fn approximate(&self, fidelity: Fidelity, _: &[Governing]) -> Option<Box<dyn Limit>> {
        (self.order == Order::Second && fidelity != Fidelity::Screened)
            .then(|| Box::new(Self { order: Order::First, ..self.clone() }) as _)
    }

    fn foresee(
        &self,
        design: &Evaluation,
        own: LimitIndex,
        change: &[f64],
    ) -> Result<Vec<Rc<dyn CuttingPlane>>> {
        mechanisms::foresee(design, own, change)
    }

    fn review(&self, design: &Evaluation) -> Result<()> {
        if self.is_elasto_plastic { yielding::review(design, &self.loads) } else { Ok(()) }
    }
}

/// A design under one load.
struct Loaded<'a, 's, 'm> {
    design: &'a Evaluation<'s, 'm>,
    load: LoadIndex,
    order: Order,
    response: Response<'m>,
}

impl Displacement {
    fn at_nodes(&self, loaded: &Loaded, constraints: &mut Constraints) -> Result<()> {
        let &Loaded { design, load, order, ref response } = loaded;
        for &node in &self.nodes {
            for &dof in &self.dofs {
                let (steady, peak) = response.read(|solution| solution.displacements[node.0][dof.0]);
                for &sense in senses(response) {
                    let key = constraints.key(load, Site::Node { node, dof, sense });
                    constraints.add(
                        Constraint::new(key, (sense.sign() * steady + peak) / self.max),
                        || {
                            let value = order.read(
                                &design.context,
                                load,
                                Probe::Displacement(node, dof),
                                sense.sign(),
                            )?;
                            Ok(value.times(self.max.recip()))
                        },
                    )?;
                }
            }
        }
        Ok(())
    }

    fn along_beams(&self, loaded: &Loaded, constraints: &mut Constraints) -> Result<()> {
        let &Loaded { design, load, order, ref response } = loaded;
        for &member in &self.beams {
            design.structure.control.check()?;
            let formulation = design.formulation(member);
            let along = response.member(formulation, member.0);
            for axis in self.dofs.iter().copied().filter(is_translation) {
                let ends = formulation
                    .member
                    .nodes
                    .map(|node| response.read(|solution| solution.displacements[node][axis.0]));
                for &sense in senses(response) {
                    let (position, translation) = along.largest_translation(axis.0, sense.sign());
                    let [start, end] = ends.map(|(steady, peak)| sense.sign() * steady + peak);
                    if translation <= start.max(end) + ROUNDING * self.max {
                        continue;
                    }
                    let key = constraints.key(load, Site::AlongMember { member, axis, sense });
                    constraints.add(Constraint::new(key, translation / self.max), || {
                        let value = order.read(
                            &design.context,
                            load,
                            Probe::Deflection(member, position, axis.0),
                            sense.sign(),
                        )?;
                        Ok(value.times(self.max.recip()))
                    })?;
                }
            }
        }
        Ok(())
    }
}

/// A peak alone is the same in both senses.
fn senses(response: &Response) -> &'static [Sense] {
    if response.steady.is_some() { &Sense::BOTH } else { &[Sense::Positive] }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::fem::testing::{AREA, INERTIA, MODULUS, assert_near};
    use crate::optimize::design::testing::{Bench, LOAD, gable, loaded_portal, simple_beam};

    /// On every translation of every node under the first load.
    pub fn limit(model: &Model, max: f64, along_members: bool) -> Displacement {
        let nodes: Vec<_> = (0..model.nodes.len()).map(NodeIndex).collect();
        Displacement {
            beams: beams_between(model, &nodes),
            nodes,
            dofs: (0..3).map(Dof).collect(),
            loads: vec![LOAD],
            max,
            along_members,
            is_elasto_plastic: false,
            order: Order::First,
        }
    }

    #[test]
    fn a_crown_sinks_by_its_bars_shortening_over_their_slope() {
        let bench = Bench::new(gable(), limit(&gable(), 0.01, false));
        assert_near(bench.utilization(), 0.5 * 5.0 / (MODULUS * AREA) / 0.6 / 0.01, 1e-12);
        bench.assert_gradients(1e-6);
    }

    #[test]
    fn a_beam_on_fixed_nodes_is_limited_at_its_middle() {
        let model = simple_beam(0.2, 0.0);
        let sag = 5.0 * 0.2 * 4f64.powi(4) / (384.0 * MODULUS * INERTIA[0]);
        assert_near(Bench::new(model.clone(), limit(&model, 0.01, true)).utilization(), sag / 0.01, 1e-10);
        assert_eq!(Bench::new(model.clone(), limit(&model, 0.01, false)).utilization(), 0.0);
    }

    #[test]
    fn to_second_order_a_beam_column_sags_by_the_secant_formula() {
        let (model, rigidity) = (simple_beam(0.2, 50.0), MODULUS * INERTIA[0]);
        let u = 2.0 * (50.0 / rigidity).sqrt();
        let sag = 0.2 * 256.0 / (32.0 * rigidity) * (2.0 / u.cos() - 2.0 - u * u) / u.powi(4);
        let bench = Bench::new(
            model.clone(),
            Displacement { order: Order::Second, dofs: vec![Dof(2)], ..limit(&model, 0.01, true) },
        );
        assert_near(bench.utilization(), sag / 0.01, 1e-3);
        bench.assert_gradients(1e-4);
    }

    #[test]
    fn an_end_moment_gives_the_greatest_sag_off_centre() {
        let mut model = simple_beam(0.0, 0.0);
        model.load_cases[0] = crate::fem::testing::nodal(1, [0.0, 0.0, 0.0, 0.0, 0.3, 0.0]);
        let sag = 0.3 * 16.0 / (9.0 * 3f64.sqrt() * MODULUS * INERTIA[0]);
        assert_near(Bench::new(model.clone(), limit(&model, 1.0, true)).utilization(), sag, 1e-10);
    }

    #[test]
    fn the_gradients_along_a_frame_match_differences() {
        Bench::new(loaded_portal(), limit(&loaded_portal(), 0.01, true)).assert_gradients(1e-5);
    }

    #[test]
    fn a_truss_that_stays_elastic_has_the_same_elasto_plastic_displacement() {
        let elastic = || limit(&gable(), 0.01, false);
        let plastic = Bench::new(gable(), Displacement { is_elasto_plastic: true, ..elastic() });
        assert_near(plastic.utilization(), Bench::new(gable(), elastic()).utilization(), 1e-6);
    }
}
