//! What a caller asks of a topology, and what comes back.

use super::bar::Bar;
use super::mirror::Mirror;
use super::solid::Solid;
use crate::error::Warning;
use crate::model::Model;
use crate::sections::Section;

/// The search for the truss of least volume among candidate bars.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// The nodes, supports and loads. Its members are candidates, and are bars.
    pub model: Model,
    /// Further candidates.
    pub ground: Option<Ground>,
    /// The loads to carry, among the model's. They hold only nodal loads and self-weight.
    pub loads: Vec<usize>,
    /// What the truss must achieve.
    pub limits: Limits,
    /// Added to every bar's length in the objective.
    pub joint_length: f64,
    /// The most programs that the search may solve.
    pub max_iterations: Option<usize>,
    /// What makes the truss fit to build.
    pub rules: Rules,
    /// The real sections that its bars will have, if any.
    pub catalogue: Option<Catalogue>,
}

impl Problem {
    /// The model's members.
    pub(super) fn own_bars(&self) -> Vec<Bar> {
        (self.model.members.iter().enumerate())
            .map(|(index, member)| Bar {
                nodes: member.nodes,
                material: member.material,
                member: Some(index),
            })
            .collect()
    }

    /// Whether bars may cross only at a joint.
    pub(super) fn forbids_crossings(&self) -> bool {
        self.rules.move_joints || self.catalogue.is_some()
    }
}

/// Demands on the form of the truss.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    /// Whether joints with no support or load may move.
    pub move_joints: bool,
    /// The most bars.
    pub max_bars: Option<usize>,
    /// The least angle between two bars at a joint, in radians.
    pub min_angle: Option<f64>,
    /// Perpendicular planes about which the bars and their areas are symmetric.
    pub mirrors: Vec<Mirror>,
    /// For each of the model's members, the area that it must keep. One that may go has 0, or is past the end.
    pub least_areas: Vec<f64>,
}

/// What a layout must know of the sizing that follows it.
#[derive(Clone, Debug)]
pub struct Catalogue {
    /// In ascending order of area. At least one.
    pub sections: Vec<Section>,
    /// The greatest slenderness of a tie and of a strut, or infinity.
    pub slenderness: [f64; 2],
    /// Whether struts follow a code's column curves, and not Euler's load.
    pub has_column_curves: bool,
    /// The nodes that the limits name.
    pub nodes: Vec<usize>,
}

/// Candidate bars between every two nodes.
#[derive(Clone, Debug, Default)]
pub struct Ground {
    /// Their material, among the model's.
    pub material: usize,
    /// No bar is longer than this.
    pub max_length: Option<f64>,
    /// Bars stay within the union of these, unless there are none.
    pub regions: Vec<Solid>,
    /// Bars stay out of these.
    pub holes: Vec<Solid>,
    /// Adds nodes on a grid of this spacing, wherever bars may be.
    pub grid_spacing: Option<f64>,
}

/// The demands on the truss. At least one is set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// The stresses in tension and compression within which some set of forces carries each load.
    /// One that is `None` is the material's allowable stress.
    pub stress: Option<[Option<f64>; 2]>,
    /// The least linear buckling factor of each load.
    pub buckling_factor: Option<f64>,
    /// The least natural frequency, in hertz.
    pub frequency: Option<f64>,
    /// The most work that each load may do.
    pub compliance: Option<f64>,
}

impl Limits {
    /// Whether some limit depends on the loads.
    pub fn need_loads(&self) -> bool {
        self.stress.is_some() || self.buckling_factor.or(self.compliance).is_some()
    }

    /// These limits, with the elastic ones made `relaxation` times easier to meet.
    pub(super) fn relaxed(self, relaxation: f64) -> Self {
        Self {
            stress: self.stress,
            buckling_factor: self.buckling_factor.map(|factor| factor / relaxation),
            frequency: self.frequency.map(|frequency| frequency / relaxation),
            compliance: self.compliance.map(|work| work * relaxation),
        }
    }
}

/// What a search is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Choosing among the candidates.
    Layout,
    /// Removing the bars that have vanished.
    Cleaning,
    /// Moving joints, and doing without bars.
    Simplifying,
}

/// The state of the search after one step.
pub struct Progress<'a> {
    /// What the step belongs to.
    pub stage: Stage,
    /// The volume, with the joint lengths.
    pub objective: f64,
    /// Demand over capacity of the worst limit.
    pub max_utilization: f64,
    /// Builds the design so far.
    pub preview: &'a dyn Fn() -> Model,
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// It could gain no more.
    #[default]
    Converged,
    /// It solved as many programs as it may.
    IterationLimit,
    /// The answer was due.
    Deadline,
    /// A solver failed.
    Stalled,
    /// Its programs have no solution.
    Infeasible,
}

/// The truss that was found, with the results of analysing it afresh.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The bars that remain, each with a section of its own, and the nodes that they use.
    pub model: Model,
    /// Whether every limit holds.
    pub feasible: bool,
    /// Why the search ended.
    pub ending: Ending,
    /// The objective: the volume, with the joint lengths.
    pub cost: f64,
    /// Demand over capacity of the worst limit.
    pub max_utilization: f64,
    /// Each member's worst force over its capacity, where stress is limited.
    pub member_utilizations: Vec<f64>,
    /// The lowest buckling factors of the load that buckles first, where they are limited.
    pub buckling_factors: Vec<f64>,
    /// The lowest frequencies, where they are limited.
    pub frequencies: Vec<f64>,
    /// How many bars there were to choose from.
    pub candidates: usize,
    /// How many programs the search solved.
    pub iterations: usize,
    /// What is doubtful about the truss.
    pub warnings: Vec<Warning>,
}
