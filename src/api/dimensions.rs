//! What the numbers of an answer measure, where only its request tells. Without that they count as bare ratios.

use rustc_hash::FxHashMap;

use super::proto::job_request::Call;
use super::proto::{self, Dof};
use crate::report::Dimension;

/// What a design or a topology minimises. A cost is in the currency of the model.
pub(crate) fn objective(call: Option<&Call>) -> (&'static str, Dimension) {
    use proto::objective::Kind;
    match call {
        Some(Call::Design(request)) => match request.objective.as_ref().map_or(Kind::Mass, |it| it.kind()) {
            Kind::Unspecified | Kind::Mass => ("Mass", Dimension::Mass),
            Kind::Volume => ("Volume", Dimension::Volume),
            Kind::Cost => ("Cost", Dimension::Ratio),
            Kind::Compliance => ("Compliance", Dimension::Moment),
        },
        Some(Call::Topology(_)) => ("Volume", Dimension::Volume),
        _ => ("Objective", Dimension::Ratio),
    }
}

/// By their ids.
pub(super) fn of_variables(call: Option<&Call>) -> FxHashMap<&String, Dimension> {
    let variables = match call {
        Some(Call::Design(request)) => &request.variables[..],
        Some(Call::Gradients(request)) => &request.variables,
        _ => &[],
    };
    let dimension = |variable: &proto::Variable| match variable.kind {
        Some(proto::variable::Kind::Size(_)) => Dimension::Area,
        _ => Dimension::Length,
    };
    variables.iter().map(|variable| (&variable.id, dimension(variable))).collect()
}

/// Of a variable that `Gradients` names itself.
pub(super) fn of_default_variable(call: Option<&Call>, id: &str) -> Dimension {
    match call {
        None => Dimension::Ratio,
        Some(_) if id.starts_with("area:") => Dimension::Area,
        Some(_) => Dimension::Length,
    }
}

pub(super) fn of_quantity(call: Option<&Call>, id: &str) -> Dimension {
    use proto::quantity::{Kind, Total};
    let Some(Call::Gradients(request)) = call else { return Dimension::Ratio };
    match request
        .quantities
        .iter()
        .find(|quantity| quantity.id == id)
        .and_then(|quantity| quantity.kind.as_ref())
    {
        Some(Kind::Displacement(it)) => of_dof(it.dof()),
        Some(Kind::AxialForce(_)) => Dimension::Force,
        Some(Kind::Stress(_)) => Dimension::Stress,
        Some(Kind::Compliance(_)) => Dimension::Moment,
        Some(Kind::Frequency(_)) => Dimension::Frequency,
        Some(&Kind::Total(total)) if total == Total::Mass as i32 => Dimension::Mass,
        Some(&Kind::Total(total)) if total == Total::Volume as i32 => Dimension::Volume,
        _ => Dimension::Ratio,
    }
}

pub(super) fn of_hazard_limit(call: Option<&Call>, id: &str) -> Dimension {
    use proto::hazard::limit::Response;
    let Some(Call::RandomVibration(request)) = call else { return Dimension::Ratio };
    let limit = request.hazard.iter().flat_map(|hazard| &hazard.limits).find(|limit| limit.id == id);
    match limit.and_then(|limit| limit.response.as_ref()) {
        Some(Response::Displacement(it)) => of_dof(it.dof()),
        Some(Response::Stress(_)) => Dimension::Stress,
        None => Dimension::Ratio,
    }
}

fn of_dof(dof: Dof) -> Dimension {
    if matches!(dof, Dof::Rx | Dof::Ry | Dof::Rz) { Dimension::Angle } else { Dimension::Short }
}
