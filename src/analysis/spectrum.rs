//! Response-spectrum analysis: the peak of each mode, and how the peaks correlate.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_dual::{Dual64, DualNum};

use super::modal_combination::Choice;
use super::{ModalCombination, Structure};
use crate::error::Result;
use crate::model::Rule;

/// The share of the movable mass that the modes carry unless the case counts them.
const MASS_RATIO: f64 = 0.95;

impl<'m> Structure<'m> {
    /// The peak response to a seismic case.
    pub fn shaking(&self, case: usize) -> Result<Arc<ModalCombination<'m>>> {
        self.shakings.get_or(case, || {
            let case = &self.model.seismic_cases[case];
            let choice = case.modes.map_or(Choice::Mass(MASS_RATIO), Choice::Count);
            let mut shaking = self.shaken(case.direction, choice, &format!("seismic case {}", case.id))?;
            let (values, first) = (shaking.values().to_vec(), shaking.used.start);
            let displacement = |value: Dual64| {
                crate::codes::spectra::acceleration(case, value.sqrt().recip() * TAU, &self.model.units)
                    / value
            };
            let peaks: Vec<Dual64> =
                values.iter().map(|&value| displacement(Dual64::new(value, 1.0))).collect();
            for (i, &value) in values.iter().enumerate() {
                let cluster = shaking.modes.cluster(first + i);
                for (j, &other) in values.iter().enumerate() {
                    // Any mix of modes with one frequency is a mode too, so they add with their signs
                    // under either rule; otherwise the answer would depend on the mix that was found.
                    let correlation = match case.rule {
                        _ if cluster.contains(&(first + j)) => Dual64::from(1.0),
                        Rule::Cqc => {
                            correlation((Dual64::new(value, 1.0) / other).sqrt(), case.damping_ratio)
                        }
                        Rule::Srss => Dual64::from(0.0),
                    };
                    let entry = correlation * peaks[i] * peaks[j].re;
                    (shaking.kernel[(i, j)], shaking.slopes[(i, j)]) = (entry.re, entry.eps);
                }
            }
            shaking.smooth = case.rule == Rule::Cqc && case.damping_ratio > 0.0;
            Ok(shaking)
        })
    }
}

/// Der Kiureghian's coefficient for two modes of equal damping, by the ratio of their frequencies.
fn correlation(ratio: Dual64, damping: f64) -> Dual64 {
    let (sum, squared) = (ratio + 1.0, damping * damping);
    sum * ratio.powf(1.5) * (8.0 * squared)
        / ((ratio * ratio - 1.0).powi(2) + ratio * sum * sum * (4.0 * squared))
}
