//! The rows of the limits on single members: stress, buckling and slenderness.

use super::Stress;
use super::analysis::Scene;
use super::capacity::{Capacity, Demand};
use super::rows::{About, Row, Rows};
use crate::analysis::MemberResponse;
use crate::error::Result;
use crate::fem::Cut;
use crate::model::MemberIndex;
use crate::sections::Fibres;
use crate::sensitivity::{Probe, Value};

/// A loaded beam has a row for the worst cut in each of these, so that hogging at its ends and
/// sagging between them can all be at their limit together.
const ZONES: [[f64; 2]; 3] = [[0.0, 0.3], [0.3, 0.7], [0.7, 1.0]];
/// A compression below this fraction of the largest static force does not make a member a strut.
const NO_COMPRESSION: f64 = 1e-6;
/// How many of one size's rows are differentiated under a load that shakes, and under a static one.
const ROWS_OF_A_SIZE: [usize; 2] = [9, 24];
/// A member's rows under one load: those of its strength come after that of its buckling.
const COLUMN: usize = 0;

impl Scene<'_, '_> {
    pub(super) fn stress(
        &self,
        rows: &mut Rows,
        members: &[usize],
        load: usize,
        allowed: &Stress,
    ) -> Result<()> {
        let (response, formulations) =
            (self.structure.response(load)?, &self.structure.stiffness.mesh.formulations);
        for &member in members {
            let along = response.member(&formulations[member], member);
            let mut axial = |slot: usize, sense: f64, capacity: Capacity| {
                let (place, force) = along.axial(sense);
                let demand = Demand { forces: [force, 0.0, 0.0], capacity };
                self.member_row(
                    rows,
                    [load, member, slot],
                    demand,
                    Probe::Stress(MemberIndex(member), place, [0.0; 2]),
                    sense,
                )
            };
            allowed.column().map_or(Ok(()), |capacity| axial(COLUMN, -1.0, capacity))?;
            if formulations[member].member.is_beam() {
                self.structure.control.check()?;
                along.require_modulus()?;
                self.fibres(rows, &along, [load, member], allowed)?;
            } else {
                axial(COLUMN + 1, 1.0, allowed.strength(1.0))?;
                axial(COLUMN + 2, -1.0, allowed.strength(-1.0))?;
            }
        }
        Ok(())
    }

    /// A row for each corner and sense at a beam's worst cuts.
    fn fibres(
        &self,
        rows: &mut Rows,
        along: &MemberResponse,
        [load, member]: [usize; 2],
        allowed: &Stress,
    ) -> Result<()> {
        let (model, formulation) =
            (self.structure.model, &self.structure.stiffness.mesh.formulations[member]);
        let strength = |sense: f64| {
            allowed.strength(sense).allows(
                &formulation.section,
                formulation.length,
                &model.materials[formulation.member.material],
                0.0,
            )
        };
        let worst = |place: Cut| {
            let cut = along.cut(place);
            f64::max(cut.worst(1.0).1 / strength(1.0), cut.worst(-1.0).1 / strength(-1.0))
        };
        let places = match along.is_linear() {
            true => vec![Cut::START, Cut::END],
            false => ZONES.iter().map(|&zone| along.largest(zone, false, worst).0).collect(),
        };
        let is_biaxial = formulation.bends_about(model, 0) && formulation.bends_about(model, 1);
        let corners = match formulation.fibres {
            Fibres::Symmetric if !is_biaxial => &Fibres::Symmetric.corners()[..2],
            fibres => fibres.corners(),
        };
        for (zone, place) in places.into_iter().enumerate() {
            let cut = along.cut(place);
            for (side, sense) in [1.0, -1.0].into_iter().enumerate() {
                let round = formulation
                    .section
                    .is_round()
                    .then(|| cut.worst(sense).0)
                    .map(|[y, z]| [[y, z], [-y, -z]]);
                for (corner, &fibre) in round.as_ref().map_or(corners, |pair| pair).iter().enumerate() {
                    let [axial, about_y, about_z] = cut.shares(fibre, sense);
                    let forces = [
                        axial * formulation.section.area,
                        about_y * formulation.section.modulus[0],
                        about_z * formulation.section.modulus[1],
                    ];
                    let (slot, demand) = (
                        COLUMN + 1 + corner + 6 * side + 12 * zone,
                        Demand { forces, capacity: allowed.strength(sense) },
                    );
                    self.member_row(
                        rows,
                        [load, member, slot],
                        demand,
                        Probe::Stress(MemberIndex(member), place, fibre),
                        sense,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn member_row(
        &self,
        rows: &mut Rows,
        place @ [load, member, _]: [usize; 3],
        demand: Demand,
        probe: Probe,
        sense: f64,
    ) -> Result<()> {
        let utilization = self.utilization(member, &demand, rows.wanted.ramp);
        let (demand, stress) = (Some(demand), Some((probe, sense)));
        let about = About { member: Some(member), load: Some(load), demand, stress, ..About::default() };
        rows.add(place, about, utilization, || Ok(Value::default()))
    }

    /// Differentiates the rows of stress that have a price, and for each size and load the most used others.
    /// Members of one size rise and fall together, and symmetry repeats their rows.
    pub(super) fn differentiate_stresses(&self, rows: &mut Rows) -> Result<()> {
        let (wanted, model) = (rows.wanted, self.structure.model);
        let group = |row: &Row| {
            let size = row.about.member.and_then(|member| self.context.derivatives.size_of(member));
            (row.limit(), row.about.load, size.ok_or(row.about.member))
        };
        let mut open: Vec<&mut Row> =
            rows.found.iter_mut().filter(|row| row.about.stress.is_some() && wanted.has(row)).collect();
        open.sort_by(|a, b| group(a).cmp(&group(b)).then(b.utilization.total_cmp(&a.utilization)));
        for rows in open.chunk_by_mut(|a, b| group(a) == group(b)) {
            self.structure.control.check()?;
            let (mut taken, mut last) = (0, f64::NAN);
            for row in rows {
                let About {
                    member: Some(member),
                    load: Some(load),
                    demand: Some(demand),
                    stress: Some((probe, sense)),
                    ..
                } = row.about
                else {
                    continue;
                };
                let repeats = (std::mem::replace(&mut last, row.utilization) - row.utilization).abs() < 1e-9;
                let room = ROWS_OF_A_SIZE[usize::from(model.loads[load].is_static())];
                if taken < room && (!repeats || taken < room / 3) || wanted.keys.contains(&row.key) {
                    let stress = self.context.response(load, probe, sense)?;
                    row.differentiate(stress.over(&self.capacity(member, demand.capacity, wanted.ramp)));
                    taken += 1;
                }
            }
        }
        Ok(())
    }

    fn utilization(&self, member: usize, demand: &Demand, ramp: f64) -> f64 {
        let formulation = &self.structure.stiffness.mesh.formulations[member];
        demand.utilization(
            &formulation.section,
            formulation.length,
            &self.structure.model.materials[formulation.member.material],
            ramp,
        )
    }

    fn capacity(&self, member: usize, capacity: Capacity, ramp: f64) -> Value {
        let formulation = &self.structure.stiffness.mesh.formulations[member];
        let material = &self.structure.model.materials[formulation.member.material];
        match capacity {
            Capacity::Strength(..) => {
                Value::constant(capacity.allows(&formulation.section, formulation.length, material, ramp))
            }
            _ => self.context.of_member(member, |formulation| {
                capacity.allows(&formulation.section, formulation.length, material, ramp)
            }),
        }
    }

    pub(super) fn slenderness(
        &self,
        rows: &mut Rows,
        members: &[usize],
        loads: &[usize],
        [compression, tension]: [f64; 2],
    ) -> Result<()> {
        let formulations = &self.structure.stiffness.mesh.formulations;
        let mut struts = vec![None; formulations.len()];
        for &load in loads.iter().filter(|_| compression != tension) {
            let response = self.structure.response(load)?;
            let steady =
                response.steady.as_ref().map_or(0.0, |solution| crate::linalg::max_abs(&solution.tensions()));
            for &member in members {
                if rows.wanted.ties.contains(&member) && steady > 0.0 {
                    let (place, compression) = response.member(&formulations[member], member).axial(-1.0);
                    let (utilization, slope) =
                        (1.0 + 10.0 * (compression / steady + NO_COMPRESSION), 10.0 / steady);
                    let value = || {
                        Ok(self
                            .context
                            .response(load, Probe::Axial(MemberIndex(member), place), -1.0)?
                            .chain(utilization, slope))
                    };
                    rows.add(
                        [load, member, 2],
                        About { linear: true, ..About::default() },
                        utilization,
                        value,
                    )?;
                    continue;
                }
                let compressed =
                    || response.member(&formulations[member], member).axial(-1.0).1 > NO_COMPRESSION * steady;
                struts[member] = struts[member].or_else(|| compressed().then_some(load));
            }
        }
        for &member in members {
            let strut = struts[member].is_some();
            // A row that applies either way keeps its place, and so never comes or goes.
            let kinds = [
                (compression, strut || rows.insists([0, member, 0])),
                (tension, !strut || tension >= compression),
            ];
            for (slot, (most, _)) in
                kinds.into_iter().enumerate().filter(|(_, (most, applies))| most.is_finite() && *applies)
            {
                let demand = Demand { forces: [0.0; 3], capacity: Capacity::Slenderness(most) };
                let about = About {
                    member: Some(member),
                    load: struts[member],
                    demand: Some(demand),
                    abrupt: slot == 0,
                    ..About::default()
                };
                let value = || Ok(self.capacity(member, demand.capacity, 0.0).power(-1.0));
                rows.add([0, member, slot], about, self.utilization(member, &demand, 0.0), value)?;
            }
        }
        Ok(())
    }
}
