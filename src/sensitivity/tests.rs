//! Central differences for what only a design reads: reactions, and responses in second order.

use super::{ModelDerivatives, Probe, SensitivityContext};
use crate::analysis::Structure;
use crate::control::Control;
use crate::fem::{Cut, testing};
use crate::model::{
    Constraint, ConstraintKind, Dof, MemberIndex, MemberKind, Model, NodalLoad, NodalMass, NodeIndex, Rule,
    SeismicCase, Sense, Spectrum, SupportIndex, Vec3,
};
use crate::sections::{Properties, Section, Shape};

const STEP: f64 = 1e-5;
/// The nodes that the first variables move. The last one scales a section.
const MOVES: [(usize, Vec3); 3] =
    [(1, Vec3::new(0.6, -0.3, 0.5)), (4, Vec3::new(0.2, 0.7, -0.4)), (5, Vec3::new(-0.5, 0.4, 0.8))];

/// A portal with arms and crossed ties. One foot is on a rigid plinth with more supports than it needs, and a rigid
/// stand on one knee carries a weight.
fn frame() -> Model {
    let nodes = [
        [0.0; 3],
        [0.2, 0.1, 6.0],
        [8.0, 0.5, 6.3],
        [8.2, 0.0, 0.0],
        [0.8, 0.6, 8.0],
        [9.5, 1.0, -0.5],
        [7.5, -1.5, -0.4],
    ];
    let shape = Shape::General(Properties { shear_area: [1.0, 1.5], ..testing::section().properties() });
    let mut model =
        testing::model(MemberKind::Beam, shape, &nodes, &[[0, 1], [1, 2], [3, 2], [0, 2], [3, 1]]);
    model.shear_deformation = true;
    for (index, member) in model.members.iter_mut().enumerate() {
        (member.up, member.offsets[1]) = (Some(Vec3::new(0.1, 1.0, 0.2)), Vec3::new(0.1, 0.05, -0.4));
        match index {
            ..3 => member.segments = Some(2),
            _ => (member.kind, member.sense) = (MemberKind::Bar, Sense::TensionOnly),
        }
    }
    for (id, nodes) in [("stand", vec![1, 4]), ("plinth", vec![3, 5, 6])] {
        model.constraints.push(Constraint { id: id.into(), kind: ConstraintKind::RigidBody, nodes });
    }
    testing::fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);
    testing::fix(&mut model, 5, &[0, 1, 2]);
    testing::fix(&mut model, 6, &[0, 1, 2]);
    testing::fix(&mut model, 3, &[]);
    model.supports[3].springs = [50.0, 0.0, 90.0, 0.0, 0.0, 0.0];
    model.masses.extend([4, 3].map(|node| NodalMass { node, inertia: [0.5, 0.5, 0.5, 0.0, 0.0, 0.0] }));

    let mut case = testing::nodal(4, [0.4, 0.03, -0.6, 0.0, 0.0, 0.0]);
    case.nodal.push(NodalLoad { node: 2, action: [0.0, -0.02, -0.5, 0.0, 0.0, 0.0] });
    testing::add_case(&mut model, case);
    model.seismic_cases.push(SeismicCase {
        id: "shaking".into(),
        direction: Vec3::new(0.6, 0.8, 0.0),
        spectrum: Spectrum::Table(vec![[0.0, 0.1], [20.0, 0.3]]),
        scale: 1.0,
        rule: Rule::Cqc,
        damping_ratio: 0.05,
        modes: Some(3),
        missing_mass: true,
        accidental_eccentricity: 0.0,
    });
    model.loads[0].seismic.push((0, 1.0));
    model
}

/// Each probe's value and gradient, in first and in second order, after a step of one variable.
fn responses(variable: usize, step: f64) -> Vec<(f64, Vec<f64>)> {
    let (mut model, control) = (frame(), Control::default());
    let mut derivatives = ModelDerivatives::new(&model, MOVES.len() + 1);
    for (k, (node, direction)) in MOVES.into_iter().enumerate() {
        model.nodes[node].position += direction * if k == variable { step } else { 0.0 };
        derivatives.moves[node].push((k, direction));
    }
    let rates = model.sections[0].properties;
    let grown = rates.map(|property| property * if variable == MOVES.len() { 1.0 + step } else { 1.0 });
    derivatives.set_section(
        &mut model,
        &[2, 3],
        Section::new("grown".into(), Shape::General(grown)),
        Some((MOVES.len(), rates)),
    );

    let structure = Structure::new(&model, &control).unwrap();
    let context = SensitivityContext::new(&structure, &derivatives);
    let reactions = [(0, 4), (1, 0), (1, 2), (2, 1), (3, 2)]
        .map(|(support, dof)| Probe::Reaction(SupportIndex(support), Dof(dof)));
    let others = [
        Probe::Displacement(NodeIndex(4), Dof(1)),
        Probe::Stress(MemberIndex(2), Cut::at(0.3), [1.0, -1.0]),
        Probe::Deflection(MemberIndex(1), 0.4, 2),
        Probe::Axial(MemberIndex(3), Cut::START),
    ];
    let both = |probe| {
        [context.response(0, probe, 1.0).unwrap(), context.second_order_response(0, probe, 1.0).unwrap()]
    };
    let values: Vec<_> = reactions.into_iter().chain(others).flat_map(both).collect();
    let gradients = context.gradients(&values.iter().collect::<Vec<_>>()).unwrap();

    // The reactions that it reads are those that the analysis reports.
    let (steady, peak) = structure.second_order_response(0).unwrap().reactions(4)[1][2];
    testing::assert_near(values[5].value, steady + peak, 1e-9);
    values.iter().enumerate().map(|(k, value)| (value.value, gradients.col_as_slice(k).to_vec())).collect()
}

#[test]
fn reactions_and_second_order_responses_match_central_differences() {
    let exact = responses(0, 0.0);
    for variable in 0..=MOVES.len() {
        let [above, below] = [STEP, -STEP].map(|step| responses(variable, step));
        for (k, (value, gradient)) in exact.iter().enumerate() {
            let (found, expected) = (gradient[variable], (above[k].0 - below[k].0) / (2.0 * STEP));
            assert!(
                (found - expected).abs() <= 1e-6 * value.abs().max(expected.abs()),
                "probe {k} by {variable}: {found} for {expected}"
            );
        }
    }
}
