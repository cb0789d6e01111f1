//! Equilibrium as joints move: the step that makes a plastic layout lighter, and the correction that keeps it in balance.

use super::scheme::Scheme;
use super::shifts::{Room, Shift, shifts};
use crate::error::{Kind, Result};
use crate::linalg::gram::Gram;
use crate::linalg::inequality_lp::InequalityProgram;
use crate::linalg::sparse::{SparseProduct, from_unsorted_rows, row_entries};
use crate::linalg::{add_scaled, max_abs};
use crate::optimize::topology::dofs::Dofs;
use crate::optimize::topology::plastic::{self, Plastic, Unknowns};
use crate::optimize::topology::site::Site;

/// The tolerance of a step's program.
const STEP_TOLERANCE: f64 = 1e-6;

/// A move costs this much for each unit of the area at its joint, so that joints move only for a gain.
const TOLL: f64 = 1e-4;

/// A move of less than this share of its limit is what an interior-point method leaves of none.
const NOISE: f64 = 5e-3;

/// Forces that leave less than this share of the greatest load are in balance.
const BALANCED: f64 = 1e-12;

/// Newton's method takes 2 to 5.
const CORRECTIONS: usize = 12;

/// Beside the greatest bar's force, how freely the thinnest bar's changes, and how freely joints move.
const THIN_WEIGHT: f64 = 1e-3;
const MOVE_WEIGHT: f64 = 0.1;

/// One correction moves no joint by more than this share of its shortest bar.
const LONGEST_CORRECTION: f64 = 0.3;

/// A joint that cannot move this share of its shortest bar, both ways, takes part in corrections only if it must.
const LEEWAY: f64 = 0.02;

/// The derivatives by a shift of the cost and, for each load in turn, of the bars' forces on the nodes less their weight.
fn rates(scheme: &Scheme, dofs: &Dofs, meeting: &[Vec<usize>], shift: &Shift) -> (f64, Vec<(usize, f64)>) {
    let (task, mut cost, mut imbalance) = (&scheme.task, 0.0, vec![]);
    for &(node, direction) in &shift.0 {
        for &index in &meeting[node] {
            let (bar, area) = (&scheme.truss.bars[index], scheme.truss.areas[index]);
            let (length, change) =
                (task.length(bar), if bar.nodes[1] == node { direction } else { -direction });
            let axis = task.chord(bar) / length;
            let (lengthening, turn) = (axis.dot(&change), (change - axis * axis.dot(&change)) / length);
            cost += area * lengthening;
            for (k, (load, forces)) in task.loads.iter().zip(&scheme.forces).enumerate() {
                let weight = 0.5 * area * task.mass(bar) / length * lengthening * load.gravity;
                let at_start = dofs.at(bar.nodes[0], -forces[index] * turn - weight);
                let entries = at_start.chain(dofs.at(bar.nodes[1], forces[index] * turn - weight));
                imbalance.extend(entries.map(|(i, rate)| (k * dofs.count + i, rate)));
            }
        }
    }
    (cost, imbalance)
}

/// The amounts of the shifts, each within its range, that save most to first order, with the areas and forces that go
/// with them. The shifts enter the layout's dual program as two rows each, whose multipliers they are.
pub fn plastic_step(
    scheme: &Scheme,
    meeting: &[Vec<usize>],
    shifts: &[Shift],
    ranges: &[[f64; 2]],
) -> Result<Option<(Vec<f64>, Plastic)>> {
    // Under a limit on compliance the program's areas are in proportion to the real ones.
    let mut scheme = scheme.clone();
    if scheme.task.limits.stress.is_none() {
        scheme.truss.areas = areas_for(&scheme);
    }
    let least = THIN_WEIGHT * max_abs(&scheme.truss.areas);
    let area = |shift: &Shift| {
        least
            + shift
                .0
                .iter()
                .flat_map(|&(node, _)| &meeting[node])
                .map(|&bar| scheme.truss.areas[bar])
                .sum::<f64>()
    };
    let widths: Vec<f64> = ranges.iter().map(|range| max_abs(range).max(1e-9 * scheme.task.size)).collect();
    let prices = std::cell::RefCell::new(vec![]);
    let extension = |program: &mut InequalityProgram, unknowns: &Unknowns| {
        for (j, (shift, range)) in shifts.iter().zip(ranges).enumerate() {
            let ((slope, imbalance), area) = (rates(&scheme, unknowns.dofs, meeting, shift), area(shift));
            let price = widths[j] * area / unknowns.volume_unit;
            let gain = program.variable(price, unknowns.free_block + shift.0[0].0);
            for end in range.map(|end| end / widths[j]) {
                let work = imbalance.iter().map(|&(i, rate)| (i, end * rate * unknowns.length_unit / area));
                program.at_most(work.chain([(gain, -1.0)]), end * slope / area + end.abs() * TOLL);
            }
            program.at_most([(gain, -1.0)], 0.0);
            prices.borrow_mut().push(price);
        }
    };
    let found = match plastic::size_extended(&scheme.task, &scheme.truss.bars, STEP_TOLERANCE, &extension) {
        Err(error) if error.kind == Kind::Numerical => return Ok(None),
        outcome => outcome?,
    };
    let amount = |((shares, range), price): ((&[f64], &[f64; 2]), f64)| {
        let amount = ((shares[0] * range[0] + shares[1] * range[1]) / price).clamp(range[0], range[1]);
        if amount.abs() > NOISE * max_abs(range) { amount } else { 0.0 }
    };
    let amounts = found.further.chunks(3).zip(ranges).zip(prices.into_inner()).map(amount).collect();
    Ok(found.truss.is_some().then_some((amounts, found)))
}

/// The least areas for a scheme's forces.
fn areas_for(scheme: &Scheme) -> Vec<f64> {
    let area = |(index, bar)| {
        let [tension, compression] = scheme.task.strength(bar);
        let need = |force: f64| (force / tension).max(-force / compression);
        let needs = scheme.forces.iter().map(|forces: &Vec<f64>| need(forces[index]));
        needs.filter(|need| need.is_finite()).fold(scheme.task.least_area(bar), f64::max)
    };
    scheme.truss.bars.iter().enumerate().map(area).collect()
}

/// Corrects a scheme's forces, which may be empty, until they balance the loads. The lightest truss is often a
/// mechanism that is in balance only in certain shapes, so joints move too if they must. False if that fails.
pub fn restore(site: &Site, scheme: &mut Scheme) -> Result<bool> {
    scheme.forces.resize(scheme.task.loads.len(), vec![0.0; scheme.truss.bars.len()]);
    if correct(scheme, &[], 2)? {
        return Ok(true);
    }
    let before = scheme.clone();
    let room = Room::new(site, &before, 0.5);
    let with_length = |shift: Shift| (room.shortest(&shift), shift);
    let all: Vec<(f64, Shift)> = shifts(site, &before, None).into_iter().map(with_length).collect();
    let has_leeway = |(length, shift): &&(f64, Shift)| {
        [LEEWAY, -LEEWAY].iter().all(|share| room.reach(shift, share * length) == share * length)
    };
    let mut choices = vec![Vec::from_iter(all.iter().filter(has_leeway).cloned()), all];
    choices.dedup_by_key(|shifts| shifts.len());
    for shifts in choices.into_iter().filter(|shifts| !shifts.is_empty()) {
        *scheme = before.clone();
        if correct(scheme, &shifts, CORRECTIONS)? && room.offenders(&scheme.places()).is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Newton's method, taking the least correction of the forces and of some shifts, each with its shortest bar.
fn correct(scheme: &mut Scheme, shifts: &[(f64, Shift)], corrections: usize) -> Result<bool> {
    let (meeting, count) = (scheme.truss.meeting(&scheme.task), scheme.truss.bars.len());
    let mut last = f64::INFINITY;
    for correction in 0..=corrections {
        // What is out of balance.
        let (task, truss) = (&scheme.task, &scheme.truss);
        let dofs = Dofs::plastic(task, &truss.bars);
        let compatibility = dofs.compatibility(task, &truss.bars);
        let (mut residuals, mut greatest_load) = (vec![], 0.0f64);
        for (load, forces) in task.loads.iter().zip(&scheme.forces) {
            let mut residual = dofs.load(load, &dofs.weights(task, &truss.bars, load), &truss.areas);
            greatest_load = greatest_load.max(max_abs(&residual));
            compatibility.add_transposed_product(&mut residual, -1.0, forces);
            residuals.extend(residual);
        }
        let greatest_force = scheme.forces.iter().map(|forces| max_abs(forces)).fold(greatest_load, f64::max);
        let error = max_abs(&residuals) / greatest_force;
        if error <= BALANCED || greatest_force == 0.0 {
            return Ok(true);
        }
        let is_stuck =
            correction > 2 && error > 0.8 * last || correction == 1 && shifts.is_empty() && error > 1e-6;
        if correction == corrections || is_stuck || !error.is_finite() {
            break;
        }
        last = error;

        // A row for each force under each load, and for each shift, in units of the greatest force.
        let of_force = |(k, bar): (usize, usize)| {
            Vec::from_iter(row_entries(&compatibility, bar).map(|(i, cosine)| (k * dofs.count + i, cosine)))
        };
        let of_shift = |(length, shift): &(f64, Shift)| {
            let (_, imbalance) = rates(scheme, &dofs, &meeting, shift);
            Vec::from_iter(imbalance.into_iter().map(|(i, rate)| (i, rate * length / greatest_force)))
        };
        let forces = (0..task.loads.len()).flat_map(|k| (0..count).map(move |bar| (k, bar)));
        let rows =
            from_unsorted_rows(residuals.len(), forces.map(of_force).chain(shifts.iter().map(of_shift)));
        let blocks: Vec<usize> = match shifts {
            [] => (0..task.loads.len())
                .flat_map(|k| dofs.nodes().into_iter().map(move |node| k * task.free.len() + node))
                .collect(),
            _ => dofs.nodes().repeat(task.loads.len()),
        };
        let gram = Gram::new(rows, &blocks, &task.control.budget)?;
        let (of_forces, greatest_area) = (count * task.loads.len(), max_abs(&truss.areas));
        let weight = |row: usize| {
            if row < of_forces { THIN_WEIGHT + truss.areas[row % count] / greatest_area } else { MOVE_WEIGHT }
        };
        let Some(factor) = gram.factor(weight, 1e-12, task.control)? else { break };
        gram.solve(&factor, &mut residuals);
        let changes: Vec<f64> =
            gram.times(&residuals).iter().enumerate().map(|(row, change)| weight(row) * change).collect();

        // Take it, or as much as moves no joint too far.
        let (of_forces, of_shifts) = changes.split_at(of_forces);
        let share = (LONGEST_CORRECTION * greatest_force / max_abs(of_shifts)).min(1.0);
        for (forces, changes) in scheme.forces.iter_mut().zip(of_forces.chunks(count)) {
            add_scaled(forces, share, changes);
        }
        for ((length, shift), change) in shifts.iter().zip(of_shifts) {
            for &(node, direction) in &shift.0 {
                scheme.task.model.nodes[node].position +=
                    share * change * length / greatest_force * direction;
            }
        }
        if !shifts.is_empty() && correction < 2 && scheme.task.has_self_weight() && scheme.task.is_linear() {
            // A mechanism is in balance under one weight only, so the bars must be able to keep theirs.
            scheme.truss.areas =
                areas_for(scheme).into_iter().map(|area| area * (1.0 + THIN_WEIGHT)).collect();
            scheme.task.symmetry.level(&scheme.truss.bars, &mut scheme.truss.areas);
        }
    }
    Ok(false)
}
