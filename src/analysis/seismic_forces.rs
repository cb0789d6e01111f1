//! The peaks of one member's forces under one seismic case.

use std::cell::OnceCell;

use faer::Mat;
use nalgebra::SMatrix;

use super::modal_combination::{EndCovariance, ModalCombination};
use super::solution::MemberForces;
use crate::fem::Cut;
use crate::linalg::{dot, product};

pub(super) struct SeismicForces<'a> {
    pub factor: f64,
    pub combination: &'a ModalCombination<'a>,
    member: usize,
    /// In the first shape, which shows how they can vary along the member.
    pub sample: Option<MemberForces<'a>>,
    shapes: OnceCell<Vec<MemberForces<'a>>>,
}

impl<'a> SeismicForces<'a> {
    pub fn new(factor: f64, combination: &'a ModalCombination<'a>, member: usize) -> Self {
        let sample = combination.shapes.first().map(|shape| shape.member_forces(member));
        Self { factor, combination, member, sample, shapes: OnceCell::new() }
    }

    /// The peak of each of several things that are read from the member in every shape.
    pub fn peaks<const N: usize>(&self, read: impl Fn(&MemberForces) -> [f64; N]) -> [f64; N] {
        let covariance = self.over_modes(read);
        std::array::from_fn(|k| self.factor * covariance[(k, k)].max(0.0).sqrt())
    }

    /// The covariance of several linear functions of the forces at a cut.
    pub fn covariance<const N: usize>(
        &self,
        cut: Cut,
        of: impl Fn([f64; 6]) -> [f64; N],
    ) -> SMatrix<f64, N, N> {
        let Some(at_ends) = self.end_covariance() else {
            return self.over_modes(|along| of(along.forces(cut))) * self.factor.powi(2);
        };
        let mut weights = SMatrix::<f64, N, 8>::zeros();
        for component in 0..6 {
            let by_force = SMatrix::from(of(std::array::from_fn(|other| f64::from(other == component))));
            if component < 4 {
                weights.set_column(component, &by_force);
            } else {
                weights.set_column(component, &(by_force * (1.0 - cut.position)));
                weights.set_column(component + 2, &(by_force * cut.position));
            }
        }
        weights * at_ends * weights.transpose() * self.factor.powi(2)
    }

    fn end_covariance(&self) -> Option<&EndCovariance> {
        self.sample.as_ref().filter(|sample| sample.is_whole() && sample.is_linear())?;
        let of_ends = |along: &MemberForces| {
            let (start, end) = (along.forces(Cut::START), along.forces(Cut::END));
            std::array::from_fn(|k| if k < 6 { start[k] } else { end[k - 2] })
        };
        Some(self.combination.end_covariance(self.member).get_or_init(|| Box::new(self.over_modes(of_ends))))
    }

    /// The covariance of several things that are read from the member in every shape.
    fn over_modes<const N: usize>(&self, read: impl Fn(&MemberForces) -> [f64; N]) -> SMatrix<f64, N, N> {
        let ModalCombination { shapes, participation, kernel, .. } = self.combination;
        let shapes =
            self.shapes.get_or_init(|| shapes.iter().map(|shape| shape.member_forces(self.member)).collect());

        let mut amplitudes = Mat::zeros(shapes.len(), N);
        for (shape, (along, factor)) in shapes.iter().zip(participation).enumerate() {
            for (k, value) in read(along).into_iter().enumerate() {
                amplitudes[(shape, k)] = value * factor;
            }
        }
        let coupled = product(kernel.as_ref(), amplitudes.as_ref());
        SMatrix::from_fn(|i, j| dot(coupled.col_as_slice(i), amplitudes.col_as_slice(j)))
    }
}
