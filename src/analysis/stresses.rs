//! The normal stresses at one cut through a member, static and seismic together.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::search;
use crate::fem::Cut;
use crate::model::Vec3;
use crate::sections::{Fibre, Fibres};

/// N/A, My/Wy and Mz/Wz at one cut: their static values, and their covariance under each seismic case.
pub struct CutStresses {
    pub(super) steady: Vec3,
    pub(super) covariances: Vec<Matrix3<f64>>,
    pub(super) fibres: Fibres,
}

impl CutStresses {
    /// The stress at a fibre, times `sense`, with its peak added.
    pub fn stress(&self, [y, z]: Fibre, sense: f64) -> f64 {
        let shares = Vec3::new(1.0, y, z);
        let peaks =
            self.covariances.iter().map(|covariance| shares.dot(&(covariance * shares)).max(0.0).sqrt());
        peaks.fold(sense * self.steady.dot(&shares), |sum, peak| sum + peak)
    }

    /// The concurrent N/A, My/Wy and Mz/Wz, with their signs, that give that stress.
    pub fn concurrent(&self, fibre: Fibre, sense: f64) -> [f64; 3] {
        (sense * self.slopes(fibre, sense)).into()
    }

    /// Its derivatives by the weights of the axial force and of each moment.
    fn slopes(&self, [y, z]: Fibre, sense: f64) -> Vec3 {
        let weights = Vec3::new(1.0, y, z);
        let of_peak = |covariance: &Matrix3<f64>| {
            covariance * weights / weights.dot(&(covariance * weights)).max(f64::MIN_POSITIVE).sqrt()
        };
        sense * self.steady + self.covariances.iter().map(of_peak).sum::<Vec3>()
    }

    /// The fibre where that is largest, and its value.
    pub fn worst(&self, sense: f64) -> (Fibre, f64) {
        if self.fibres == Fibres::Round {
            let fibre = at_angle(self.worst_angle(sense));
            return (fibre, self.stress(fibre, sense));
        }
        let stresses = self.fibres.corners().iter().map(|&corner| (corner, self.stress(corner, sense)));
        stresses.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    fn worst_angle(&self, sense: f64) -> f64 {
        if self.covariances.is_empty() {
            return (sense * self.steady.z).atan2(sense * self.steady.y);
        }

        // The range overlaps itself, so that no peak lies at its end.
        let stress = |turn: Cut| self.stress(at_angle(TAU * turn.position), sense);
        let angle = TAU * search::largest(&[-0.1, 0.53, 1.1], search::CURVED, stress).0.position;

        // Values place a peak to only half of their digits, and a step of Newton's gives the rest.
        const NEAR: f64 = 1e-4;
        let slope =
            |angle: f64| self.slopes(at_angle(angle), sense).dot(&Vec3::new(0.0, -angle.sin(), angle.cos()));
        let step = 2.0 * NEAR * slope(angle) / (slope(angle - NEAR) - slope(angle + NEAR));
        if step.abs() < NEAR { angle + step } else { angle }
    }

    /// The largest magnitude at any fibre.
    pub(super) fn worst_magnitude(&self) -> f64 {
        if self.covariances.is_empty() {
            return self.fibres.greatest_stress(self.steady.into());
        }
        self.worst(-1.0).1.max(self.worst(1.0).1)
    }
}

fn at_angle(angle: f64) -> Fibre {
    [angle.cos(), angle.sin()]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;

    #[test]
    fn a_shaken_pipe_is_worst_along_the_major_axis_of_its_covariance() {
        // The moments' covariance has the eigenvalues 9 and 1, along the diagonals.
        let covariances = vec![Matrix3::new(0.0, 0.0, 0.0, 0.0, 5.0, 4.0, 0.0, 4.0, 5.0)];
        let ([y, z], stress) =
            CutStresses { steady: Vec3::new(2.0, 0.0, 0.0), covariances, fibres: Fibres::Round }.worst(1.0);
        assert_near(stress, 2.0 + 3.0, 1e-12);
        assert_near(y * z, 0.5, 1e-9);
    }
}
