//! How frequencies and mode shapes change with the design.
//!
//! A mode's derivative has a part outside its own cluster, found from the factor of `K - lambda M` as in Nelson's
//! (1976) method, and a part inside it. Only the symmetric half of the inner part is used: it is all that keeps the
//! modes orthonormal, and a sum over a whole cluster does not depend on the other half.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use faer::{Mat, MatMut};
use nalgebra_sparse::CscMatrix;

use super::linearised::{Coupling, Linearised, ModalMatrix, ModeDerivatives};
use super::state::{State, Tangent};
use super::{Probe, PseudoLoads, SensitivityContext, Value};
use crate::analysis::Modes;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::fem::{Element, MatrixSum};
use crate::linalg::sparse::SparseProduct;
use crate::linalg::{Ldlt, add_product, product};

/// The singular matrix of a mode is factorised this far below its eigenvalue; refinement removes the shift.
const SHIFTS: [f64; 2] = [1e-8, 3e-7];

impl<'m> SensitivityContext<'_, 'm> {
    pub(super) fn mode_derivatives(&self, modes: &Arc<Modes<'m>>) -> Rc<ModeDerivatives<'m>> {
        let mut known = self.modes.borrow_mut();
        if let Some(found) = known.iter().find(|each| Arc::ptr_eq(&each.modes, modes)) {
            return found.clone();
        }
        let made = Rc::new(ModeDerivatives::new(modes));
        known.push(made.clone());
        made
    }

    /// The derivative of a matrix times a mode's shape.
    fn mode_loads<'d>(
        &self,
        set: &'d ModeDerivatives,
        matrix: ModalMatrix,
        mode: usize,
    ) -> &'d Rc<CscMatrix<f64>> {
        let both = set.loads[mode].get_or_init(|| {
            let (mesh, shape, eigenvalue) =
                (&*set.modes.mesh, &set.modes.shapes[mode].displacements, set.modes.values[mode]);
            let [mut dynamic, mut inertial] = [PseudoLoads::default(), PseudoLoads::default()];
            for member in 0..mesh.formulations.len() {
                for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                    for segment in mesh.segments(member) {
                        let element = Element::new(&formulation, segment.range);
                        let local = element.at_ends(&segment.gather(shape));
                        let (inertia, elastic) =
                            (element.inertia(mesh.model.lumped, &local), element.resist(&local));
                        let net = std::array::from_fn(|k| elastic[k] - inertia[k] * eigenvalue);
                        dynamic.push_element(mesh, variable, &segment, &element.at_nodes(&net), 1.0);
                        inertial.push_element(mesh, variable, &segment, &element.at_nodes(&inertia), 1.0);
                    }
                }
            }
            for (loads, elastic, mass) in [(&mut dynamic, 1.0, -eigenvalue), (&mut inertial, 0.0, 1.0)] {
                let matrix = MatrixSum { elastic, mass, geometric: None };
                self.add_tie_loads(loads, mesh, (matrix, shape), || mesh.times(matrix, shape), 1.0);
                self.add_ground_loads(loads, mesh, shape, [elastic, mass]);
            }

            [dynamic, inertial].map(|loads| Rc::new(self.as_matrix(loads, mesh)))
        });
        &both[matrix as usize]
    }

    /// Adds `factor` times the change of one entry of the modal eigenvalue or mass matrix to a value.
    pub(super) fn couple(
        &self,
        value: &mut Value,
        factor: f64,
        set: &ModeDerivatives,
        coupling: Coupling,
    ) -> Result<()> {
        if !set.couplings.borrow().contains_key(&coupling) {
            self.structure.control.check()?;
            let mut gradient = vec![0.0; self.derivatives.count];
            let loads = self.mode_loads(set, coupling.matrix, coupling.column);
            loads.add_transposed_product(&mut gradient, 1.0, set.modes.vectors.col_as_slice(coupling.row));
            set.couplings.borrow_mut().insert(coupling, self.with_gradient(0.0, gradient));
        }
        value.depend(factor, &set.couplings.borrow()[&coupling]);
        Ok(())
    }

    /// Entry `(i, j)` of the matrix whose eigenvalues are, to first order, the circular frequencies squared of nearby
    /// designs. It is diagonal at this design.
    pub fn modal_entry(&self, modes: &Arc<Modes<'m>>, i: usize, j: usize) -> Result<Value> {
        let (set, mut entry) =
            (self.mode_derivatives(modes), Value::constant(if i == j { modes.values[i] } else { 0.0 }));
        for (row, column) in [(i, j), (j, i)] {
            self.couple(&mut entry, 0.5, &set, Coupling { matrix: ModalMatrix::Dynamic, row, column })?;
        }
        Ok(entry)
    }

    /// A mode's shape, whose source is its change outside its own cluster.
    pub(super) fn mode_shape<'d>(&self, set: &'d Rc<ModeDerivatives<'m>>, mode: usize) -> &'d Linearised<'m> {
        set.shapes[mode].get_or_init(|| {
            let loads = vec![(-1.0, self.mode_loads(set, ModalMatrix::Dynamic, mode).clone())];
            let tangent = ModeTangent {
                set: set.clone(),
                mode,
                factor: OnceCell::new(),
                control: self.structure.control,
            };
            let source =
                self.add_state(State { loads, order: set.modes.mesh.order(), tangent: Box::new(tangent) });
            self.linearise(&set.modes.shapes[mode], source)
        })
    }

    /// A weighted sum of probes in each of a range of modes, which holds whole clusters.
    pub fn in_modes(
        &self,
        modes: &Arc<Modes<'m>>,
        range: Range<usize>,
        probes: &[(Value, Probe)],
    ) -> Result<Vec<Value>> {
        let (set, control) = (self.mode_derivatives(modes), self.structure.control);
        let mut reads = vec![];
        for mode in range.clone() {
            control.check()?;
            // Each mode keeps two matrices, whose entries are as large as two numbers.
            control
                .budget
                .allow_numbers(4 * self.mode_loads(&set, ModalMatrix::Dynamic, mode).nnz(), range.len())?;
            reads.push(self.read(self.mode_shape(&set, mode), probes));
        }

        // The change within each cluster.
        for (row, column) in range.clone().flat_map(|row| modes.cluster(row).map(move |column| (row, column)))
        {
            let (other, by_eigenvalue) =
                (reads[column - range.start].value.value, reads[column - range.start].by_eigenvalue);
            let value = &mut reads[row - range.start].value;
            self.couple(value, -0.5 * other, &set, Coupling { matrix: ModalMatrix::Mass, row, column })?;
            self.couple(value, by_eigenvalue, &set, Coupling { matrix: ModalMatrix::Dynamic, row, column })?;
        }
        Ok(reads.into_iter().map(|read| read.value).collect())
    }
}

/// `K - lambda M` of one mode, outside that mode's cluster.
struct ModeTangent<'m> {
    set: Rc<ModeDerivatives<'m>>,
    mode: usize,
    factor: OnceCell<Option<Ldlt>>,
    control: &'m Control,
}

impl Tangent for ModeTangent<'_> {
    /// By the other modes where those are known, and by the factor among all the rest.
    fn solve(&self, mut block: MatMut<f64>) -> Result<()> {
        let (Modes { vectors, values, stiffness, mass, mesh, .. }, weighted) =
            (&*self.set.modes, &self.set.weighted);
        let eigenvalue = values[self.mode];
        self.control.budget.allow_numbers(mesh.dofs.pattern.factor_size(), self.mode + 1)?;
        let shifted = |shift: &f64| Ldlt::new(&stiffness.plus(-eigenvalue * (1.0 - shift), mass));
        let factor = self.factor.get_or_init(|| SHIFTS.iter().find_map(shifted)).as_ref();
        let factor = factor.ok_or_else(|| Error::numerical("a mode's derivative could not be found"))?;

        // Among the modes that are not known, with one step of refinement.
        let mut loads = block.to_owned();
        let shares = project(&mut loads, weighted, vectors);
        let mut change = loads.clone();
        factor.solve(change.as_mut());
        project(&mut change, vectors, weighted);
        let mut correction = loads - stiffness.plus(-eigenvalue, mass).times(change.as_ref());
        project(&mut correction, weighted, vectors);
        factor.solve(correction.as_mut());
        project(&mut correction, vectors, weighted);
        block.copy_from(change + correction);

        // Among those that are.
        let cluster = self.set.modes.cluster(self.mode);
        let share = |k: usize, j: usize| {
            if cluster.contains(&k) { 0.0 } else { shares[(k, j)] / (values[k] - eigenvalue) }
        };
        add_product(block, 1.0, vectors.as_ref(), Mat::from_fn(values.len(), shares.ncols(), share).as_ref());
        Ok(())
    }
}

/// Takes out of `block` its parts along `basis`, as `dual` measures them, and returns those.
fn project(block: &mut Mat<f64>, basis: &Mat<f64>, dual: &Mat<f64>) -> Mat<f64> {
    let overlap = product(dual.transpose(), block.as_ref());
    add_product(block.as_mut(), -1.0, basis.as_ref(), overlap.as_ref());
    overlap
}
