//! Moved joints, fewer bars and wider angles for a layout whose bars have areas only.

use super::edits::Edit;
use super::flaws::{Flaws, crossings};
use super::scheme::Scheme;
use super::seeds::simpler_layout;
use super::simplify::Allowance;
use super::workshop::{Method, Workshop, unless_failed};
use crate::error::{Result, Warning};
use crate::linalg::lp::FULL_ACCURACY;
use crate::optimize::topology::audit::audit;
use crate::optimize::topology::clean::Cleaner;
use crate::optimize::topology::problem::Layout;
use crate::optimize::topology::truss::Truss;

/// The effort that looking for gains may take, and meeting the rules.
const EFFORT_FOR_GAINS: f64 = 10.0;
const EFFORT_FOR_RULES: f64 = 60.0;

/// The joint lengths of simpler layouts to start from, as shares of the model's size.
const JOINT_LENGTHS: [f64; 4] = [0.002, 0.008, 0.03, 0.1];

/// A start is simple enough with this many times the bars that are allowed, or with so many bars where any are.
const SURPLUS: usize = 3;
const MANAGEABLE: usize = 400;

/// The layout that keeps the rules, or else comes nearest, from a cleaned truss and its audit. With it comes whether
/// the search was cut short.
pub fn rationalise(
    cleaner: &Cleaner,
    truss: Truss,
    audited: Layout,
    scalable: bool,
) -> Result<(Layout, bool)> {
    let &Cleaner { task, site, sizing, iterations } = cleaner;
    let workshop = Workshop { site, method: sizing.map_or(Method::Plastic, Method::Elastic), iterations };
    let plain = workshop.judge(Scheme::new(site, task, truss)?)?;

    // Search from each start, with an equal part of the effort that is left.
    let (mut found, mut is_cut_short) = (vec![], false);
    if audited.feasible && (plain.excess > 0 || site.problem.rules.move_joints) {
        let (starts, begun) = (starts(&workshop, cleaner, &plain)?, task.effort.spent());
        for (done, start) in starts.iter().enumerate() {
            let (spent, left) = (task.effort.spent(), begun + EFFORT_FOR_GAINS - task.effort.spent());
            let allowance = Allowance {
                for_gains: spent + left / (starts.len() - done) as f64,
                for_rules: begun + EFFORT_FOR_RULES,
            };
            let scheme = workshop.simplify(start.clone(), allowance)?;
            found.push((workshop.is_spent(&scheme, allowance), scheme));
        }
    }

    // The best that a fresh analysis confirms.
    found.sort_by(|(_, a), (_, b)| a.excess.cmp(&b.excess).then(a.score.total_cmp(&b.score)));
    let (mut layout, mut flaws) = (audited, Flaws::of(&plain, &site.problem));
    for (was_spent, scheme) in found.into_iter().filter(|(_, scheme)| scheme.beats(&plain)) {
        let scheme = match sizing {
            None => workshop.fit(scheme.clone(), FULL_ACCURACY)?.unwrap_or(scheme),
            Some(_) => scheme,
        };
        if let Some(confirmed) =
            unless_failed(audit(&scheme.task, &scheme.truss, scalable).map(Some))?.filter(|it| it.feasible)
        {
            (layout, flaws, is_cut_short) = (confirmed, Flaws::of(&scheme, &site.problem), was_spent);
            break;
        }
    }
    if let Some(warning) = flaws.warning(&layout.model) {
        layout.feasible = false;
        layout.warnings.insert(0, warning);
    }
    if is_cut_short {
        let message = "the work or the time allowed for moving joints and removing bars ran out, so a lighter or \
                       simpler truss may exist; a coarser grid leaves less to do";
        layout.warnings.push(Warning::new("STOPPED_EARLY", message));
    }
    Ok((layout, is_cut_short))
}

/// The layout itself and, where it is far too intricate, simpler ones: those two that first are simple enough.
fn starts<'a>(workshop: &Workshop, cleaner: &Cleaner<'a>, plain: &Scheme<'a>) -> Result<Vec<Scheme<'a>>> {
    let (site, task) = (cleaner.site, cleaner.task);
    let most = site
        .problem
        .rules
        .max_bars
        .map_or(MANAGEABLE, |most| most.saturating_mul(SURPLUS).min(MANAGEABLE.max(most)));
    let bars = |scheme: &Scheme| {
        scheme.truss.bars.len()
            + if site.problem.forbids_crossings() { 2 * crossings(scheme).len() } else { 0 }
    };
    let wanted =
        if site.problem.rules.max_bars.is_some() || site.problem.rules.min_angle.is_some() { 2 } else { 1 };
    let mut layouts = vec![plain.clone()];
    for share in JOINT_LENGTHS {
        let is_enough = layouts.iter().filter(|layout| bars(layout) <= most).count() >= wanted;
        if is_enough || cleaner.sizing.is_some() || cleaner.iterations.are_past(0.3) {
            break;
        }
        let Some(truss) = simpler_layout(site, task, task.joint_length + share * task.size)? else {
            continue;
        };
        let scheme = Scheme::new(site, task, truss)?;
        if layouts.iter().all(|known| bars(&scheme) < bars(known)) {
            layouts.push(scheme);
        }
    }

    // Size each, with joints where its bars cross.
    let mut starts = vec![];
    let simplest = layouts.len() - 1;
    for (_, layout) in
        layouts.into_iter().enumerate().filter(|(rank, it)| *rank == simplest || bars(it) <= most)
    {
        let Some(sized) = workshop.settle(layout, None)? else { continue };
        let mut start = workshop.judge(sized)?;
        if workshop.edits(&start).contains(&Edit::Join) {
            start =
                workshop.trial(&start, Edit::Join)?.filter(|joined| joined.beats(&start)).unwrap_or(start);
        }
        starts.push(start);
    }
    Ok(starts)
}
