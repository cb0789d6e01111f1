//! The search for stable layouts, which knows what real sections can carry.

use std::rc::Rc;
use std::sync::Arc;

use super::bracing::Bracer;
use super::edits::Edit;
use super::flaws::crossings;
use super::proposal::Proposal;
use super::scheme::Scheme;
use super::seeds;
use super::simplify::Allowance;
use super::workshop::{Method, TRIAL_TOLERANCE, Workshop};
use crate::control::Control;
use crate::error::{Error, Result, list_some};
use crate::model::{Load, LoadCase, NodalLoad, Vec3};
use crate::optimize::topology::adding;
use crate::optimize::topology::candidates::Candidates;
use crate::optimize::topology::chains::untangled;
use crate::optimize::topology::iterations::Iterations;
use crate::optimize::topology::problem::{Catalogue, Limits, Problem, Progress};
use crate::optimize::topology::site::Site;
use crate::optimize::topology::sizing::needs_no_bars;
use crate::optimize::topology::surface::bounds;
use crate::optimize::topology::task::Task;
use crate::optimize::topology::truss::Truss;
use crate::optimize::topology::tubes::{Struts, Tubes};

/// For each layout, a typical strut's force as a share of the total load, and the joint length as a share of the
/// model's size. The last has the fewest bars.
const SEEDS: [[f64; 2]; 3] = [[0.15, 0.02], [0.4, 0.0], [0.6, 0.08]];

/// A start leaves out the bars with less than this share, since bracing takes their place.
const SLIGHT: f64 = 0.02;

/// So many starts are searched from.
const SEARCHED: usize = 4;

/// The effort after which no further layout is begun, that looking for gains may take, and meeting the rules.
const EFFORT_FOR_SEEDS: f64 = 10.0;
const EFFORT_FOR_GAINS: f64 = 12.0;
const EFFORT_FOR_RULES: f64 = 60.0;

/// A fully stressed truss deflects by about its strain times this many times its size.
const DEFLECTION: f64 = 3.0;

/// The outcome of the search.
pub struct Proposals<'a> {
    /// The most promising first. At least one.
    pub best: Vec<Proposal<'a>>,
    /// How many bars there were to choose from.
    pub candidates: usize,
    /// How many programs the layouts solved.
    pub iterations: usize,
}

/// Finds layouts for a catalogue. The problem limits stress.
pub fn propose<'a>(
    problem: &Problem,
    catalogue: &Catalogue,
    control: &'a Control,
    report: &dyn Fn(Progress),
) -> Result<Proposals<'a>> {
    let (site, tubes) = (Rc::new(Site::new(with_inertia(problem))), Tubes::new(catalogue));
    let task = site.task(control)?;
    if !task.has_forces() {
        return Err(needs_no_bars());
    }
    let watch = Iterations::new(&task, 0, report);
    let workshop = Workshop { site: &site, method: Method::Tubes(&tubes), iterations: &watch };

    // Lay out plastic trusses whose struts have real strengths, and make them stable.
    let mut proposals = Proposals { best: vec![], candidates: 0, iterations: 0 };
    let (mut starts, mut loose) = (vec![], vec![]);
    for [force_share, length_share] in SEEDS {
        if !starts.is_empty() && (task.effort.spent() > EFFORT_FOR_SEEDS || watch.are_past(0.15)) {
            break;
        }
        let total = |forces: &Vec<Vec3>| forces.iter().map(Vec3::norm).sum::<f64>();
        let typical_force =
            force_share * task.loads.iter().map(|load| total(&load.forces)).fold(0.0, f64::max);
        let mut plastic = Task {
            limits: Limits { stress: task.limits.stress, ..Limits::default() },
            joint_length: task.joint_length + length_share * task.size,
            struts: Some(Arc::new(Struts {
                tubes: tubes.clone(),
                forces: Default::default(),
                typical_force,
            })),
            ..task.clone()
        };
        plastic.loads = seeds::governing_loads(&task, &Candidates::new(&task, &site)?.shortest())?;
        let candidates = Candidates::new(&plastic, &site)?;
        let most = problem.max_iterations.unwrap_or(seeds::ITERATIONS);
        let mut iterations =
            Iterations::new(&plastic, most, report).until(task.effort.spent() + seeds::EFFORT);
        let layout = adding::search_to(&plastic, &candidates, &mut iterations, seeds::ROUGH)?.0;
        (proposals.candidates, proposals.iterations) =
            (candidates.count, proposals.iterations + iterations.done);

        let layout = layout.above(0.25 * SLIGHT);
        for truss in [seeds::with_real_struts(&site, &plastic, &tubes, typical_force, &layout)?, layout] {
            match start(&workshop, &tubes, &task, truss.above(SLIGHT))? {
                Ok(found) => starts.extend(found),
                Err(nodes) => loose = nodes,
            }
        }
    }

    // Search from the best of them.
    let rank = |a: &Scheme, b: &Scheme| a.excess.cmp(&b.excess).then(a.score.total_cmp(&b.score));
    let is_same =
        |a: &mut Scheme, b: &mut Scheme| (a.score / b.score - 1.0).abs() < 1e-3 && a.excess == b.excess;
    let promise =
        |scheme: &Scheme| scheme.score * (1.0 + 0.3 * scheme.excess as f64 / scheme.truss.bars.len() as f64);
    starts.sort_by(|a, b| promise(a).total_cmp(&promise(b)));
    starts.dedup_by(is_same);
    starts.truncate(SEARCHED);
    let (begun, mut found) = (task.effort.spent(), Vec::<Scheme>::new());
    let allowance = Allowance { for_gains: begun + EFFORT_FOR_GAINS, for_rules: begun + EFFORT_FOR_RULES };
    for start in starts {
        if found.iter().min_by(|a, b| rank(a, b)).is_none_or(|best| !workshop.is_spent(best, allowance)) {
            found.push(workshop.simplify(start, allowance)?);
        }
    }
    found.sort_by(rank);
    found.dedup_by(is_same);
    proposals.best = found.into_iter().map(|scheme| Proposal { site: site.clone(), scheme }).collect();
    if proposals.best.is_empty() {
        let message = format!(
            "no stable truss was found: a mechanism at node {} is stopped by no bar between the layout's joints; add \
             supports or candidates, add a load across the truss, or set the model's plane",
            list_some(&loose)
        );
        return Err(Error::unsolvable("MECHANISM", message).at_nodes(loose));
    }
    Ok(proposals)
}

/// Under a frequency limit, the problem with further loads: the inertia of its masses along each axis, as they swing at
/// that frequency as far as a fully stressed truss deflects.
fn with_inertia(problem: &Problem) -> Problem {
    let (mut problem, Some(frequency)) = (problem.clone(), problem.limits.frequency) else {
        return problem.clone();
    };
    let model = &mut problem.model;
    let material =
        problem.ground.as_ref().map(|ground| ground.material).or(model.members.first().map(|it| it.material));
    let material = &model.materials[material.unwrap_or(0)];
    let stress =
        problem.limits.stress.and_then(|[tension, _]| tension).or(material.allowable_stress).unwrap_or(0.0);
    let [low, high] = bounds(model.nodes.iter().map(|node| &node.position));
    let swing = DEFLECTION * (high - low).norm() * stress / material.elastic_modulus;
    let acceleration = (std::f64::consts::TAU * frequency).powi(2) * swing * model.units.inertia();
    for axis in (0..3).filter(|&axis| model.plane.allows(axis) && !model.masses.is_empty()) {
        let force = |mass: f64| std::array::from_fn(|dof| f64::from(dof == axis) * mass * acceleration);
        let nodal =
            model.masses.iter().map(|mass| NodalLoad { node: mass.node, action: force(mass.inertia[0]) });
        problem.loads.push(model.loads.len());
        model.loads.push(Load {
            id: format!("(the inertia of the masses along {})", ["x", "y", "z"][axis]),
            cases: vec![(model.load_cases.len(), 1.0)],
            seismic: vec![],
            notional: Vec3::zeros(),
            notional_is_stated: false,
        });
        model.load_cases.push(LoadCase { nodal: nodal.collect(), ..LoadCase::default() });
    }
    problem
}

/// Stable, judged schemes from a layout: with the lighter of bars that cross left out and, in a plane, with joints
/// there. Or else the ids of the nodes that cannot be held.
fn start<'a>(
    workshop: &Workshop,
    tubes: &Tubes,
    task: &Task<'a>,
    truss: Truss,
) -> Result<Result<Vec<Scheme<'a>>, Vec<String>>> {
    let mut scheme = Scheme::new(workshop.site, task, truss)?;
    scheme.tidy(workshop.site);
    let (mut ways, crossings) = (vec![], crossings(&scheme));
    if !crossings.is_empty() && task.model.plane.normal().is_some() {
        ways.extend(workshop.edited(&scheme, Edit::Join)?);
    }
    let (truss, mut gone) = (&scheme.truss, vec![0.0; scheme.truss.bars.len()]);
    for [a, b] in crossings.into_iter().map(|crossing| crossing.bars) {
        let lighter = if truss.shares[a] < truss.shares[b] { a } else { b };
        if gone[a] + gone[b] == 0.0 && scheme.task.least_area(&truss.bars[lighter]) == 0.0 {
            gone[lighter] = 1.0;
            scheme.task.symmetry.level(&truss.bars, &mut gone);
        }
    }
    scheme.set_truss(truss.only(|index| gone[index] == 0.0));
    ways.push(scheme);

    let (mut starts, mut loose) = (vec![], vec![]);
    for mut scheme in ways {
        scheme.tidy(workshop.site);
        let bracer = Bracer { site: workshop.site, tubes, banned: None, is_lenient: true };
        if let Err(nodes) = bracer.brace(&mut scheme)? {
            loose = scheme.task.node_ids(nodes);
            continue;
        }
        scheme.set_truss(untangled(&scheme.task, &scheme.truss).unwrap_or_else(|| scheme.truss.clone()));
        if let Some(sized) = workshop.fit(scheme, TRIAL_TOLERANCE)? {
            starts.push(workshop.polished(workshop.judge(sized)?, 30)?);
        }
    }
    Ok(if starts.is_empty() { Err(loose) } else { Ok(starts) })
}
