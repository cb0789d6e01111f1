//! A load's static part as a sum of cases, and as one case.
//!
//! Notional loads are linear in a case, so each case has three further ones: its notional loads along each axis. They
//! are numbered after the model's own.

use std::borrow::Cow;

use super::load::Notional;
use super::{Load, LoadCase, Model, NodalLoad, Vec3};

impl Model {
    /// The number of cases, those of notional loads included.
    pub fn case_count(&self) -> usize {
        4 * self.load_cases.len()
    }

    /// One of those cases.
    pub fn case(&self, index: usize) -> Cow<'_, LoadCase> {
        let source = &self.load_cases[index % self.load_cases.len()];
        match index / self.load_cases.len() {
            0 => Cow::Borrowed(source),
            kind => Cow::Owned(self.with_notional(LoadCase::default(), source, Vec3::ith(kind - 1, 1.0))),
        }
    }

    /// The cases whose sum is a load's static part, each with its factor.
    pub fn terms<'a>(&self, load: &'a Load) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let count = self.load_cases.len();
        let notional = (0..3).filter(|&axis| load.notional[axis] != 0.0).flat_map(move |axis| {
            load.cases
                .iter()
                .map(move |&(case, factor)| (case + count * (1 + axis), factor * load.notional[axis]))
        });
        load.cases.iter().copied().chain(notional)
    }

    /// A load's static part as a single case.
    pub fn flattened(&self, load: &Load) -> LoadCase {
        let sum = LoadCase::sum(load.cases.iter().map(|&(case, factor)| (&self.load_cases[case], factor)));
        if load.notional == Vec3::zeros() {
            sum
        } else {
            self.with_notional(sum.clone(), &sum, load.notional)
        }
    }

    /// A case with the notional loads of another added.
    fn with_notional(&self, mut case: LoadCase, source: &LoadCase, direction: Vec3) -> LoadCase {
        case.nodal.extend(source.nodal.iter().map(|load| {
            let force = direction * -load.action[self.plane.vertical()];
            NodalLoad { node: load.node, action: [force.x, force.y, force.z, 0.0, 0.0, 0.0] }
        }));
        if !source.spares_members() {
            let source = LoadCase { nodal: vec![], settlements: vec![], ..source.clone() };
            case.notional = Some(Box::new(Notional { direction, source }));
        }
        case
    }
}
