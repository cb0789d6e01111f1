//! A stable truss as an elastic one whose bars just have the real sections that their forces need.

use super::scheme::Scheme;
use crate::error::Result;
use crate::linalg::{Cholesky, max_abs};
use crate::model::Vec3;
use crate::optimize::topology::bar::Bar;
use crate::optimize::topology::stiffness::{Response, Stiffness};
use crate::optimize::topology::task::Task;
use crate::optimize::topology::tubes::{Duty, Need, Tubes};

/// The most times that the areas are set by the forces, and the change in the volume at which that ends.
const RESIZINGS: usize = 6;
const SETTLED: f64 = 0.02;

/// A compression below this share of the greatest force makes no strut, as in `Design`.
const NO_COMPRESSION: f64 = 1e-6;

/// The buckling factor that a layout should have before its sections are chosen, unless more is asked for.
pub const BUCKLING_MARGIN: f64 = 3.0;

/// The buckling of the whole is judged under so many loads, and to at most so many doublings of the stiffness.
const BUCKLING_LOADS: usize = 4;
const DOUBLINGS: usize = 6;

/// A group's need, with the load and the bar that give its greatest tension and its greatest compression.
type Governed = (Need, [(usize, usize); 2]);

fn need(
    task: &Task,
    tubes: &Tubes,
    bars: &[Bar],
    group: &[usize],
    forces: &[Vec<f64>],
    slight: f64,
) -> Governed {
    let (mut worst, mut places) = ([0.0f64; 2], [(0, group[0]); 2]);
    for (load, &index) in (0..forces.len()).flat_map(|load| group.iter().map(move |index| (load, index))) {
        let force = forces[load][index];
        let sense = usize::from(force < 0.0);
        if force.abs() > worst[sense].max(slight) {
            (worst[sense], places[sense]) = (force.abs(), (load, index));
        }
    }
    let bar = &bars[group[0]];
    let elastic_modulus = task.model.materials[bar.material].elastic_modulus;
    let duty =
        Duty { forces: worst, stresses: task.strength(bar), length: task.length(bar), elastic_modulus };
    (tubes.need(duty, task.least_area(bar)), places)
}

/// Gives a scheme its areas, forces and slopes. False if it cannot be analysed.
pub fn size(scheme: &mut Scheme, tubes: &Tubes) -> Result<bool> {
    let Scheme { task, truss, .. } = scheme;
    let (stiffness, groups) = (Stiffness::new(task, &truss.bars, false)?, task.symmetry.groups(&truss.bars));
    for resizing in 1..=RESIZINGS {
        let Some(response) = stiffness.respond(task, &truss.bars, &truss.areas)? else { return Ok(false) };
        let slight =
            NO_COMPRESSION * response.forces.iter().map(|forces| max_abs(forces)).fold(0.0, f64::max);
        let needs: Vec<Governed> = groups
            .iter()
            .map(|group| need(task, tubes, &truss.bars, group, &response.forces, slight))
            .collect();
        let mut change = 0.0;
        for (group, (need, _)) in groups.iter().zip(&needs) {
            for &index in group {
                change += (need.area - truss.areas[index]).abs() * task.cost(&truss.bars[index]);
                truss.areas[index] = need.area;
            }
        }
        if !change.is_finite() {
            return Ok(false);
        }

        // In a statically determinate truss the areas change the forces only by their weight.
        let is_determinate = truss.bars.len() + stiffness.springs.len() == stiffness.dofs.count;
        let is_settled = is_determinate && !task.has_self_weight() || change <= SETTLED * truss.cost(task);
        if is_settled || resizing == RESIZINGS {
            scheme.slopes = slopes(task, &truss.bars, &stiffness, &response, groups.iter().zip(needs));
            scheme.forces = response.forces;
            truss.shares.fill(1.0);
            break;
        }
    }
    Ok(true)
}

/// The derivative of the cost by each bar's chord, by an adjoint solve for each load. The rigidities and the weight
/// are held, which for the rigidities is exact in a statically determinate truss.
fn slopes<'a>(
    task: &Task,
    bars: &[Bar],
    stiffness: &Stiffness,
    response: &Response,
    needs: impl Iterator<Item = (&'a Vec<usize>, Governed)>,
) -> Vec<Vec3> {
    // Through the lengths, and what each force costs.
    let (mut slopes, mut prices) =
        (vec![Vec3::zeros(); bars.len()], vec![vec![0.0; bars.len()]; task.loads.len()]);
    for (group, (need, places)) in needs {
        for &index in group {
            let bar = &bars[index];
            slopes[index] = task.chord(bar).normalize() * (need.area + task.cost(bar) * need.per_length);
            for (((load, governing), rate), sense) in places.into_iter().zip(need.per_force).zip([1.0, -1.0])
            {
                prices[load][governing] += sense * rate * task.cost(bar);
            }
        }
    }

    // Through the forces.
    let (dofs, gram) = (&stiffness.dofs, &stiffness.gram);
    for (k, prices) in prices.iter().enumerate().filter(|(_, prices)| max_abs(prices) > 0.0) {
        let pulls: Vec<f64> =
            prices.iter().zip(&response.rigidities).map(|(price, rigidity)| price * rigidity).collect();
        let mut adjoint = vec![0.0; dofs.count];
        gram.add_transposed(&mut adjoint, 1.0, &pulls);
        gram.solve(&response.factor, &mut adjoint);
        let (adjoint, displacement) =
            (dofs.scatter(&adjoint), dofs.scatter(&response.displacements[k * dofs.count..]));
        for (index, bar) in bars.iter().enumerate() {
            let relative = |field: &[Vec3]| field[bar.nodes[1]] - field[bar.nodes[0]];
            let misfit = pulls[index] - response.rigidities[index] * task.stretch(bar, &adjoint);
            let work = misfit * relative(&displacement) - response.forces[k][index] * relative(&adjoint);
            let axis = task.chord(bar).normalize();
            slopes[index] += (work - axis * axis.dot(&work)) / task.length(bar);
        }
    }
    slopes
}

/// How often a sized scheme's stiffness must be doubled for it not to buckle as a whole, at a factor on its loads.
pub fn doublings(scheme: &Scheme, factor: f64) -> Result<usize> {
    let (task, bars) = (&scheme.task, &scheme.truss.bars);
    let stiffness = Stiffness::new(task, bars, true)?;
    let rigidities: Vec<f64> =
        bars.iter().zip(&scheme.truss.areas).map(|(bar, area)| task.stiffness(bar) * area).collect();
    let mut weights: Vec<f64> =
        (0..stiffness.gram.rows.nrows()).map(|row| stiffness.weight(&rigidities, row)).collect();
    let compression = |forces: &Vec<f64>| forces.iter().map(|force| force.min(0.0)).sum::<f64>();
    let mut loads: Vec<&Vec<f64>> = scheme.forces.iter().collect();
    loads.sort_by(|a, b| compression(a).total_cmp(&compression(b)));

    let mut doublings = 0;
    for forces in loads.into_iter().take(BUCKLING_LOADS) {
        while doublings < DOUBLINGS {
            for (index, (bar, force)) in bars.iter().zip(forces).enumerate() {
                weights[stiffness.across(index)]
                    .fill(factor / f64::from(1 << doublings) * force / task.length(bar));
            }
            if Cholesky::unless_stopped(&stiffness.gram.matrix(|row| weights[row]), task.control)?.is_some() {
                break;
            }
            doublings += 1;
        }
    }
    Ok(doublings)
}
