//! `Gradients`.

use crate::analysis::Structure;
use crate::api::decode::{self, At, Faults};
use crate::api::{encode, proto};
use crate::control::{Control, Resource};
use crate::error::{Result, Warning, list_some};
use crate::model::{Model, Vec3};
use crate::sections::{Section, Shape};
use crate::sensitivity::{self, Family, ModelDerivatives, SensitivityContext, Size, Variable, VariableKind};

/// `Sensitivity.Gradients`.
pub fn gradients(request: proto::GradientsRequest, control: &Control) -> Result<proto::GradientsResponse> {
    let (mut model, names) = decode::model(request.model.as_ref(), control)?;
    let (faults, list) = (&mut Faults::default(), At::root("quantities"));
    let (mut variables, _) = decode::variables(faults, &request.variables, &model, &names, false);
    faults.require(
        !request.quantities.is_empty(),
        list,
        "no quantities are listed; say which results to differentiate",
    );
    let quantity = |(k, source): (usize, &proto::Quantity)| {
        decode::quantity(faults, list.item(k).of("quantity", &source.id), source, &model, &names)
    };
    let quantities: Vec<_> = request.quantities.iter().enumerate().filter_map(quantity).collect();
    faults.finish()?;
    let count =
        if variables.is_empty() { model.members.len() + 3 * model.nodes.len() } else { variables.len() };
    control.budget.allow(Resource::Variables, count)?;
    control.budget.allow_numbers(2 * count, quantities.len())?;
    if variables.is_empty() {
        variables = every_area_and_coordinate(&model);
    }

    let (mut rates, changed) = at_start(&mut model, &variables);
    rates.follow_panels(&mut model, control)?;
    let (structure, doubts) = rayon::join(|| Structure::new(&model, control), || model.warnings());
    let structure = structure?;
    changed.into_iter().for_each(|warning| structure.warn(warning));
    let found = SensitivityContext::new(&structure, &rates).differentiate(&quantities)?;
    let gradient = |(source, (value, derivatives)): (&proto::Quantity, _)| {
        proto::gradients_response::Gradient { id: source.id.clone(), value, derivatives }
    };
    Ok(proto::GradientsResponse {
        variables: variables.into_iter().map(|variable| variable.id).collect(),
        gradients: request.quantities.iter().zip(found).map(gradient).collect(),
        warnings: encode::warnings(doubts.into_iter().chain(structure.warnings())),
    })
}

fn every_area_and_coordinate(model: &Model) -> Vec<Variable> {
    let variable = |id, kind| Variable { id, kind, bounds: [f64::NEG_INFINITY, f64::INFINITY] };
    let area = |(index, member): (usize, &crate::model::Member)| {
        variable(
            format!("area:{}", member.id),
            VariableKind::Size(Size { members: vec![index], family: Family::Similar }),
        )
    };
    let coordinate = |k: usize| {
        let (node, axis) = (k / 3, k % 3);
        let moves = model.plane.allows(axis).then(|| (node, Vec3::ith(axis, 1.0))).into_iter().collect();
        let shape = sensitivity::Shape { moves, start: model.nodes[node].position[axis] };
        variable(format!("{}:{}", ["x", "y", "z"][axis], model.nodes[node].id), VariableKind::Shape(shape))
    };
    model.members.iter().enumerate().map(area).chain((0..3 * model.nodes.len()).map(coordinate)).collect()
}

/// Writes the variables' starting values into the model, with a warning if that changes a member.
fn at_start(model: &mut Model, variables: &[Variable]) -> (ModelDerivatives, Option<Warning>) {
    let (mut rates, mut changed) = (ModelDerivatives::new(model, variables.len()), vec![]);
    for (index, variable) in variables.iter().enumerate() {
        let start = variable.start(model);
        match &variable.kind {
            VariableKind::Shape(shape) => rates.set_shape(model, index, shape, start),
            VariableKind::Foundation(foundation) => rates.set_foundation(model, index, foundation, start),
            VariableKind::Size(Size { members, family }) => {
                // A pipe keeps its wall if the family has it.
                let own = |wall: &f64| matches!(model.sections[model.members[members[0]].section].shape, Shape::Pipe { thickness, .. } if thickness == *wall);
                let wall = family.walls(start).find(own).or(family.walls(start).next()).unwrap_or_default();
                for &member in members {
                    let base = &model.sections[model.members[member].section];
                    let (shape, rate) = family.resize(base, start, wall);
                    let section = Section::new(String::new(), shape);
                    let differs = |new: f64, old: f64| (new - old).abs() > 1e-9 * old;
                    let (new, old) = (section.properties, base.properties);
                    if differs(new.area, old.area)
                        || model.members[member].is_beam() && differs(new.inertia[0], old.inertia[0])
                    {
                        changed.push(model.members[member].id.clone());
                    }
                    rates.set_section(model, &[member], section, Some((index, rate)));
                }
            }
            VariableKind::Section(..) | VariableKind::Material(..) => {}
        }
    }
    let message = format!(
        "members {} were given their size variable's section, so values differ from the model's own",
        list_some(&changed)
    );
    (rates, (!changed.is_empty()).then(|| Warning::new("SECTIONS_CHANGED", message).at_members(changed)))
}
