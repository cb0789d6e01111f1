//! Layouts whose optima are known in closed form, and how searches end.

use super::bar::Bar;
use super::dofs::Dofs;
use super::iterations::Iterations;
use super::problem::{Ending, Layout};
use super::task::Task;
use super::{Ground, Limits, Problem, optimize};
use crate::control::Control;
use crate::fem::testing::{self, MODULUS, assert_near};
use crate::linalg::sparse::SparseProduct;
use crate::model::{MemberKind, Plane};

/// Node 0 lies a unit from a wall, on which nodes 1, 2 and 3 are a unit apart. Node 4 lies a unit behind the wall.
fn bracket(limits: Limits, forces: &[(usize, [f64; 2])]) -> Problem {
    let nodes = [[1.0, 0.0], [0.0, -1.0], [0.0, 0.0], [0.0, 1.0], [-1.0, 0.0]].map(|[x, y]| [x, y, 0.0]);
    let mut model = testing::model(MemberKind::Bar, testing::section(), &nodes, &[]);
    model.plane = Plane::Xy;
    for node in 1..4 {
        testing::fix(&mut model, node, &[0, 1]);
    }
    let mut add = |&(node, [x, y]): &(usize, [f64; 2])| {
        testing::add_case(&mut model, testing::nodal(node, [x, y, 0.0, 0.0, 0.0, 0.0]))
    };
    let loads = forces.iter().map(&mut add).collect();
    Problem { model, ground: Some(Ground::default()), loads, limits, ..Problem::default() }
}

fn stresses(tension: f64, compression: f64) -> Limits {
    Limits { stress: Some([Some(tension), Some(compression)]), ..Limits::default() }
}

fn solve(problem: &Problem) -> Layout {
    let layout = optimize(problem, &Control::default(), &|_| {}).unwrap();
    assert!(layout.feasible);
    layout
}

#[test]
fn the_equilibrium_matrix_resolves_forces_at_the_free_node() {
    let (problem, control) = (bracket(stresses(1.0, 1.0), &[(0, [0.0, -1.0])]), Control::default());
    let task = Task::new(&problem, vec![], &control).unwrap();
    let bars = [2, 3].map(|wall| Bar { nodes: [wall, 0], material: 0, member: None });
    let (dofs, mut load) = (Dofs::plastic(&task, &bars), [0.0; 2]);
    dofs.compatibility(&task, &bars).add_transposed_product(&mut load, 1.0, &[-1.0, 2f64.sqrt()]);
    assert!(load[0].abs() + (load[1] + 1.0).abs() < 1e-15);
}

#[test]
fn two_bars_at_right_angles_are_the_lightest_and_the_stiffest() {
    let strong = solve(&bracket(stresses(2.0, 2.0), &[(0, [0.0, -1.0])]));
    assert_eq!((strong.model.members.len(), strong.ending), (2, Ending::Converged));
    assert_near(strong.model.totals().volume, 1.0, 1e-7);

    let stiff = solve(&bracket(Limits { compliance: Some(0.5), ..Limits::default() }, &[(0, [0.0, -1.0])]));
    assert_near(stiff.model.totals().volume, 4.0 / (0.5 * MODULUS), 1e-6);
}

#[test]
fn a_tiny_load_beside_a_large_one_gets_bars_of_its_own() {
    for tiny in [1e-8, 1e-12, 1e-20] {
        let layout = solve(&bracket(stresses(2.0, 2.0), &[(0, [0.0, -1.0]), (4, [0.0, tiny])]));
        assert_near(layout.model.totals().volume, 1.0, 1e-6);
        assert!(layout.model.members.len() >= 4);
    }
}

/// The tie then costs nothing, and the shortest strut carries the load.
#[test]
fn a_tension_limit_far_above_that_in_compression_is_answered() {
    for tension in [1e7, 1e10, 1e15] {
        let layout = solve(&bracket(stresses(tension, 1.0), &[(0, [0.0, -1.0])]));
        assert_near(layout.model.totals().volume, 1.0, 3e-3);
    }
}

#[test]
fn a_failure_is_never_put_down_to_time() {
    let (problem, control) = (bracket(stresses(1.0, 1.0), &[(0, [0.0, -1.0])]), Control::default());
    let task = Task::new(&problem, vec![], &control).unwrap();
    let code = |ending| Iterations::new(&task, 1, &|_| {}).warning(ending).map(|warning| warning.code);
    assert_eq!(code(Ending::Converged), None);
    assert_eq!(code(Ending::Deadline), Some("STOPPED_EARLY"));
    assert_eq!(code(Ending::Stalled), Some("SOLVER_STALLED"));
}
