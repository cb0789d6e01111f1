//! Plastic layouts from which a search for a buildable truss starts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::workshop::unless_failed;
use crate::error::Result;
use crate::linalg::max_abs;
use crate::optimize::topology::bar::Bar;
use crate::optimize::topology::candidates::Candidates;
use crate::optimize::topology::chains::untangled;
use crate::optimize::topology::iterations::Iterations;
use crate::optimize::topology::site::Site;
use crate::optimize::topology::stiffness::Stiffness;
use crate::optimize::topology::task::{DesignLoad, Task};
use crate::optimize::topology::truss::{Truss, VANISHED};
use crate::optimize::topology::tubes::{Struts, Tubes};
use crate::optimize::topology::{adding, plastic};

/// A start need not be the optimum, so member adding ends after so many programs.
pub const ITERATIONS: usize = 6;

/// The tolerance of a layout of which only the thicker bars are wanted.
pub const ROUGH: f64 = 1e-3;

/// The effort after which a layout takes no further bars, and after which it is not repeated.
pub const EFFORT: f64 = 1.5;

/// How often a layout is repeated among its own joints, with the strengths of the sections that its forces need.
const REPEATS: usize = 5;

/// A bar of no force is given the strength of a strut with this share of the typical force.
const LEAST_FORCE: f64 = 0.1;

/// A layout is made for at most so many loads, and for no more once they need this share of what all do.
const MOST_LOADS: usize = 4;
const COVERED: f64 = 0.97;

/// The layout with a longer joint length, which has fewer bars.
pub fn simpler_layout(site: &Site, task: &Task, joint_length: f64) -> Result<Option<Truss>> {
    let task = Task { joint_length, ..task.clone() };
    let mut iterations = Iterations::new(&task, ITERATIONS, &|_| {}).until(task.effort.spent() + EFFORT);
    let found = adding::search(&task, &Candidates::new(&task, site)?, &mut iterations);
    Ok(unless_failed(found.map(Some))?.map(|(truss, _)| truss.above(VANISHED)))
}

/// The few loads that between them give some bars nearly all of their greatest elastic forces.
pub fn governing_loads(task: &Task, bars: &[Bar]) -> Result<Vec<DesignLoad>> {
    if task.loads.len() <= 2 {
        return Ok(task.loads.clone());
    }
    let token = vec![f64::EPSILON * task.size.powi(2); bars.len()];
    let response = Stiffness::new(task, bars, false)?.respond(task, bars, &token)?;
    let Some(forces) = response.map(|response| response.forces) else { return Ok(task.loads.clone()) };

    // The volumes for tension and for compression are counted apart, since a reversal needs a strut.
    let groups = task.symmetry.groups(bars);
    let volume = |loads: &[usize]| {
        let of_group = |group: &Vec<usize>| {
            let forces = || {
                loads
                    .iter()
                    .flat_map(|&load| group.iter().map(move |&index| (load, index)))
                    .map(|(load, index)| forces[load][index])
            };
            task.length(&bars[group[0]])
                * group.len() as f64
                * (forces().fold(0.0, f64::max) - forces().fold(0.0, f64::min))
        };
        groups.iter().map(of_group).sum::<f64>()
    };
    let (all, mut chosen) = (Vec::from_iter(0..forces.len()), vec![]);
    while chosen.is_empty() || chosen.len() < MOST_LOADS && volume(&chosen) < COVERED * volume(&all) {
        let with = |load: usize| (volume(&[&chosen[..], &[load]].concat()), load);
        chosen.extend(all.iter().copied().map(with).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, load)| load));
    }
    Ok(chosen.into_iter().map(|load| task.loads[load].clone()).collect())
}

/// A layout repeated among its own joints. Each strut has the strength of the section that its last force needs, and
/// each bar pays for the least section that it could have.
pub fn with_real_struts(
    site: &Site,
    task: &Task,
    tubes: &Tubes,
    typical_force: f64,
    layout: &Truss,
) -> Result<Truss> {
    let mut best = untangled(task, layout).unwrap_or_else(|| layout.clone());
    let pool = site.with_spares(task, &best, &best.joints(), None);
    let (mut task, mut areas) =
        (Task { joint_length: site.problem.joint_length, ..task.clone() }, pool.areas.clone());
    let mut forces = FxHashMap::default();
    let most_effort = task.effort.spent() + EFFORT;
    for _ in 0..REPEATS {
        task.struts = Some(Arc::new(Struts { tubes: tubes.clone(), forces: forces.clone(), typical_force }));
        let bias = |index: usize| {
            let least = tubes.least(task.length(&pool.bars[index]));
            1.0 + least / (areas[index] + 0.5 * least)
        };
        let found =
            unless_failed(plastic::size(&task, &pool.bars, bias, ROUGH).map(Some))?.unwrap_or_default();
        let Some(truss) = found.truss else { break };
        forces.clear();
        for (index, bar) in pool.bars.iter().enumerate() {
            let greatest = max_abs(&Vec::from_iter(found.forces.iter().map(|forces| forces[index])));
            let force = forces.entry(task.symmetry.key(bar.nodes)).or_insert(LEAST_FORCE * typical_force);
            *force = greatest.max(*force);
        }
        areas.clone_from(&truss.areas);
        best = truss;
        if task.effort.spent() > most_effort {
            break;
        }
    }
    Ok(best)
}
