//! What the report takes from an optimiser's request, progress and result.

use super::steel;
use crate::api::dimensions;
use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::proto::{self, Progress, limit};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::report::{Chart, Dimension};

/// One for each of so many members, or none if no limit bears on single members.
pub(super) fn utilizations(given: &[f64], members: usize) -> Result<Vec<Option<f64>>> {
    if !given.is_empty() && given.len() != members {
        let fault =
            format!("there are {} for {members} members; give the result as it was returned", given.len());
        return Err(Error::invalid("result.member_utilizations", fault));
    }
    Ok(if given.iter().all(|used| *used == 0.0) { vec![] } else { given.iter().copied().map(Some).collect() })
}

/// The ids of the loads under which limits bear on strength, and whether any of those takes second-order forces.
pub(super) fn strength_loads(limits: &[proto::Limit], model: &Model) -> (Vec<String>, bool) {
    let (mut ids, mut is_second_order) = (vec![], false);
    for limit in limits {
        let (listed, unlisted, order) = match &limit.kind {
            Some(limit::Kind::Steel(it)) => {
                (&it.loads, model.factored_loads(), steel::is_second_order(it.code.as_ref()))
            }
            Some(limit::Kind::Stress(it)) => (&it.loads, 0..model.loads.len(), it.second_order),
            _ => continue,
        };
        ids.extend(listed.iter().cloned());
        if listed.is_empty() {
            ids.extend(model.loads[unlisted].iter().map(|load| load.id.clone()));
        }
        is_second_order |= order;
    }
    (ids, is_second_order)
}

/// A search's objective and worst utilisation, step by step to its result; or the curve of a path.
pub(super) fn charts(call: &Call, answer: &Answer, steps: &[Progress]) -> Vec<Chart> {
    let (objective, result) = match answer {
        Answer::Design(result) => {
            (dimensions::objective(Some(call)), [result.objective, result.max_utilization])
        }
        Answer::Topology(result) => (
            ("Volume", Dimension::Volume),
            [result.totals.unwrap_or_default().volume, result.max_utilization],
        ),
        Answer::Path(path) => {
            let points = path.points.iter().map(|point| [point.displacement, point.factor]).collect();
            return vec![Chart {
                axes: [("Displacement", Dimension::Short), ("Load factor", Dimension::Ratio)],
                points,
            }];
        }
        _ => return vec![],
    };
    let mut values: Vec<_> = steps.iter().map(|step| [step.objective, step.max_utilization]).collect();
    if values.last() != Some(&result) {
        values.push(result);
    }
    let chart = |(k, up): (usize, _)| Chart {
        axes: [("Step of the search", Dimension::Ratio), up],
        points: values.iter().enumerate().map(|(step, value)| [step as f64, value[k]]).collect(),
    };
    [objective, ("Worst utilisation", Dimension::Ratio)].into_iter().enumerate().map(chart).collect()
}
