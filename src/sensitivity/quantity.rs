//! The quantities that a caller may ask about, each as a value with its gradient.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::{Probe, SensitivityContext, Total, Value};
use crate::analysis::Modes;
use crate::error::{Error, Result, Warning};
use crate::fem::Mechanisms;
use crate::linalg::symmetric_eigen;
use crate::model::Hazard;
use crate::model::{Dof, MemberIndex, NodeIndex};

/// One number that an analysis gives. Modes count from 0.
#[derive(Clone, Debug)]
pub enum Quantity {
    Displacement { load: usize, node: usize, dof: usize },
    AxialForce { load: usize, member: usize },
    Stress { load: usize, member: usize },
    Compliance { load: usize },
    Frequency { mode: usize },
    ModeShape { mode: usize, node: usize, dof: usize },
    BucklingFactor { load: usize, mode: usize },
    PlasticDisplacement { load: usize, node: usize, dof: usize },
    CollapseFactor { load: usize },
    CriticalFactor { load: usize },
    DamageRatio(Hazard),
    Total(Total),
}

/// What is known of a quantity's change.
enum Change {
    Smooth(Value),
    /// A repeated eigenvalue, with its derivative as each variable grows.
    OneSided(f64, Vec<f64>),
    /// A value that has no derivative.
    Undefined(f64),
}

impl<'m> SensitivityContext<'_, 'm> {
    /// Each quantity's value and its derivatives by the variables. One that has none has an empty list.
    pub fn differentiate(&self, quantities: &[Quantity]) -> Result<Vec<(f64, Vec<f64>)>> {
        let mode = |quantity: &Quantity| match quantity {
            Quantity::Frequency { mode } | Quantity::ModeShape { mode, .. } => mode + 1,
            _ => 0,
        };
        let modes = quantities.iter().map(mode).max().unwrap_or(0);
        let change = |quantity| self.structure.control.check().and_then(|()| self.change(quantity, modes));
        let changes: Vec<Change> = quantities.iter().map(change).collect::<Result<_>>()?;
        let smooth = changes
            .iter()
            .filter_map(|change| if let Change::Smooth(value) = change { Some(value) } else { None });
        let gradients = self.gradients(&smooth.collect::<Vec<_>>())?;
        let mut columns = (0..gradients.ncols()).map(|k| gradients.col_as_slice(k).to_vec());
        let finish = |change| match change {
            Change::Smooth(value) => (value.value, columns.next().unwrap_or_default()),
            Change::OneSided(value, derivatives) => (value, derivatives),
            Change::Undefined(value) => (value, vec![]),
        };
        Ok(changes.into_iter().map(finish).collect())
    }

    fn change(&self, quantity: &Quantity, mode_count: usize) -> Result<Change> {
        let structure = self.structure;
        // A static load keeps its sign; one that shakes gives a magnitude.
        let signed = |load: usize, probe: Probe, steady: f64| {
            self.response(
                load,
                probe,
                if structure.model.loads[load].is_static() { 1.0 } else { 1f64.copysign(steady) },
            )
        };
        Ok(Change::Smooth(match *quantity {
            Quantity::Displacement { load, node, dof } => signed(
                load,
                Probe::Displacement(NodeIndex(node), Dof(dof)),
                structure.response(load)?.read(|solution| solution.displacements[node][dof]).0,
            )?,
            Quantity::AxialForce { load, member } => {
                let response = structure.response(load)?;
                let along = response.member(&structure.stiffness.mesh.formulations[member], member);
                let (place, _) = along.axial(0.0);
                signed(
                    load,
                    Probe::Axial(MemberIndex(member), place),
                    along.read(|each| [each.forces(place)[0]]).0[0],
                )?
            }
            Quantity::Stress { load, member } => {
                let response = structure.response(load)?;
                let along = response.member(&structure.stiffness.mesh.formulations[member], member);
                along.require_modulus()?;
                let (place, fibre, sense, _) = along.worst_stress();
                self.response(load, Probe::Stress(MemberIndex(member), place, fibre), sense)?
            }
            Quantity::Compliance { load } => self.compliance(load)?,
            Quantity::PlasticDisplacement { load, node, dof } => {
                self.yielded_with_warnings(load)?.displacements(node, dof)
            }
            Quantity::CollapseFactor { load } => self.collapse_factor(load)?,
            Quantity::CriticalFactor { load } => self.critical_quantity(load)?,
            Quantity::Total(total) => self.total(total),
            Quantity::DamageRatio(ref hazard) => {
                self.damage_ratio(hazard, &self.deviations(&structure.random(hazard)?)?)
            }
            Quantity::Frequency { mode } => {
                let modes = self.elastic_modes(mode, mode_count)?;
                let frequency = modes.values[mode].sqrt() / TAU;
                let entry = |i, j| {
                    Ok(self
                        .modal_entry(&modes, i, j)?
                        .chain(frequency, frequency / (2.0 * modes.values[mode])))
                };
                return self.eigenvalue("frequency", mode, modes.cluster(mode), entry);
            }
            Quantity::BucklingFactor { load, mode } => {
                let buckling = structure.buckling(load, mode + 1)?;
                let what = format!("buckling modes under load {}", structure.model.loads[load].id);
                require_mode(mode, buckling.factors.len(), &what)?;
                return self.eigenvalue("buckling factor", mode, buckling.cluster(mode), |i, j| {
                    self.buckling_entry(load, &buckling, i, j)
                });
            }
            Quantity::ModeShape { mode, node, dof } => {
                let (modes, scale) =
                    (self.elastic_modes(mode, mode_count)?, structure.model.units.inertia().sqrt());
                if modes.cluster(mode).len() > 1 {
                    self.warn_of_repeat(
                        "frequency",
                        &modes.cluster(mode),
                        "any mix of their shapes is a mode, and has no derivatives",
                    );
                    return Ok(Change::Undefined(scale * modes.shapes[mode].displacements[node][dof]));
                }
                self.in_modes(
                    &modes,
                    mode..mode + 1,
                    &[(Value::constant(scale), Probe::Displacement(NodeIndex(node), Dof(dof)))],
                )?
                .swap_remove(0)
            }
        }))
    }

    /// At least `count` modes if there are so many, of which `mode` exists and has a frequency.
    pub fn elastic_modes(&self, mode: usize, count: usize) -> Result<Arc<Modes<'m>>> {
        let modes = self.structure.modes(count)?;
        require_mode(mode, modes.values.len(), "modes of vibration")?;
        if mode < modes.rigid {
            let cause = format!("mode {} is a mechanism, of zero frequency", mode + 1);
            return Err(Mechanisms::refusal(&modes.mesh, modes.vectors.col_as_slice(mode), &cause));
        }
        if let Some(warning) = modes.free_motion() {
            self.structure.warn(warning);
        }
        Ok(modes)
    }

    /// As a variable grows, a repeated eigenvalue splits by the eigenvalues of its cluster's matrix of rates.
    fn eigenvalue(
        &self,
        what: &str,
        mode: usize,
        cluster: Range<usize>,
        entry: impl Fn(usize, usize) -> Result<Value>,
    ) -> Result<Change> {
        let own = entry(mode, mode)?;
        if cluster.len() == 1 {
            return Ok(Change::Smooth(own));
        }
        self.warn_of_repeat(
            what,
            &cluster,
            "its derivatives are one-sided, as each variable grows by itself, and do not add",
        );
        let (size, control) = (cluster.len(), self.structure.control);
        control.budget.allow_numbers(size * size, self.derivatives.count)?;
        let pairs = cluster.clone().flat_map(|i| (cluster.start..=i).map(move |j| (i, j)));
        let entries: Vec<Value> =
            pairs.map(|(i, j)| control.check().and_then(|()| entry(i, j))).collect::<Result<_>>()?;
        let rates = self.gradients(&entries.iter().collect::<Vec<_>>())?;
        let split = |variable: usize| {
            let matrix =
                Mat::from_fn(size, size, |i, j| rates[(variable, i.max(j) * (i.max(j) + 1) / 2 + i.min(j))]);
            Ok(symmetric_eigen(matrix.as_ref())?.0[mode - cluster.start])
        };
        Ok(Change::OneSided(own.value, (0..self.derivatives.count).map(split).collect::<Result<_>>()?))
    }

    pub(super) fn warn_of_repeat(&self, what: &str, cluster: &Range<usize>, consequence: &str) {
        let message =
            format!("modes {} to {} have one {what}, so {consequence}", cluster.start + 1, cluster.end);
        self.structure.warn(Warning::new("REPEATED_EIGENVALUE", message));
    }
}

fn require_mode(mode: usize, count: usize, what: &str) -> Result<()> {
    if mode < count {
        return Ok(());
    }
    Err(Error::unsolvable(
        "NO_SUCH_MODE",
        format!("mode {} is asked for, but the model has {count} {what}", mode + 1),
    ))
}
