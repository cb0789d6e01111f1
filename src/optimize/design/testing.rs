//! Small problems for unit tests, and the one harness that checks any limit's gradients.

use super::constraints::{ActiveSet, Constraint, Key, Site};
use super::limits::Limit;
use super::multistart::{Options, design};
use super::objective::{Aim, Objective};
use super::problem::{Analysis, NamedLimit, Problem};
use super::result::Design;
use super::space::Point;
use crate::control::Control;
use crate::fem::testing::{self, add_case, fix, nodal};
use crate::model::{LoadCase, LoadIndex, MemberKind, MemberLoad, Model, Plane, Vec3};
use crate::sections::{Section, Shape};
use crate::sensitivity::{self, Family, Size, Total, Variable, VariableKind};

pub const LOAD: LoadIndex = LoadIndex(0);

/// Bars from pins to a last node, which carries a vertical force.
fn fan(nodes: &[[f64; 3]], force: f64) -> Model {
    let hub = nodes.len() - 1;
    let members: Vec<_> = (0..hub).map(|node| [node, hub]).collect();
    let mut model =
        Model { plane: Plane::Xz, ..testing::model(MemberKind::Bar, testing::section(), nodes, &members) };
    for node in 0..hub {
        fix(&mut model, node, &[0, 2]);
    }
    add_case(&mut model, nodal(hub, [0.0, 0.0, force, 0.0, 0.0, 0.0]));
    model
}

/// Two bars of length 5 that rise by 3, each compressed by 0.5.
pub fn gable() -> Model {
    fan(&[[-4.0, 0.0, 0.0], [4.0, 0.0, 0.0], [0.0, 0.0, 3.0]], -0.6)
}

/// Two bars of length 5 and a vertical one of length 3, from which a weight hangs.
pub fn three_bars(weight: f64) -> Model {
    fan(&[[-4.0, 0.0, 3.0], [4.0, 0.0, 3.0], [0.0, 0.0, 3.0], [0.0; 3]], -weight)
}

/// A beam of length 4 along X, with a force at its tip.
pub fn cantilever(shape: Shape, [x, y, z]: [f64; 3]) -> Model {
    let mut model = testing::beam(shape, 4.0);
    fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);
    add_case(&mut model, nodal(1, [x, y, z, 0.0, 0.0, 0.0]));
    model
}

fn downwards(member: usize, intensity: f64) -> (usize, MemberLoad) {
    let intensity = [Vec3::new(0.0, 0.0, -intensity); 2];
    (member, MemberLoad::Distributed { range: [0.0, 1.0], intensity, local: false, projected: false })
}

/// A plane beam of length 4 on a pin and a roller, with a uniform load and a thrust.
pub fn simple_beam(intensity: f64, thrust: f64) -> Model {
    let mut model = Model { plane: Plane::Xz, ..testing::beam(testing::section(), 4.0) };
    fix(&mut model, 0, &[0, 2]);
    fix(&mut model, 1, &[2]);
    add_case(
        &mut model,
        LoadCase {
            member_loads: vec![downwards(0, intensity)],
            ..nodal(1, [-thrust, 0.0, 0.0, 0.0, 0.0, 0.0])
        },
    );
    model
}

/// A portal frame in space, with a load along its sloping beam and a push across it.
pub fn loaded_portal() -> Model {
    let nodes = [[0.0; 3], [6.0, 0.0, 0.0], [0.5, 0.0, 3.0], [5.4, 0.3, 3.6]];
    let mut model = testing::model(MemberKind::Beam, testing::section(), &nodes, &[[0, 2], [2, 3], [1, 3]]);
    for node in 0..2 {
        fix(&mut model, node, &[0, 1, 2, 3, 4, 5]);
    }
    add_case(
        &mut model,
        LoadCase { member_loads: vec![downwards(1, 0.2)], ..nodal(2, [0.15, 0.03, 0.0, 0.0, 0.0, 0.0]) },
    );
    model
}

pub fn codes(design: &Design) -> Vec<&'static str> {
    design.warnings.iter().map(|warning| warning.code).collect()
}

/// A problem of least mass under one limit.
pub struct Bench {
    pub problem: Problem,
}

impl Bench {
    /// Each member has a size, and after those the last node has a height.
    pub fn new(model: Model, limit: impl Limit + 'static) -> Self {
        let rise = sensitivity::Shape { moves: vec![(model.nodes.len() - 1, Vec3::z())], start: 0.0 };
        let mut variables = sizes(&model);
        variables.push(Variable { id: "rise".into(), kind: VariableKind::Shape(rise), bounds: [-2.0, 2.0] });
        Self::of(model, variables, limit)
    }

    pub fn sizes_only(model: Model, limit: impl Limit + 'static) -> Self {
        let variables = sizes(&model);
        Self::of(model, variables, limit)
    }

    /// Each member chooses a section.
    pub fn choosing(model: Model, sections: &[Section], limit: impl Limit + 'static) -> Self {
        let choice = |member: usize| Variable {
            id: format!("section{member}"),
            kind: VariableKind::Section(vec![member], sections.to_vec()),
            bounds: [f64::NEG_INFINITY, f64::INFINITY],
        };
        let variables = (0..model.members.len()).map(choice).collect();
        Self::of(model, variables, limit)
    }

    fn of(model: Model, variables: Vec<Variable>, limit: impl Limit + 'static) -> Self {
        let objective = Objective { aim: Aim::Total(Total::Mass), land: None, risk: None };
        let limits = vec![NamedLimit { id: "limit".into(), limit: Box::new(limit) }];
        Self { problem: Problem::new(model, variables, objective, limits) }
    }

    pub fn analyse_at<R>(&self, point: &Point, active: &ActiveSet, then: impl FnOnce(&Analysis) -> R) -> R {
        self.problem.analyse(point, active, &Control::default(), |analysis| Ok(then(analysis))).unwrap()
    }

    /// At the start.
    pub fn analyse<R>(&self, active: &ActiveSet, then: impl FnOnce(&Analysis) -> R) -> R {
        self.analyse_at(&self.problem.space.start(), active, then)
    }

    pub fn utilization(&self) -> f64 {
        self.analyse(&ActiveSet::failures(), |analysis| analysis.score().utilization)
    }

    pub fn design(&self) -> Design {
        design(&self.problem, Options { max_iterations: 200, starts: Some(4) }, &Control::default(), &|_| ())
            .unwrap()
    }

    /// Compares the gradient of every active constraint at the start with central differences.
    #[track_caller]
    pub fn assert_gradients(&self, tolerance: f64) {
        const STEP: f64 = 1e-4;
        let active = ActiveSet { threshold: 0.01, ..ActiveSet::everything() };
        let gradients: Vec<(Key, Vec<f64>)> = self.analyse(&active, |analysis| {
            let gradient = |it: &Constraint| {
                (it.key, analysis.design.context.weighted([(1.0, &it.linearised)]).unwrap())
            };
            let is_exact = |it: &&Constraint| it.is_active && !is_lesser_corner(it, &analysis.constraints);
            analysis.constraints.iter().filter(is_exact).map(gradient).collect()
        });
        assert!(gradients.iter().any(|(_, gradient)| gradient.iter().any(|slope| slope.abs() > 1e-3)));

        for variable in 0..self.problem.space.variables.len() {
            let [before, after] = [-STEP, STEP].map(|step| {
                let mut point = self.problem.space.start();
                point.values[variable] += step;
                self.analyse_at(&point, &active, |analysis| analysis.constraints.clone())
            });
            for (key, gradient) in &gradients {
                let excess = |constraints: &[Constraint]| {
                    constraints.iter().find(|it| it.key == *key).unwrap().excess()
                };
                let (slope, difference) =
                    (gradient[variable], (excess(&after) - excess(&before)) / (2.0 * STEP));
                let error = (slope - difference).abs() / difference.abs().max(1.0);
                assert!(error < tolerance, "{key:?} by variable {variable}: {slope} is not {difference}");
            }
        }
    }
}

/// A beam's cut follows its worst corner as the design changes, which the gradients of the others leave out.
fn is_lesser_corner(constraint: &Constraint, all: &[Constraint]) -> bool {
    let cut = |it: &Constraint| match it.key.site {
        Site::Fibre { member, zone, .. } => Some((member, zone)),
        _ => None,
    };
    cut(constraint).is_some()
        && all.iter().any(|it| cut(it) == cut(constraint) && it.utilization > constraint.utilization)
}

fn sizes(model: &Model) -> Vec<Variable> {
    let size = |member: usize| Variable {
        id: format!("area{member}"),
        kind: VariableKind::Size(Size { members: vec![member], family: Family::Similar }),
        bounds: [1e-4, 1e4],
    };
    (0..model.members.len()).map(size).collect()
}
