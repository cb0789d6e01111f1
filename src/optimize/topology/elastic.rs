//! Starts the search under elastic limits: which bars, how large, and what to do if the limits are out of reach.

use rustc_hash::FxHashSet;

use super::adding;
use super::assembly::Assembly;
use super::bar::Bar;
use super::candidates::Candidates;
use super::descent::Descent;
use super::iterations::Iterations;
use super::problem::Ending;
use super::sizing::{Design, Sizing, needs_no_bars};
use super::task::Task;
use super::truss::{Truss, VANISHED};
use crate::error::{Error, Kind, Result, list_some};
use crate::linalg::{max_abs, product, random_matrix, symmetric_eigen};
use crate::model::Vec3;

/// The plastic layout need only be good enough to suggest bars.
const SEED_ITERATIONS: usize = 4;

/// A bar that stretches less than this, in a mechanism of unit size, does not stop it.
const UNSTRETCHED: f64 = 1e-6;

/// A geometric stiffness of this size, beside bars of stiffness 1, moves only what nothing holds.
const NUDGE: f64 = 1e-5;

/// Limits that cannot be met are relaxed by this factor at a time, at most so many times.
const RELAXATION: f64 = 2.0;
const MAX_RELAXATIONS: i32 = 24;

/// The best truss found, why the search ended there, and how to size its bars again.
pub fn search<'a>(
    task: &'a Task,
    all: &Candidates,
    iterations: &mut Iterations,
) -> Result<(Truss, Ending, Sizing<'a>)> {
    // The plastic layout refuses a load that cannot be carried, and finds the long bars that matter.
    let (mut seed, mut failure) = (Truss::default(), None);
    if task.has_forces() {
        match adding::search(task, all, &mut Iterations::new(task, SEED_ITERATIONS, &|_| {})) {
            Ok((truss, _)) => seed = truss,
            Err(error) if error.kind == Kind::Numerical => failure = Some(error),
            Err(error) => return Err(error),
        }
    }

    // Brace it. Bars that are braced need no seed, if they carry the loads.
    let mut seen = FxHashSet::default();
    let bars = all.shortest().into_iter().chain(seed.above(VANISHED).bars).filter(|bar| seen.insert(*bar));
    let braced = brace(task, all, bars.collect())?;
    if let Some(error) = failure
        && !braced.carries_loads(&[])
    {
        return Err(error);
    }
    refuse_loose_masses(&braced)?;
    let held = if task.limits.frequency.is_some() { vec![] } else { braced.loose_directions() };
    let mut sizing = Sizing { task, held: held.clone(), relaxation: 1.0, is_modal: false };

    // Descend, with the limits relaxed as far as they must be.
    let assembly = || Assembly::new(task, braced.bars.clone(), &held);
    refuse_toppling(&assembly()?)?;
    let areas = first_areas(&assembly()?, task.limits.stress.map_or(0.0, |_| seed.cost(task)))?;
    let mut is_out_of_reach = false;
    for count in 0..MAX_RELAXATIONS {
        sizing.relaxation = RELAXATION.powi(count);
        match Descent::new(&sizing, assembly()?, Design::new(areas.clone()), Some(all)).run(iterations)? {
            // Limits that were relaxed with no proof that they had to be are the solver's failure.
            (Some(truss), _) if count > 0 && !is_out_of_reach => return Ok((truss, Ending::Stalled, sizing)),
            (Some(truss), ending) => return Ok((truss, ending, sizing)),
            (None, ending) => is_out_of_reach |= ending == Ending::Infeasible,
        }
    }
    Err(Error::numerical("no semidefinite program could be solved; look for numbers of extreme size"))
}

/// Adds bars until only those mechanisms are left that no candidate stops.
fn brace<'a>(task: &'a Task, all: &Candidates, mut bars: Vec<Bar>) -> Result<Assembly<'a>> {
    let mut random = fastrand::Rng::with_seed(1);
    loop {
        let assembly = Assembly::new(task, bars.clone(), &[])?;
        let count = assembly.mechanisms.ncols();
        let blend = product(assembly.mechanisms.as_ref(), random_matrix(count, 1, &mut random).as_ref());
        let displacement: Vec<Vec3> = assembly.dofs.scatter(blend.col_as_slice(0));
        let strain = |bar: &Bar| task.stretch(bar, &displacement).abs() * task.size / task.length(bar);
        let stoppers = all.best(&bars, count, UNSTRETCHED, strain)?;
        if stoppers.is_empty() {
            return Ok(assembly);
        }
        bars.extend(stoppers.into_iter().map(|(_, bar)| bar));
    }
}

/// A mass that no candidate holds has a frequency of zero.
fn refuse_loose_masses(assembly: &Assembly) -> Result<()> {
    let task = assembly.task;
    let moves = |node: &usize| {
        let mut dofs = assembly.dofs.at(*node, Vec3::repeat(task.masses[*node]));
        dofs.any(|(number, _)| assembly.mechanisms.row(number).norm_l2() > UNSTRETCHED)
    };
    let ids = task.node_ids((0..task.masses.len()).filter(moves));
    let message = format!(
        "no set of candidates holds the mass at node {} in every direction; add supports or candidates, or set the \
         model's plane",
        list_some(&ids)
    );
    if ids.is_empty() { Ok(()) } else { Err(Error::unsolvable("MASS_NOT_HELD", message).at_nodes(ids)) }
}

/// A mechanism of all the candidates that compression drives has a buckling factor of zero.
fn refuse_toppling(assembly: &Assembly) -> Result<()> {
    let (task, mechanisms) = (assembly.task, assembly.mechanisms.as_ref());
    if task.limits.buckling_factor.is_none() || mechanisms.ncols() == 0 {
        return Ok(());
    }
    // With these areas every bar has a stiffness of 1.
    let areas: Vec<f64> = assembly.bars.iter().map(|bar| task.stiffness(bar).recip()).collect();
    let Some(response) = assembly.respond(&areas, &[]) else { return Ok(()) };
    for (load, forces) in task.loads.iter().zip(&response.forces) {
        let factor = NUDGE * task.size / max_abs(forces).max(f64::EPSILON);
        let tangent = assembly.holding(&areas, false) + assembly.geometric(forces, factor);
        let reduced = product(mechanisms.transpose(), product(tangent.as_ref(), mechanisms).as_ref());
        let (energies, blends) = symmetric_eigen(reduced.as_ref())?;
        if energies[0] < 0.0 {
            let displacement =
                assembly.dofs.scatter(product(mechanisms, blends.subcols(0, 1)).col_as_slice(0));
            let most = displacement.iter().map(Vec3::norm).fold(0.0, f64::max);
            let ids =
                task.node_ids((0..displacement.len()).filter(|&node| displacement[node].norm() > 0.5 * most));
            let message = format!(
                "load {} topples a mechanism at node {} that no candidate stops; add supports or candidates",
                task.model.loads[load.load].id,
                list_some(&ids)
            );
            return Err(Error::unsolvable("MECHANISM", message).at_nodes(ids));
        }
    }
    Ok(())
}

/// Areas that would about meet the limits if they had no mass, and that cost at least `least_cost`.
/// They are equal, unless the model's members are the only candidates and so give the proportions.
fn first_areas(assembly: &Assembly, least_cost: f64) -> Result<Vec<f64>> {
    const STOUTNESS: f64 = 1e-6;
    let (task, model) = (assembly.task, &assembly.task.model);
    let drawn = |bar: &Bar| Some(model.sections[model.members[bar.member?].section].properties.area);
    let areas: Option<Vec<f64>> = assembly.bars.iter().map(drawn).collect();
    let areas = areas.unwrap_or_else(|| vec![STOUTNESS * task.size.powi(2); assembly.bars.len()]);
    let mut truss = Truss::new(task, assembly.bars.clone(), areas, &[]);
    task.symmetry.level(&truss.bars, &mut truss.areas);
    let deficit = assembly.deficit(&truss.areas, &[], &truss.areas, &task.limits);
    task.control.check()?;
    let Some((deficit, _)) = deficit else {
        let message =
            "the candidates' stiffnesses differ too widely for the arithmetic; check their areas and lengths";
        return Err(Error::unsolvable("ILL_CONDITIONED", message));
    };
    let scale = (1.0 + deficit).max(least_cost / truss.cost(task));
    // In pure tension rounding error alone suggests any compression.
    if scale < f64::EPSILON.powf(0.75) {
        return Err(needs_no_bars());
    }
    truss.scale(scale);
    Ok(truss.bars.iter().zip(truss.areas).map(|(bar, area)| area.max(task.least_area(bar))).collect())
}
