//! Paths against closed forms.

use std::f64::consts::PI;

use super::PathEnd;
use crate::analysis::Structure;
use crate::control::Control;
use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
use crate::model::{MemberKind, Model, Plane};
use crate::sections::Shape;

const ALL: [usize; 6] = [0, 1, 2, 3, 4, 5];

/// Von Mises's two bars under a unit load, and their limit load.
fn two_bars(rise: f64) -> (Model, f64) {
    let nodes = [[0.0; 3], [10.0, 0.0, rise], [20.0, 0.0, 0.0]];
    let mut model = testing::model(MemberKind::Bar, testing::section(), &nodes, &[[0, 1], [1, 2]]);
    model.plane = Plane::Xz;
    testing::fix(&mut model, 0, &ALL);
    testing::fix(&mut model, 2, &ALL);
    testing::add_case(&mut model, testing::nodal(1, [0.0, 0.0, -1.0, 0.0, 0.0, 0.0]));
    let (rest, pressed) = (rise.hypot(10.0), (100.0 * rise.hypot(10.0)).cbrt());
    (model, 2.0 * MODULUS * AREA * (pressed.recip() - rest.recip()) * (pressed * pressed - 100.0).sqrt())
}

fn cantilever(shape: Shape, action: [f64; 6]) -> Model {
    let mut model = testing::beam(shape, 50.0);
    testing::fix(&mut model, 0, &ALL);
    testing::add_case(&mut model, testing::nodal(1, action));
    model
}

#[test]
fn a_snap_is_a_limit_point() {
    let ((model, limit), control) = (two_bars(1.0), Control::default());
    let structure = Structure::new(&model, &control).unwrap();
    let trace = structure.trace(0, None).unwrap();
    assert_near(trace.factor(), limit, 1e-9);
    assert!(!trace.adjoint(&structure).unwrap().is_bifurcation);
}

#[test]
fn a_column_bifurcates_at_eulers_load() {
    let (model, control) =
        (cantilever(testing::section(), [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0]), Control::default());
    let structure = Structure::new(&model, &control).unwrap();
    let trace = structure.trace(0, None).unwrap();
    assert_near(trace.factor(), PI * PI * MODULUS * INERTIA[1] / 1e4, 5e-4);
    let adjoint = trace.adjoint(&structure).unwrap();
    assert!(adjoint.is_bifurcation && adjoint.mode_count() == 1);
}

#[test]
fn a_path_stops_at_its_cap() {
    let ((model, limit), control) = (two_bars(1.0), Control::default());
    let trace = Structure::new(&model, &control).unwrap().trace(0, Some(0.9 * limit)).unwrap();
    assert_eq!((trace.end(), trace.factor()), (PathEnd::Reached, 0.9 * limit));
}

#[test]
fn screening_finds_an_instability_only_below_the_factor() {
    let column = cantilever(testing::section(), [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    for (model, critical) in [two_bars(0.3), (column, PI * PI * MODULUS * INERTIA[1] / 1e4)] {
        let control = Control::default();
        let structure = Structure::new(&model, &control).unwrap();
        assert_eq!(structure.instability_below(0, 0.97 * critical).unwrap(), None);
        for beyond in [1.03, 6.0, 300.0] {
            assert_near(structure.instability_below(0, beyond * critical).unwrap().unwrap(), critical, 0.01);
        }
    }
}

#[test]
fn an_angle_deflects_sideways_and_buckles_about_its_minor_axis() {
    let angle = Shape::Angle { height: 1.5, width: 0.9, thickness: 0.1, root_radius: 0.0, toe_radius: 0.0 };
    let (section, control) = (angle.properties(), Control::default());
    let ([about_y, about_z], product) = (section.inertia, section.product_of_inertia());

    let bent = cantilever(angle, [0.0, 0.0, 1e-9, 0.0, 0.0, 0.0]);
    let tip = Structure::new(&bent, &control).unwrap().path(0, Some(1.0)).unwrap().state.nodes[1];
    let scale = 1e-9 * 50f64.powi(3) / (3.0 * MODULUS * (about_y * about_z - product * product));
    assert_near(tip[2], scale * about_z, 1e-4);
    assert_near(tip[1], -scale * product, 1e-4);

    let pushed = cantilever(angle, [-1.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let factor = Structure::new(&pushed, &control).unwrap().trace(0, None).unwrap().factor();
    assert_near(factor, PI * PI * MODULUS * section.principal_inertia()[1] / 1e4, 5e-4);
}

#[test]
fn a_stopped_path_is_an_error() {
    let ((model, _), control) = (two_bars(1.0), Control::default());
    let structure = Structure::new(&model, &control).unwrap();
    control.stop();
    assert!(structure.path(0, None).is_err());
}
