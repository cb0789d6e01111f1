//! The rows of the limits on the structure as a whole: displacements, totals, relations and reactions.

use super::Coefficient;
use super::analysis::Scene;
use super::rows::{About, Rows};
use crate::error::Result;
use crate::model::{Dof, MemberIndex, NodeIndex, SupportIndex};
use crate::sensitivity::{Probe, Total, Value};

impl Scene<'_, '_> {
    pub(super) fn displacement(
        &self,
        rows: &mut Rows,
        nodes: &[usize],
        dofs: &[usize],
        load: usize,
        max: f64,
    ) -> Result<()> {
        let response = self.structure.response(load)?;
        for (&node, &dof) in nodes.iter().flat_map(|node| dofs.iter().map(move |dof| (node, dof))) {
            let (steady, peak) = response.read(|solution| solution.displacements[node][dof]);
            let about = About { node: Some(node), load: Some(load), ..About::default() };
            for (side, sense) in
                [1.0, -1.0].into_iter().enumerate().take(if response.steady.is_some() { 2 } else { 1 })
            {
                let value = || {
                    Ok(self
                        .context
                        .response(load, Probe::Displacement(NodeIndex(node), Dof(dof)), sense)?
                        .times(max.recip()))
                };
                rows.add([load, node, 2 * dof + side], about, (sense * steady + peak) / max, value)?;
            }
        }
        Ok(())
    }

    /// The translations between the ends of beams.
    pub(super) fn sag(
        &self,
        rows: &mut Rows,
        beams: &[usize],
        dofs: &[usize],
        load: usize,
        max: f64,
    ) -> Result<()> {
        let (response, model) = (self.structure.response(load)?, self.structure.model);
        let senses = if response.steady.is_some() { &[1.0, -1.0][..] } else { &[1.0] };
        for &member in beams {
            self.structure.control.check()?;
            let along = response.member(&self.structure.stiffness.mesh.formulations[member], member);
            let about = About { member: Some(member), load: Some(load), ..About::default() };
            for &axis in dofs.iter().filter(|&&dof| dof < 3) {
                for (side, &sense) in senses.iter().enumerate() {
                    let (position, translation) = along.largest_translation(axis, sense);
                    let at_nodes = model.members[member].nodes.map(|node| {
                        let (steady, peak) = response.read(|solution| solution.displacements[node][axis]);
                        sense * steady + peak
                    });
                    if translation <= at_nodes[0].max(at_nodes[1]) + 1e-9 * max {
                        continue;
                    }
                    let probe = Probe::Deflection(MemberIndex(member), position, axis);
                    let value = || Ok(self.context.response(load, probe, sense)?.times(max.recip()));
                    rows.add([load, member, 12 + 2 * axis + side], about, translation / max, value)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn totals(&self, rows: &mut Rows, caps: &[(Total, f64)]) -> Result<()> {
        caps.iter().enumerate().try_for_each(|(slot, &(total, max))| {
            let value = self.context.total(total).times(max.recip());
            rows.add([0, 0, slot], About { total: Some(total), ..About::default() }, value.value, || {
                Ok(value)
            })
        })
    }

    pub(super) fn relation(&self, rows: &mut Rows, weights: &[(usize, f64)], range: [f64; 2]) -> Result<()> {
        let (mut sum, mut reach) = (Value::default(), 0.0);
        for &(variable, weight) in weights {
            sum.add(weight, &self.variable(variable));
            let [low, high] = self.problem.bounds[variable];
            reach += weight.abs()
                * if low > 0.0 {
                    self.problem.variables[variable].start(&self.problem.model).clamp(low, high)
                } else {
                    high - low
                };
        }
        for (slot, (bound, sense)) in
            range.into_iter().zip([-1.0, 1.0]).enumerate().filter(|(_, (bound, _))| bound.is_finite())
        {
            // A bound near zero gives no scale, so the reach of the variables does.
            let scale = if bound.abs() > 1e-3 * reach { bound.abs() } else { reach.max(f64::MIN_POSITIVE) };
            let value = Value::of(1.0 + sense * (sum.value - bound) / scale, [(sense / scale, &sum)]);
            rows.add([0, 0, slot], About { linear: true, ..About::default() }, value.value, || Ok(value))?;
        }
        Ok(())
    }

    pub(super) fn reaction(
        &self,
        rows: &mut Rows,
        terms: &[(usize, usize, Coefficient)],
        load: usize,
        capacity: &[Coefficient],
    ) -> Result<()> {
        let coefficient = |&Coefficient { value, power }: &Coefficient| {
            power
                .map_or(Value::constant(1.0), |(variable, exponent)| self.variable(variable).power(exponent))
                .times(value)
        };
        let probes: Vec<(Value, Probe)> = terms
            .iter()
            .map(|(support, dof, weight)| {
                (coefficient(weight), Probe::Reaction(SupportIndex(*support), Dof(*dof)))
            })
            .collect();
        let (sum, mut allowed) = (self.context.sum(load, &probes, 1.0)?, Value::default());
        capacity.iter().for_each(|part| allowed.add(1.0, &coefficient(part)));
        let supports = &self.structure.model.supports;
        let about = About {
            node: terms.first().map(|term| supports[term.0].node),
            load: Some(load),
            ..About::default()
        };
        if allowed.value > 0.0 {
            let value = sum.over(&allowed);
            return rows.add([load, 0, 0], about, value.value, || Ok(value));
        }
        let reactions = self.structure.response(load)?.reactions(supports.len());
        let sizes = terms.iter().zip(&probes).flat_map(|(&(_, dof, _), (weight, _))| {
            reactions.iter().map(move |support| weight.value.abs() * (support[dof].0.abs() + support[dof].1))
        });
        let scale = sizes.fold(0.0, f64::max);
        let value = if scale > 0.0 {
            Value::of(1.0 + sum.value / scale, [(scale.recip(), &sum)])
        } else {
            Value::default()
        };
        rows.add([load, 0, 0], About { linear: true, ..about }, value.value, || Ok(value))
    }
}
