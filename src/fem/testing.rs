//! Small models for unit tests.

use crate::model::{Load, LoadCase, Material, Member, MemberKind, Model, NodalLoad, Node, Support, Vec3};
use crate::sections::{Properties, Section, Shape};

/// The modulus, and the properties of [`section`].
pub const MODULUS: f64 = 200.0;
pub const AREA: f64 = 3.0;
pub const INERTIA: [f64; 2] = [0.7, 0.4];

/// A section of bare properties.
pub fn section() -> Shape {
    let (modulus, plastic_modulus) = ([0.9, 0.6], [1.1, 0.8]);
    let properties = Properties {
        area: AREA,
        inertia: INERTIA,
        torsion: 0.5,
        modulus,
        plastic_modulus,
        ..Properties::default()
    };
    Shape::General(properties)
}

/// Members of one kind, section and material between these nodes, with no supports and no loads.
pub fn model(kind: MemberKind, shape: Shape, nodes: &[[f64; 3]], members: &[[usize; 2]]) -> Model {
    let material = Material {
        id: "material".into(),
        elastic_modulus: MODULUS,
        shear_modulus: 80.0,
        density: 0.01,
        yield_stress: Some(1.0),
        yield_is_stated: true,
        ultimate_stress: None,
        allowable_stress: Some(0.5),
        unit_cost: 1.0,
        thermal_expansion: Some(1e-5),
        grade: None,
    };
    let node = |(k, &at): (usize, &[f64; 3])| Node { id: format!("n{k}"), position: Vec3::from(at) };
    let member =
        |(k, &ends): (usize, &[usize; 2])| Member { kind, ..Member::bar(format!("m{k}"), ends, 0, 0) };
    Model {
        nodes: nodes.iter().enumerate().map(node).collect(),
        members: members.iter().enumerate().map(member).collect(),
        sections: vec![Section::new("section".into(), shape)],
        materials: vec![material],
        ..Model::default()
    }
}

/// One beam along X.
pub fn beam(shape: Shape, length: f64) -> Model {
    model(MemberKind::Beam, shape, &[[0.0; 3], [length, 0.0, 0.0]], &[[0, 1]])
}

/// Fixes some DOFs of a node.
pub fn fix(model: &mut Model, node: usize, dofs: &[usize]) {
    model.supports.push(Support::fixing(node, std::array::from_fn(|dof| dofs.contains(&dof))));
}

/// Adds a load case, and returns its index among the loads.
pub fn add_case(model: &mut Model, case: LoadCase) -> usize {
    let (id, cases) = (format!("load{}", model.loads.len()), vec![(model.load_cases.len(), 1.0)]);
    model.load_cases.push(case);
    model.loads.push(Load { id, cases, ..Load::default() });
    model.loads.len() - 1
}

/// A case of one force and moment at a node.
pub fn nodal(node: usize, action: [f64; 6]) -> LoadCase {
    LoadCase { nodal: vec![NodalLoad { node, action }], ..LoadCase::default() }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs().max(1e-9), "{found} is not {expected}");
}
