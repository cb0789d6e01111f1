//! The force-based member and the two analyses, against closed forms.

use super::member::{FACTOR, ForceBasedMember};
use super::surface::faces;
use crate::analysis::Structure;
use crate::control::Control;
use crate::fem::Formulation;
use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
use crate::linalg::dot;
use crate::model::{LoadCase, MemberKind, MemberLoad, Model, Plane, Vec3};
use crate::sections::Shape;

const ALL: [usize; 6] = [0, 1, 2, 3, 4, 5];
/// The plastic moment of the testing section about y.
const MOMENT: f64 = 1.1;
const ANGLE: Shape =
    Shape::Angle { height: 1.5, width: 0.9, thickness: 0.1, root_radius: 0.0, toe_radius: 0.0 };
const TUBE: Shape = Shape::Pipe { diameter: 0.2, thickness: 0.01 };

fn uniform(intensity: Vec3) -> LoadCase {
    let load = MemberLoad::Distributed {
        range: [0.0, 1.0],
        intensity: [intensity; 2],
        local: false,
        projected: false,
    };
    LoadCase { member_loads: vec![(0, load)], ..LoadCase::default() }
}

fn cantilever(shape: Shape, length: f64, case: LoadCase) -> Model {
    let mut model = testing::beam(shape, length);
    testing::fix(&mut model, 0, &ALL);
    testing::add_case(&mut model, case);
    model
}

fn plane_member(case: &LoadCase) -> (Model, ForceBasedMember) {
    let mut model = testing::beam(testing::section(), 4.0);
    model.plane = Plane::Xz;
    let member = ForceBasedMember::new(&model, case, 0, &Formulation::of(&model, 0)).unwrap();
    (model, member)
}

/// The collapse factor, and the warnings' codes and messages.
fn collapse(model: &Model) -> (f64, Vec<(&'static str, String)>) {
    let control = Control::default();
    let structure = Structure::new(model, &control).unwrap();
    let factor = structure.collapse(0).unwrap().factor;
    (factor, structure.warnings().into_iter().map(|warning| (warning.code, warning.message)).collect())
}

fn last_number(message: &str) -> f64 {
    message.rsplit(' ').next().unwrap().parse().unwrap()
}

#[test]
fn a_plane_beam_has_the_textbook_flexibility_in_units_of_its_strengths() {
    let (_, member) = plane_member(&LoadCase::default());
    assert_eq!(member.patterns.len(), 3);
    assert_near(member.flexibility[0][0], AREA * 4.0 / MODULUS, 1e-14);
    assert_near(member.flexibility[1][2], MOMENT * MOMENT * 4.0 / (6.0 * MODULUS * INERTIA[0]), 1e-14);
}

#[test]
fn a_fixed_beam_stores_the_energy_of_its_parabola() {
    let (_, member) = plane_member(&uniform(-Vec3::z()));
    let forces = std::array::from_fn(|k| f64::from(k == FACTOR));
    assert_near(member.energy(&forces).0, 4f64.powi(5) / (720.0 * MODULUS * INERTIA[0]), 1e-12);
}

#[test]
fn a_check_follows_the_peak_of_the_moment() {
    // Freeing the far end of its fixed-end moment leaves a propped beam, whose peak is 9 w L^2 / 128 at 5 L / 8.
    let (model, member) = plane_member(&uniform(-Vec3::z()));
    let sign = member.pieces[0].cubics[1][0].signum();
    let fixed_end = sign * 16.0 / 12.0 / MOMENT;
    let forces = [0.0, fixed_end / 2.0, -fixed_end, 0.0, 0.0, 0.0, 1.0];
    let checks = member.checks(&faces(&model.sections[0], member.bent()));
    let peak = checks.iter().find(|check| check.follows_peak() && check.face[1] == -sign).unwrap();
    let tangent = member.tangent(peak, &forces);
    assert_near(tangent.position, 0.625, 1e-12);
    assert_near(dot(&tangent.slopes, &forces), 9.0 * 16.0 / 128.0 / MOMENT, 1e-12);
    assert!(checks.is_sorted_by_key(|check| check.key));
}

#[test]
fn three_bars_collapse_when_all_yield_and_the_middle_one_yields_first() {
    let nodes = [[0.0; 3], [-3.0, 0.0, 4.0], [0.0, 0.0, 4.0], [3.0, 0.0, 4.0]];
    let mut model = testing::model(MemberKind::Bar, testing::section(), &nodes, &[[0, 1], [0, 2], [0, 3]]);
    model.plane = Plane::Xz;
    for node in 1..4 {
        testing::fix(&mut model, node, &ALL);
    }
    testing::add_case(&mut model, testing::nodal(0, [0.0, 0.0, -AREA, 0.0, 0.0, 0.0]));
    assert_near(collapse(&model).0, 2.6, 1e-9);

    // At 2.4 the outer bars carry 1.4 / 1.6 of their strength, and stretch by 0.8 of the sag.
    let control = Control::default();
    let state = Structure::new(&model, &control).unwrap().elasto_plastic(0, 2.4).unwrap();
    let sag = 0.875 * 5.0 / MODULUS / 0.8;
    assert_near(state.displacements()[0][2], -sag, 1e-9);
    assert_near(state.yielding()[0].ductility, sag / (4.0 / MODULUS), 1e-9);
}

#[test]
fn a_tube_collapses_under_its_resultant_moment() {
    let plastic = (0.2f64.powi(3) - 0.18f64.powi(3)) / 6.0;
    for degrees in [0.0f64, 7.5, 22.0, 45.0, 120.0, 201.0] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let mut model = cantilever(TUBE, 6.0, uniform(Vec3::new(0.0, cos, sin)));
        let as_cantilever = collapse(&model).0 / (plastic / 18.0);
        testing::fix(&mut model, 1, &ALL);
        for share in [as_cantilever, collapse(&model).0 / (16.0 * plastic / 36.0)] {
            assert!(share > 0.991 && share < 1.0 + 1e-8, "{degrees}: {share}");
        }
    }
}

#[test]
fn an_elastic_angle_deflects_sideways() {
    let (model, control) = (cantilever(ANGLE, 20.0, uniform(Vec3::z() * 1e-6)), Control::default());
    let tip = Structure::new(&model, &control).unwrap().elasto_plastic(0, 1.0).unwrap().displacements()[1];
    let section = ANGLE.properties();
    let ([about_y, about_z], product) = (section.inertia, section.product_of_inertia());
    let scale = 1e-6 * 20f64.powi(4) / (8.0 * MODULUS * (about_y * about_z - product * product));
    assert_near(tip[2], scale * about_z, 1e-9);
    assert_near(tip[1], -scale * product, 1e-9);
}

#[test]
fn an_angle_collapses_on_the_linear_interaction() {
    let section = ANGLE.properties();
    let action = [
        0.3 * section.area,
        0.0,
        0.0,
        0.0,
        0.5 * section.plastic_modulus[0],
        0.2 * section.plastic_modulus[1],
    ];
    assert_near(collapse(&cantilever(ANGLE, 20.0, testing::nodal(1, action))).0, 1.0, 1e-9);
}

#[test]
fn a_stub_that_would_shear_warns_with_a_safe_factor() {
    let shape = Shape::Rectangle { height: 1.0, width: 0.1 };
    let pushed =
        |length| collapse(&cantilever(shape, length, testing::nodal(1, [0.0, 0.0, 1.0, 0.0, 0.0, 0.0])));
    let (factor, warnings) = pushed(0.1);
    assert_near(factor, 0.25, 1e-9);
    assert_eq!(warnings[0].0, "SHEAR_PAST_YIELD");
    assert_near(last_number(&warnings[0].1), shape.properties().shear_area[1] / 3f64.sqrt(), 1e-3);
    assert_eq!(pushed(2.0).1, []);
}

#[test]
fn a_bent_cantilever_has_no_strength_without_torsion() {
    let nodes = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 9.0, 0.0]];
    let open =
        Shape::General(crate::sections::Properties { torsion: 0.01, ..testing::section().properties() });
    let mut model = testing::model(MemberKind::Beam, open, &nodes, &[[0, 1], [1, 2]]);
    testing::fix(&mut model, 0, &ALL);
    testing::add_case(&mut model, testing::nodal(2, [0.0, 0.0, 1.0, 0.0, 0.0, 0.0]));
    let (_, warnings) = collapse(&model);
    assert_eq!((warnings[0].0, last_number(&warnings[0].1)), ("TORSION_PAST_YIELD", 0.0));
}
