//! How frequencies, mode shapes and the responses built on them change with the design.
//!
//! A mode's derivative has a part outside its own cluster, found by one solve as in Nelson's method,
//! and a part inside it. Only the symmetric half of the inner part is used: it is all that keeps the
//! modes orthonormal, and a sum over a whole cluster does not depend on the other half.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use faer::{Mat, MatMut};
use num_dual::Dual64;
use rustc_hash::FxHashMap;

use super::driver::{PseudoLoads, State};
use super::statics::add_loads;
use super::value::Source;
use super::{Probe, SensitivityContext, Value};
use crate::analysis::{ModalCombination, Modes};
use crate::error::{Error, Result};
use crate::fem::Element;
use crate::linalg::{Ldlt, add_product, dot, product};
use crate::model::Vec3;

/// The singular matrix of a mode is factorised this far below its eigenvalue; refinement removes the shift.
const SHIFTS: [f64; 2] = [1e-8, 3e-7];

/// What a sheet has worked out about one set of modes.
pub(super) struct ModeRates<'m> {
    modes: Arc<Modes<'m>>,
    /// The mass matrix times the modes.
    weighted: Mat<f64>,
    /// For each mode, `(dK - lambda dM) phi` and `dM phi`.
    loads: Vec<OnceCell<[PseudoLoads; 2]>>,
    sources: Vec<OnceCell<Source>>,
    /// Those two, seen by another mode.
    couplings: RefCell<FxHashMap<(usize, usize, usize), Value>>,
    participation: RefCell<Vec<(Vec3, usize, Value)>>,
}

const EIGENVALUE: usize = 0;
const MASS: usize = 1;

impl<'m> SensitivityContext<'_, 'm> {
    fn mode_rates(&self, modes: &Arc<Modes<'m>>) -> Rc<ModeRates<'m>> {
        let mut known = self.modes.borrow_mut();
        known.iter().find(|rates| Arc::ptr_eq(&rates.modes, modes)).cloned().unwrap_or_else(|| {
            let count = modes.values.len();
            known.push(Rc::new(ModeRates {
                modes: modes.clone(),
                weighted: modes.mass.times(modes.vectors.as_ref()),
                loads: vec![OnceCell::new(); count],
                sources: vec![OnceCell::new(); count],
                couplings: RefCell::default(),
                participation: RefCell::default(),
            }));
            known[known.len() - 1].clone()
        })
    }

    fn mode_loads<'r>(&self, rates: &'r ModeRates, mode: usize) -> &'r [PseudoLoads; 2] {
        rates.loads[mode].get_or_init(|| {
            let (mesh, shape, eigenvalue) =
                (&*rates.modes.mesh, &rates.modes.shapes[mode].displacements, rates.modes.values[mode]);
            let [mut dynamic, mut inertial] = [vec![], vec![]];
            for (member, (variable, formulation)) in (0..mesh.formulations.len())
                .flat_map(|member| self.seeded(member).map(move |seeded| (member, seeded)))
            {
                for segment in mesh.segments(member) {
                    let (element, displacements) = (
                        Element::new(&formulation, segment.range),
                        formulation.transformation.ends_to_local(&segment.gather(shape)),
                    );
                    let (inertia, elastic) =
                        (element.inertia(mesh.model.lumped, &displacements), element.resist(&displacements));
                    let net = std::array::from_fn(|k| elastic[k] - inertia[k] * eigenvalue);
                    add_loads(&mut dynamic, mesh, (variable, &formulation), &segment, &net, 1.0);
                    add_loads(&mut inertial, mesh, (variable, &formulation), &segment, &inertia, 1.0);
                }
            }
            self.add_ground_loads(&mut dynamic, mesh, shape, [1.0, -eigenvalue]);
            self.add_ground_loads(&mut inertial, mesh, shape, [0.0, 1.0]);
            [dynamic, inertial]
        })
    }

    /// Adds `factor` times the change of entry `(i, j)` of the modal eigenvalue or mass matrix to a value.
    fn couple(
        &self,
        value: &mut Value,
        factor: f64,
        rates: &ModeRates,
        key: (usize, usize, usize),
    ) -> Result<()> {
        if !rates.couplings.borrow().contains_key(&key) {
            self.structure.control.check()?;
            let (kind, i, j) = key;
            let (vector, mut entry) = (rates.modes.vectors.col_as_slice(i), Value::default());
            for &(variable, unknown, load) in &self.mode_loads(rates, j)[kind] {
                entry.vary(variable as usize, vector[unknown as usize] * load);
            }
            rates.couplings.borrow_mut().insert(key, self.share(&entry)?);
        }
        value.depend(factor, &rates.couplings.borrow()[&key]);
        Ok(())
    }

    /// Entry `(i, j)` of the matrix whose eigenvalues are, to first order, the circular frequencies
    /// squared of nearby designs. It is diagonal at this design.
    pub fn modal_entry(&self, modes: &Arc<Modes<'m>>, i: usize, j: usize) -> Result<Value> {
        let (rates, mut entry) =
            (self.mode_rates(modes), Value::constant(if i == j { modes.values[i] } else { 0.0 }));
        self.couple(&mut entry, 0.5, &rates, (EIGENVALUE, i, j))?;
        self.couple(&mut entry, 0.5, &rates, (EIGENVALUE, j, i))?;
        Ok(entry)
    }

    fn mode_source(&self, rates: &Rc<ModeRates<'m>>, mode: usize) -> Source {
        *rates.sources[mode].get_or_init(|| {
            let loads = self.mode_loads(rates, mode)[EIGENVALUE]
                .iter()
                .map(|&(variable, unknown, load)| (variable, unknown, -load));
            let (own, factor, control) = (rates.clone(), OnceCell::new(), self.structure.control);
            let solve = Box::new(move |block: MatMut<f64>| {
                let modes = &own.modes;
                control.budget.allow_numbers(modes.mesh.dofs.pattern.factor_size(), mode + 1)?;
                let shifted = |shift: &f64| {
                    Ldlt::new(&modes.stiffness.plus(-modes.values[mode] * (1.0 - shift), &modes.mass))
                };
                let factor = factor.get_or_init(|| SHIFTS.iter().find_map(shifted)).as_ref();
                own.solve_outside_cluster(
                    mode,
                    factor.ok_or_else(|| Error::numerical("a mode's derivative could not be found"))?,
                    block,
                );
                Ok(())
            });
            self.add_state(State { order: rates.modes.mesh.order(), loads: loads.collect(), solve })
        })
    }

    /// A weighted sum of probes in each of a range of modes, which holds whole clusters.
    pub fn in_modes(
        &self,
        modes: &Arc<Modes<'m>>,
        range: std::ops::Range<usize>,
        probes: &[(Value, Probe)],
    ) -> Result<Vec<Value>> {
        let rates = self.mode_rates(modes);
        let control = self.structure.control;
        let read = |mode: usize| {
            control.check()?;
            // Each mode keeps three lists of loads, whose entries are as large as two numbers.
            control.budget.allow_numbers(6 * self.mode_loads(&rates, mode)[EIGENVALUE].len(), range.len())?;
            Ok(self.read(&modes.shapes[mode], self.mode_source(&rates, mode), probes))
        };
        let (mut values, by_eigenvalue): (Vec<Value>, Vec<f64>) =
            range.clone().map(read).collect::<Result<_>>()?;
        for (i, k) in range.clone().flat_map(|i| modes.cluster(i).map(move |k| (i, k))) {
            let (other, inertial) = (values[k - range.start].value, by_eigenvalue[k - range.start]);
            self.couple(&mut values[i - range.start], -0.5 * other, &rates, (MASS, i, k))?;
            self.couple(&mut values[i - range.start], inertial, &rates, (EIGENVALUE, i, k))?;
        }
        Ok(values)
    }

    /// Adds `factor` times the change of a mode's participation factor to a value.
    fn participate(
        &self,
        value: &mut Value,
        factor: f64,
        shaking: &ModalCombination<'m>,
        mode: usize,
    ) -> Result<()> {
        let (modes, direction) = (&shaking.modes, shaking.direction);
        let rates = self.mode_rates(modes);
        if let Some((.., known)) =
            rates.participation.borrow().iter().find(|known| (known.0, known.1) == (direction, mode))
        {
            value.depend(factor, known);
            return Ok(());
        }
        self.structure.control.check()?;
        let (mesh, shape, mut change) = (&*modes.mesh, &modes.shapes[mode].displacements, Value::default());
        let source = self.mode_source(&rates, mode);
        modes
            .ground_inertia(direction)
            .0
            .into_iter()
            .enumerate()
            .for_each(|(unknown, force)| change.push(source, unknown, force));
        for k in modes.cluster(mode) {
            self.couple(
                &mut change,
                -0.5 * shaking.participation[k - shaking.used.start],
                &rates,
                (MASS, mode, k),
            )?;
        }
        for (member, (variable, formulation)) in (0..mesh.formulations.len())
            .flat_map(|member| self.seeded(member).map(move |seeded| (member, seeded)))
        {
            for segment in mesh.segments(member) {
                let ground = formulation
                    .transformation
                    .ends_to_local(&modes.ground_motion(member, &segment, direction));
                let forces = Element::new(&formulation, segment.range).inertia(mesh.model.lumped, &ground);
                let works = forces
                    .into_iter()
                    .zip(formulation.transformation.ends_to_local(&segment.gather(shape)))
                    .map(|(force, displacements)| force * displacements);
                change.vary(variable, works.sum::<Dual64>().eps);
            }
        }
        for ground in &self.derivatives.grounds {
            change.vary(
                ground.variable,
                ground.inertia[0] * dot(&shape[ground.node][..3], direction.as_slice()),
            );
        }
        let change = self.share(&change)?;
        value.depend(factor, &change);
        rates.participation.borrow_mut().push((direction, mode, change));
        Ok(())
    }

    /// The magnitude of a weighted sum of probes under a shaking.
    pub fn magnitude(&self, shaking: &ModalCombination<'m>, probes: &[(Value, Probe)]) -> Result<Value> {
        let (modes, first) = (&shaking.modes, shaking.used.start);
        let (rates, modal) = (self.mode_rates(modes), self.in_modes(modes, shaking.used.clone(), probes)?);
        let amplitudes = shaking.amplitudes(modal.iter().map(|value| value.value));
        let mut result = Value::constant(shaking.covariance(&amplitudes, &amplitudes).max(0.0).sqrt());
        let row = |matrix: &Mat<f64>, i: usize| {
            matrix.row(i).iter().zip(&amplitudes).map(|(entry, a)| entry * a).sum::<f64>()
        };
        for (i, response) in modal.iter().enumerate().filter(|_| result.value > 0.0).collect::<Vec<_>>() {
            let (by_amplitude, by_eigenvalue) =
                (row(&shaking.kernel, i) / result.value, row(&shaking.slopes, i) / result.value);
            result.depend(by_amplitude * shaking.participation[i], response);
            self.participate(&mut result, by_amplitude * response.value, shaking, first + i)?;
            let cluster = modes.cluster(first + i);
            for k in cluster.clone() {
                let factor = by_eigenvalue * response.value * shaking.participation[k - first];
                self.couple(&mut result, factor, &rates, (EIGENVALUE, first + i, k))?;
            }
            if cluster.len() > 1 && !shaking.smooth {
                self.warn_of_repeat("frequency", &cluster, "an SRSS peak has a derivative only by variables that keep them equal; CQC has one by all");
            }
        }
        Ok(result)
    }
}

impl ModeRates<'_> {
    /// Solves `(K - lambda M) x = b` among the other clusters: by their modes where those are known,
    /// and by the factor among all the rest.
    fn solve_outside_cluster(&self, mode: usize, factor: &Ldlt, mut block: MatMut<f64>) {
        let Modes { vectors, values, stiffness, mass, .. } = &*self.modes;
        let project = |x: &mut Mat<f64>, basis: &Mat<f64>, dual: &Mat<f64>| {
            let overlap = product(dual.transpose(), x.as_ref());
            add_product(x.as_mut(), -1.0, basis.as_ref(), overlap.as_ref());
            overlap
        };
        let mut loads = block.to_owned();
        let shares = project(&mut loads, &self.weighted, vectors);
        let mut displacements = loads.clone();
        factor.solve(displacements.as_mut());
        project(&mut displacements, vectors, &self.weighted);
        let mut correction = loads - stiffness.plus(-values[mode], mass).times(displacements.as_ref());
        project(&mut correction, &self.weighted, vectors);
        factor.solve(correction.as_mut());
        project(&mut correction, vectors, &self.weighted);

        let cluster = self.modes.cluster(mode);
        let share = |k: usize, j: usize| {
            if cluster.contains(&k) { 0.0 } else { shares[(k, j)] / (values[k] - values[mode]) }
        };
        block.copy_from(displacements + correction);
        add_product(block, 1.0, vectors.as_ref(), Mat::from_fn(values.len(), shares.ncols(), share).as_ref());
    }
}
