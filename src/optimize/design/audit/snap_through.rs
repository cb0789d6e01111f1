//! A cheap sign of snap-through: compressions that grow as the structure deflects.
//!
//! Linear buckling takes the axial forces to follow the load. In a frame they nearly do. In a shallow arch or dome the
//! deflection flattens the shape and raises the thrust, which one step of the P-Delta iteration shows.

use crate::analysis::Structure;
use crate::error::{Kind, Result};
use crate::fem::Formulation;
use crate::model::{Load, LoadCase, LoadIndex, NodalLoad, Vec3};

/// For each load, the share by which that step raises the compressions, weighted by the work that each does on it.
pub fn axial_growths(structure: &Structure, loads: &[LoadIndex]) -> Result<Vec<f64>> {
    let formulations = &structure.stiffness.mesh.formulations;

    // The P-Delta forces of each load, as a load of their own.
    let (mut model, mut tensions) = (structure.model.clone(), vec![]);
    for load in loads {
        let solution = structure.solution(load.0)?;
        let (own, mut case) = (solution.tensions(), LoadCase::default());
        for (formulation, tension) in formulations.iter().zip(&own) {
            let nodes = formulation.member.nodes;
            let force = drift(formulation, nodes, &solution.displacements) * (tension / formulation.length);
            for (node, force) in nodes.into_iter().zip([force, -force]) {
                case.nodal.push(NodalLoad { node, action: [force.x, force.y, force.z, 0.0, 0.0, 0.0] });
            }
        }
        model.loads.push(Load { cases: vec![(model.load_cases.len(), 1.0)], ..Load::default() });
        model.load_cases.push(case);
        tensions.push(own);
    }

    let (corrected, mut growths) = (Structure::new(&model, structure.control)?, vec![]);
    for (k, tensions) in tensions.into_iter().enumerate() {
        let step = match corrected.solution(structure.model.loads.len() + k) {
            Ok(step) => step,
            // Those forces push on a mechanism, so only the path can tell.
            Err(error) if error.kind == Kind::Unsolvable => {
                growths.push(f64::INFINITY);
                continue;
            }
            Err(error) => return Err(error),
        };
        let (mut added, mut present) = (0.0, f64::MIN_POSITIVE);
        for ((formulation, tension), change) in formulations.iter().zip(tensions).zip(step.tensions()) {
            let weight = drift(formulation, formulation.member.nodes, &step.displacements).norm_squared()
                / formulation.length;
            added -= weight * change;
            present += weight * (-tension).max(0.0);
        }
        growths.push(added / present);
    }
    Ok(growths)
}

/// The most that a load rotates a node or a member's chord, to first order.
pub fn greatest_rotation(structure: &Structure, load: LoadIndex) -> Result<f64> {
    let displacements = &structure.solution(load.0)?.displacements;
    let of_chord = |it: &Formulation| drift(it, it.member.nodes, displacements).norm() / it.length;
    let of_nodes = displacements.iter().map(|node| Vec3::from_column_slice(&node[3..]).norm());
    Ok(structure.stiffness.mesh.formulations.iter().map(of_chord).chain(of_nodes).fold(0.0, f64::max))
}

/// How far the second of two nodes on a member moves across it, against the first.
pub fn drift(formulation: &Formulation, nodes: [usize; 2], displacements: &[[f64; 6]]) -> Vec3 {
    let [start, end] = nodes.map(|node| Vec3::from_column_slice(&displacements[node][..3]));
    let (relative, axis) = (end - start, Vec3::from(formulation.transformation.axes[0]));
    relative - axis * relative.dot(&axis)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, AREA, MODULUS, assert_near};
    use crate::model::Model;
    use crate::optimize::design::testing::{LOAD, cantilever, gable};

    #[test]
    fn the_thrust_of_a_gable_grows_and_the_force_in_a_mast_does_not() {
        let growth = |model: Model| {
            axial_growths(&Structure::new(&model, &Control::default()).unwrap(), &[LOAD]).unwrap()[0]
        };
        assert_near(growth(gable()), 0.5 * 0.64 / (MODULUS * AREA * 0.36), 1e-9);
        assert!(growth(cantilever(testing::section(), [-5.0, 0.1, 0.0])).abs() < 1e-12);
    }
}
