//! What to do where stresses or loads differ by more than one program can resolve.

use rustc_hash::FxHashMap;

use super::audit::HOLDS;
use super::candidates::Candidates;
use super::chains::untangled;
use super::clean::Cleaner;
use super::iterations::Iterations;
use super::problem::{Limits, Problem};
use super::task::Task;
use super::truss::Truss;
use super::{adding, plastic};
use crate::error::{Error, Result, Warning};
use crate::linalg::max_abs;

/// The greatest ratio of the two stress limits that a program is sure to resolve.
const STRESS_RATIO: f64 = 1e3;
/// Past this ratio, even a solve that seems to have converged may be far from the optimum.
const MISLEADING_RATIO: f64 = 1e5;
/// Where a problem's lengths, loads and materials together span more than this, that is why its solver failed.
const WIDEST_RANGE: f64 = 1e5;
/// The programs of a search for one load.
const ITERATIONS: usize = 30;

/// The problem with stricter stress limits that are nearer each other: with the weak sense left
/// out, and with the strong one lowered. A truss for either meets the limits that were given.
pub fn narrowed_stresses(problem: &Problem, has_failed: bool) -> Vec<(Problem, Warning)> {
    let allowable = materials(problem).filter_map(|material| material.allowable_stress).reduce(f64::min);
    let Some([Some(tension), Some(compression)]) =
        problem.limits.stress.map(|stresses| stresses.map(|stress| stress.or(allowable)))
    else {
        return vec![];
    };
    let weak = tension.min(compression);
    if weak == 0.0
        || tension.max(compression) <= weak * if has_failed { STRESS_RATIO } else { MISLEADING_RATIO }
    {
        return vec![];
    }

    let without_weak = [tension, compression].map(|stress| if stress == weak { 0.0 } else { stress });
    let lowered = [tension, compression].map(|stress| stress.min(STRESS_RATIO * weak));
    let narrowed = |stresses @ [tension, compression]: [f64; 2]| {
        let message = format!(
            "the stress limits differ too widely for the solver, so the truss and its utilisations are for \
             {tension:.3e} in tension and {compression:.3e} in compression, which is safe and may be heavier"
        );
        let limits = Limits { stress: Some(stresses.map(Some)), ..problem.limits };
        (Problem { limits, ..problem.clone() }, Warning::new("STRESS_LIMITS_NARROWED", message))
    };
    vec![narrowed(without_weak), narrowed(lowered)]
}

/// A truss with further bars for each load that it does not carry. Such a load is so small beside the others that
/// its bars were taken for rounding error, so it gets a layout of its own.
pub fn reinforced(cleaner: &Cleaner, candidates: &Candidates, mut truss: Truss) -> Result<Truss> {
    for load in &cleaner.task.loads {
        let limits = Limits { stress: cleaner.task.limits.stress, ..Limits::default() };
        let task = Task { loads: vec![load.clone()], limits, ..cleaner.task.clone() };
        if plastic::utilizations(&task, &truss)?.is_some_and(|used| max_abs(&used) <= HOLDS) {
            continue;
        }
        let mut iterations = Iterations::new(&task, ITERATIONS, &|_| {});
        let (found, _) = adding::search(&task, candidates, &mut iterations)?;
        let alone = Cleaner { task: &task, site: cleaner.site, sizing: None, iterations: &iterations };
        let cleaned = alone.clean(found.clone())?;
        let is_carried = plastic::utilizations(&task, &cleaned)?.is_some();
        merge(&mut truss, if is_carried { cleaned } else { found });
    }
    Ok(untangled(cleaner.task, &truss).unwrap_or(truss))
}

/// Adds the bars of a truss for another load. One that both have takes the greater area.
fn merge(truss: &mut Truss, other: Truss) {
    let places: FxHashMap<_, _> =
        truss.bars.iter().enumerate().map(|(index, bar)| ((bar.pair(), bar.material), index)).collect();
    for (mut bar, area) in other.bars.into_iter().zip(other.areas) {
        if let Some(&index) = places.get(&(bar.pair(), bar.material)) {
            truss.areas[index] = truss.areas[index].max(area);
        } else if area > 0.0 {
            if bar.member.is_some() && truss.bars.iter().any(|own| own.member == bar.member) {
                bar.member = None;
            }
            truss.push(bar, area, 0.0);
        }
    }
}

/// A solver's failure as a refusal, if the problem's own numbers explain it.
pub fn explained(problem: &Problem, failure: Error) -> Error {
    let (model, nodes) = (&problem.model, &problem.model.nodes);
    let spacings = (0..3).flat_map(|axis| {
        let mut places: Vec<f64> = nodes.iter().map(|node| node.position[axis]).collect();
        places.sort_by(f64::total_cmp);
        places
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|&gap| gap > 1e-14 * max_abs(&places))
            .collect::<Vec<_>>()
    });
    let forces = model.load_cases.iter().flat_map(|case| &case.nodal).flat_map(|load| load.action);
    let ranges = [
        ("coordinates", spread(spacings.chain([model.extent()]))),
        ("loads", spread(forces)),
        ("stress limits", spread(problem.limits.stress.into_iter().flatten().flatten())),
        ("elastic moduli", spread(materials(problem).map(|material| material.elastic_modulus))),
    ];
    if ranges.iter().map(|(_, range)| range).product::<f64>() < WIDEST_RANGE {
        return failure;
    }
    let (what, _) = ranges.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let message = format!(
        "the numbers differ too widely for the arithmetic, and the {what} most of all; check their units, merge nodes \
         that nearly coincide, and leave out what is negligible"
    );
    Error::unsolvable("ILL_CONDITIONED", message)
}

/// The greatest magnitude over the least that is not zero.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let sizes = values.map(f64::abs).filter(|&size| size > 0.0);
    let (least, most) =
        sizes.fold((f64::INFINITY, 0.0f64), |(least, most), size| (least.min(size), most.max(size)));
    (most / least).max(1.0)
}

/// The candidates' materials.
fn materials(problem: &Problem) -> impl Iterator<Item = &crate::model::Material> {
    let own = problem.model.members.iter().map(|member| member.material);
    own.chain(problem.ground.as_ref().map(|ground| ground.material))
        .map(|index| &problem.model.materials[index])
}
