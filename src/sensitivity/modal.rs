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
use super::properties::are_separable;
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
/// The pseudo-loads of a set's shapes are kept if they have up to this many entries in all, which is 16 MB. Otherwise
/// each mode's are made again for its one solve.
const KEPT_ENTRIES: usize = 500_000;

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

    /// The derivative of a matrix times a mode's shape, which is then kept.
    fn kept_loads(&self, set: &ModeDerivatives, matrix: ModalMatrix, mode: usize) -> Rc<CscMatrix<f64>> {
        let make =
            || self.mode_loads(&set.modes, mode, [ModalMatrix::Dynamic, ModalMatrix::Mass]).map(Rc::new);
        set.loads.borrow_mut()[mode].get_or_insert_with(make)[matrix as usize].clone()
    }

    /// The derivatives of some matrices times a mode's shape.
    fn mode_loads<const N: usize>(
        &self,
        modes: &Modes,
        mode: usize,
        matrices: [ModalMatrix; N],
    ) -> [CscMatrix<f64>; N] {
        let (mesh, shape) = (&*modes.mesh, &modes.shapes[mode].displacements);
        let mut sums = matrices.map(|matrix| {
            let (elastic, mass) =
                if matrix == ModalMatrix::Mass { (0.0, 1.0) } else { (1.0, -modes.values[mode]) };
            (MatrixSum { elastic, mass, geometric: None }, PseudoLoads::default())
        });
        for member in 0..mesh.formulations.len() {
            for (variable, seed) in self.derivatives.seeds(mesh.model, member) {
                // Only the area has mass, but for the slight inertia of twisting.
                if let Some(property @ 1..) = self.derivatives.property(variable)
                    && are_separable(mesh, member)
                {
                    for (matrix, loads) in sums.iter_mut().filter(|(matrix, _)| matrix.elastic != 0.0) {
                        loads.push_by_property((mesh, member), (variable, property), shape, matrix.elastic);
                    }
                    continue;
                }

                let formulation = mesh.seeded(member, &seed);
                for segment in mesh.segments(member) {
                    let element = Element::new(&formulation, segment.range);
                    let local = element.at_ends(&segment.gather(shape));
                    let (inertia, elastic) =
                        (element.inertia(mesh.model.lumped, &local), element.resist(&local));
                    for (matrix, loads) in &mut sums {
                        let ends =
                            std::array::from_fn(|k| elastic[k] * matrix.elastic + inertia[k] * matrix.mass);
                        loads.push_element(mesh, variable, &segment, &element.at_nodes(&ends), 1.0);
                    }
                }
            }
        }
        sums.map(|(matrix, mut loads)| {
            self.add_tie_loads(&mut loads, mesh, (matrix, shape), || mesh.times(matrix, shape), 1.0);
            self.add_ground_loads(&mut loads, mesh, shape, [matrix.elastic, matrix.mass]);
            self.as_matrix(loads, mesh)
        })
    }

    /// Works out the change of one entry of the modal eigenvalue or mass matrix, unless it is known.
    fn find_coupling(&self, set: &ModeDerivatives, coupling: Coupling) {
        if !set.couplings.borrow().contains_key(&coupling) {
            let mut gradient = vec![0.0; self.derivatives.count];
            let loads = self.kept_loads(set, coupling.matrix, coupling.column);
            loads.add_transposed_product(&mut gradient, 1.0, set.modes.vectors.col_as_slice(coupling.row));
            set.couplings.borrow_mut().insert(coupling, self.with_gradient(0.0, gradient));
        }
    }

    /// Adds `factor` times the change of one entry of the modal eigenvalue or mass matrix to a value.
    pub(super) fn couple(
        &self,
        value: &mut Value,
        factor: f64,
        set: &ModeDerivatives,
        coupling: Coupling,
    ) -> Result<()> {
        self.structure.control.check()?;
        self.find_coupling(set, coupling);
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

    /// The gradients of several such entries, a column for each. No mode's pseudo-loads are kept.
    pub fn modal_gradients(&self, modes: &Modes, places: &[(usize, usize)]) -> Result<Mat<f64>> {
        self.structure.control.budget.allow_numbers(self.derivatives.count, places.len())?;
        let mut gradients = Mat::zeros(self.derivatives.count, places.len());
        for mode in
            (0..modes.values.len()).filter(|&mode| places.iter().any(|&(i, j)| i == mode || j == mode))
        {
            self.structure.control.check()?;
            let [loads] = self.mode_loads(modes, mode, [ModalMatrix::Dynamic]);
            for (entry, &(i, j)) in places.iter().enumerate().filter(|(_, (i, j))| *i == mode || *j == mode) {
                let (share, other) =
                    (if i == j { 1.0 } else { 0.5 }, modes.vectors.col_as_slice(i + j - mode));
                loads.add_transposed_product(gradients.col_as_slice_mut(entry), share, other);
            }
        }
        Ok(gradients)
    }

    /// A mode's shape, whose source is its change outside its own cluster.
    pub(super) fn mode_shape<'d>(&self, set: &'d Rc<ModeDerivatives<'m>>, mode: usize) -> &'d Linearised<'m> {
        set.shapes[mode].get_or_init(|| {
            // The change within the cluster is all that needs the pseudo-loads before the solve.
            for row in set.modes.cluster(mode) {
                for matrix in [ModalMatrix::Dynamic, ModalMatrix::Mass] {
                    self.find_coupling(set, Coupling { matrix, row, column: mode });
                }
            }
            let mut kept = Some(self.kept_loads(set, ModalMatrix::Dynamic, mode));
            if kept.take_if(|loads| loads.nnz() * set.shapes.len() > KEPT_ENTRIES).is_some() {
                set.loads.borrow_mut()[mode] = None;
            }

            let (structure, derivatives, modes) = (self.structure, self.derivatives, set.modes.clone());
            let make_loads = move || {
                let make = || {
                    let context = SensitivityContext::new(structure, derivatives);
                    let [loads] = context.mode_loads(&modes, mode, [ModalMatrix::Dynamic]);
                    Rc::new(loads)
                };
                vec![(-1.0, kept.clone().unwrap_or_else(make))]
            };
            let tangent =
                ModeTangent { set: set.clone(), mode, factor: OnceCell::new(), control: structure.control };
            let source = self.add_state(State::on_demand(set.modes.mesh.order(), make_loads, tangent));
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
        if self.factor.get().is_none() {
            self.control.budget.allow_numbers(mesh.dofs.pattern.factor_size(), 1)?;
        }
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

    fn release(&mut self) {
        self.factor.take();
    }
}

/// Takes out of `block` its parts along `basis`, as `dual` measures them, and returns those.
fn project(block: &mut Mat<f64>, basis: &Mat<f64>, dual: &Mat<f64>) -> Mat<f64> {
    let overlap = product(dual.transpose(), block.as_ref());
    add_product(block.as_mut(), -1.0, basis.as_ref(), overlap.as_ref());
    overlap
}
