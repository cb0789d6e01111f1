//! Which of many loads may buckle a structure below some factor, without an eigenproblem for each.

use std::sync::Arc;

use rayon::prelude::*;

use super::buckling::axial_extremes;
use super::{Solution, Structure, refinement};
use crate::error::Result;
use crate::fem::{Prestress, Stiffness};
use crate::linalg::Cholesky;

/// Fewer loads than this are tried one by one.
const SMALLEST_GROUP: usize = 3;

/// A load with its linear solution.
struct Screened<'m> {
    load: usize,
    statics: Arc<Solution<'m>>,
    prestress: Prestress,
    /// The same with each member's greatest compression all along it.
    least: Prestress,
}

impl<'m> Structure<'m> {
    /// Some static loads in the order of the work that their compressions would do, were every member to lean alike.
    pub fn most_compressive_first(&self, loads: &[usize]) -> Result<Vec<usize>> {
        let mut ranked = vec![];
        for (&load, solution) in loads.iter().zip(self.solutions(loads)?) {
            let members = solution.mesh.formulations.iter().zip(solution.tensions());
            ranked.push((members.map(|(it, tension)| it.length * tension.min(0.0)).sum::<f64>(), load));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked.into_iter().map(|(_, load)| load).collect())
    }

    /// Those of some loads whose lowest buckling factor is not shown to be above `factor`, on a mesh fine enough for it.
    pub fn loads_that_may_buckle(&self, loads: &[usize], factor: f64) -> Result<Vec<usize>> {
        if loads.is_empty() {
            return Ok(vec![]);
        }
        let mut segments = refinement::stated(self.model);
        for statics in self.solutions(loads)? {
            for (member, extremes) in axial_extremes(&statics).into_iter().enumerate() {
                let own = &self.model.members[member];
                if own.is_beam() && own.segments.is_none() {
                    let need = self.elements_for_buckling(&statics, member, extremes, Some(factor));
                    segments[member] = segments[member].max((need.ceil() as usize).min(self.most_segments()));
                }
            }
        }
        self.unstable_on(&*self.divided(&segments)?, loads, factor)
    }

    /// Those for which `K + factor Kg` on a mesh has no Cholesky factor. With a mechanism held, that shows nothing. It
    /// is quickest if the likeliest come first.
    pub fn unstable_on(&self, held: &Stiffness<'m>, loads: &[usize], factor: f64) -> Result<Vec<usize>> {
        if held.delicate || held.mechanisms.linked(self.control)?.ncols() > 0 {
            return Ok(loads.to_vec());
        }
        let screened = |(&load, statics): (&usize, Arc<Solution<'m>>)| {
            let prestress = statics.prestress();
            let tensions =
                axial_extremes(&statics).into_iter().map(|[compression, _]| -compression).collect();
            Screened {
                load,
                least: Prestress { tensions, parts: prestress.parts.clone() },
                prestress,
                statics,
            }
        };
        let all: Vec<Screened> = loads.par_iter().zip(self.solutions(loads)?).map(screened).collect();
        self.unstable_among(held, &all, factor)
    }

    /// One factor, under each member's greatest compression, clears a whole group. A group that fails is halved.
    fn unstable_among(
        &self,
        held: &Stiffness<'m>,
        group: &[Screened<'m>],
        factor: f64,
    ) -> Result<Vec<usize>> {
        if let [Screened { load, statics, prestress, .. }] = group {
            let geometric = held.mesh.geometric(&statics.case, prestress, factor);
            let stressed = Cholesky::unless_stopped(&geometric.plus(1.0, &held.matrix), self.control)?;
            return Ok(if stressed.is_some() { vec![] } else { vec![*load] });
        }
        let Some(bound) = Prestress::lower_bound(group.iter().map(|it| &it.least)) else { return Ok(vec![]) };
        if group.len() >= SMALLEST_GROUP && self.stressed_factor(held, &bound.times(factor))?.is_some() {
            return Ok(vec![]);
        }
        let (first, second) = group.split_at(group.len() / 2);
        let (first, second) = rayon::join(
            || self.unstable_among(held, first, factor),
            || self.unstable_among(held, second, factor),
        );
        Ok([first?, second?].concat())
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, INERTIA, MODULUS};

    #[test]
    fn of_many_thrusts_on_a_mast_those_above_its_euler_load_are_found_wherever_they_come() {
        let (mut model, control) = (testing::beam(testing::section(), 10.0), Control::default());
        testing::fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);
        let euler = PI * PI * MODULUS * INERTIA[1] / 400.0;
        for share in [0.51, 0.1, -3.0, 0.49, 0.2, 0.3, 0.1, 0.4, 0.2, 0.3, 0.7, 0.0] {
            testing::add_case(&mut model, testing::nodal(1, [-share * euler, 0.0, 0.0, 0.0, 0.0, 0.0]));
        }
        let (structure, loads) = (Structure::new(&model, &control).unwrap(), (0..12).collect::<Vec<_>>());
        assert_eq!(structure.loads_that_may_buckle(&loads, 2.0).unwrap(), [0, 10]);
        assert!(structure.loads_that_may_buckle(&loads, 1.0).unwrap().is_empty());
    }
}
