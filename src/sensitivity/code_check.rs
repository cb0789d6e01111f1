//! How a span's checks to a steel code change with the design.
//!
//! The rules run on dual numbers: once for the section, once for the length, and a few times to find the forces on
//! which a check depends. Those forces are then differentiated in the analysis that the code asks for. Tau_b, and the
//! fractions of a span at which its nodes lie, count as fixed.

use std::ops::Range;

use num_dual::Dual64;
use rayon::prelude::*;

use super::stressed_states::ProbeSum;
use super::{ModelDerivatives, Probe, SensitivityContext, Value};
use crate::analysis::Structure;
use crate::analysis::code_check::{Basis, CheckedSpan, Finding, LoadState, Survey};
use crate::codes::steel::{Actions, CrossSection, Sheet, Station};
use crate::codes::steel_code::SteelCode;
use crate::error::Result;
use crate::model::{MemberIndex, Model};
use crate::sections::{Properties, Section};

/// Checks that are worth a thread.
const BATCH: usize = 8;

/// What is differentiated under a design load.
#[derive(Clone, Copy)]
pub enum Sought<'a> {
    Check(&'a CheckedSpan, &'a Finding),
    /// The buckling factor of this design load, which has no second-order state.
    BucklingFactor(usize),
}

impl Sought<'_> {
    fn load(&self) -> usize {
        match *self {
            Self::Check(_, finding) => finding.load,
            Self::BucklingFactor(load) => load,
        }
    }
}

/// One number among a span's forces.
#[derive(Clone, Copy)]
struct Input {
    station: usize,
    component: usize,
    is_peak: bool,
}

/// The derivatives of a utilisation by the forces that have any.
type ForceSlopes = Vec<(Input, f64)>;

/// A finding as a function of dual numbers.
struct DualCheck<'a> {
    code: &'a SteelCode,
    span: &'a CheckedSpan,
    basis: &'a Basis,
    finding: &'a Finding,
    actions: Actions<Dual64>,
}

impl<'a> DualCheck<'a> {
    fn new(code: &'a SteelCode, span: &'a CheckedSpan, finding: &'a Finding) -> Option<Self> {
        let Actions { stations, lengths, is_seismic } = &finding.forces.actions;
        let lift = |&Station { position, steady, peak }: &Station| Station {
            position,
            steady: steady.map(Dual64::from),
            peak: peak.map(Dual64::from),
        };
        let actions = Actions {
            stations: stations.iter().map(lift).collect(),
            lengths: lengths.clone(),
            is_seismic: *is_seismic,
        };
        Some(Self { code, span, basis: span.parts[finding.slot.part].basis.as_ref().ok()?, finding, actions })
    }

    /// With the section that the design has.
    fn with_section(
        structure: &Structure,
        code: &'a SteelCode,
        span: &'a CheckedSpan,
        finding: &'a Finding,
    ) -> Option<(Self, CrossSection<Dual64>)> {
        let (check, member) = (Self::new(code, span, finding)?, span.parts[finding.slot.part].member);
        let section =
            check.section(&structure.stiffness.mesh.formulations[member].section.map(Dual64::from))?;
        Some((check, section))
    }

    fn section(&self, properties: &Properties<Dual64>) -> Option<CrossSection<Dual64>> {
        CrossSection::varied(&self.basis.shape, properties)
    }

    /// The derivative of the utilisation, along whatever is seeded.
    fn slope(&self, section: &CrossSection<Dual64>, length_rate: f64) -> f64 {
        let span =
            self.span.with(section, &self.basis.steel, Dual64::new(self.span.layout.length, length_rate));
        let slot = self.finding.slot;
        let sheet = self.code.check(span, &self.actions, slot.length..slot.length + 1, Sheet::brief).next();
        sheet.and_then(|sheet| slot.read(&sheet)).map_or(0.0, |utilization| utilization.eps)
    }

    fn force_slopes(&mut self, section: &CrossSection<Dual64>) -> ForceSlopes {
        let stations = self.actions.stations.len();
        let each =
            |(is_peak, component)| (0..stations).map(move |station| Input { station, component, is_peak });
        let kinds =
            [false, true].into_iter().flat_map(|is_peak| (0..6).map(move |component| (is_peak, component)));
        let inputs: Vec<Input> = kinds.flat_map(each).filter(|&input| self.entry(input).re != 0.0).collect();

        // Most have none, so they are tried in groups, with weights that cannot cancel.
        let (mut slopes, mut groups): (_, Vec<Range<usize>>) = (vec![], vec![0..inputs.len(); 1]);
        while let Some(group) = groups.pop() {
            for (k, &input) in inputs[group.clone()].iter().enumerate() {
                self.entry(input).eps = (1.0 + k as f64 / std::f64::consts::E).sqrt();
            }
            let slope = self.slope(section, 0.0);
            for &input in &inputs[group.clone()] {
                self.entry(input).eps = 0.0;
            }
            if slope != 0.0 && group.len() == 1 {
                slopes.push((inputs[group.start], slope));
            } else if slope != 0.0 && !group.is_empty() {
                let middle = group.start.midpoint(group.end);
                groups.extend([middle..group.end, group.start..middle]);
            }
        }
        slopes
    }

    fn entry(&mut self, Input { station, component, is_peak }: Input) -> &mut Dual64 {
        let station = &mut self.actions.stations[station];
        if is_peak { &mut station.peak[component] } else { &mut station.steady[component] }
    }
}

/// A utilisation that lacks only the change of its static forces, with the probes that read those.
type Partial = (Value, Vec<(Value, Probe)>);

impl SensitivityContext<'_, '_> {
    /// Utilisations and buckling factors of a survey of this design, with their derivatives.
    pub fn code_checks(&self, survey: &Survey, sought: &[Sought]) -> Result<Vec<Value>> {
        // The forces on which each check depends take many runs of the rules, and nothing of this context.
        let structure = self.structure;
        let slopes_of = |sought: &Sought| match *sought {
            Sought::Check(span, finding) => {
                structure.control.check()?;
                let check = DualCheck::with_section(structure, &survey.rules.code, span, finding);
                Ok(check.map_or(vec![], |(mut check, section)| check.force_slopes(&section)))
            }
            Sought::BucklingFactor(_) => Ok(vec![]),
        };
        let slopes: Vec<ForceSlopes> =
            sought.par_iter().with_min_len(BATCH).map(slopes_of).collect::<Result<_>>()?;

        let mut order: Vec<usize> = (0..sought.len()).collect();
        order.sort_by_key(|&k| sought[k].load());
        let (mut values, mut coarse) = (vec![Value::default(); sought.len()], vec![]);
        for indices in order.chunk_by(|&a, &b| sought[a].load() == sought[b].load()) {
            let partial = |&k: &usize| match sought[k] {
                Sought::Check(span, finding) => self.partial(survey, span, finding, &slopes[k]),
                Sought::BucklingFactor(_) => Ok((Value::default(), vec![])),
            };
            let partials: Vec<Partial> = indices.iter().map(partial).collect::<Result<_>>()?;
            let load = sought[indices[0]].load();
            if let Some(state) = &survey.states[load].deflected {
                coarse.extend(indices.iter().zip(partials).map(|(&k, partial)| (k, load, state, partial)));
                continue;
            }
            let together: Vec<Sought> = indices.iter().map(|&k| sought[k]).collect();
            for (&k, value) in indices.iter().zip(self.under_one_load(survey, &together, partials)?) {
                values[k] = value;
            }
        }

        // Coarse states are differentiated all together.
        if let Some(model) = survey.loads.model.as_ref().filter(|_| !coarse.is_empty()) {
            let structure = Structure::new(model, self.structure.control)?;
            let analysed = SensitivityContext::new(&structure, self.derivatives);
            let sums: Vec<ProbeSum> = coarse
                .iter()
                .map(|(_, load, state, (_, probes))| ProbeSum { load: *load, state, probes })
                .collect();
            let statics = self.brought_back(&analysed, &analysed.under_mean_forces(&sums)?)?;
            for ((k, .., (mut value, _)), own) in coarse.into_iter().zip(statics) {
                value.depend(1.0, &own);
                values[k] = value;
            }
        }
        Ok(values)
    }

    /// The values of another context with the same variables, each with its whole gradient.
    fn brought_back(&self, other: &SensitivityContext, values: &[Value]) -> Result<Vec<Value>> {
        let gradients = other.gradients(&values.iter().collect::<Vec<_>>())?;
        let own =
            |(k, value): (usize, &Value)| self.with_gradient(value.value, gradients.col_as_slice(k).to_vec());
        Ok(values.iter().enumerate().map(own).collect())
    }

    fn under_one_load(
        &self,
        survey: &Survey,
        sought: &[Sought],
        partials: Vec<Partial>,
    ) -> Result<Vec<Value>> {
        let index = sought[0].load();
        let (load, state) = (survey.loads.list[index].load, &survey.states[index]);

        // Forces of first order are this structure's own.
        let Some(model) = &survey.loads.model else {
            let complete = |(mut value, probes): Partial| {
                if !probes.is_empty() {
                    value.depend(1.0, &self.read(&*self.first_order(load)?, &probes).value);
                }
                Ok(value)
            };
            return partials.into_iter().map(complete).collect();
        };

        // The others are solved again, and their whole gradients brought back.
        let softened = (!state.softening.is_empty()).then(|| self.softened(model, state));
        let (model, derivatives) =
            softened.as_ref().map_or((model, self.derivatives), |(model, rates)| (model, rates));
        let structure = Structure::new(model, self.structure.control)?;
        let analysed = SensitivityContext::new(&structure, derivatives);
        let read = |(sought, (_, probes)): (&Sought, &Partial)| match sought {
            Sought::BucklingFactor(_) => {
                analysed.buckling_entry(index, &*structure.buckling(index, 1)?, 0, 0)
            }
            Sought::Check(..) if state.instability.is_some() => analysed.sum(index, probes, 1.0),
            Sought::Check(..) => {
                let mut sum = Value::default();
                for (weight, probe) in probes {
                    sum.add(weight.value, &analysed.second_order_response(index, *probe, 1.0)?);
                }
                Ok(sum)
            }
        };
        let statics: Vec<Value> = sought.iter().zip(&partials).map(read).collect::<Result<_>>()?;

        let complete = |((sought, (mut value, _)), own): ((&Sought, Partial), Value)| {
            if matches!(sought, Sought::BucklingFactor(_)) {
                return own;
            }
            value.depend(1.0, &own);
            value
        };
        Ok(sought.iter().zip(partials).zip(self.brought_back(&analysed, &statics)?).map(complete).collect())
    }

    fn partial(
        &self,
        survey: &Survey,
        span: &CheckedSpan,
        finding: &Finding,
        force_slopes: &ForceSlopes,
    ) -> Result<Partial> {
        self.structure.control.check()?;
        let (mut value, mut probes) = (Value::constant(finding.utilization), vec![]);
        let member = span.parts[finding.slot.part].member;
        let Some((check, section)) =
            DualCheck::with_section(self.structure, &survey.rules.code, span, finding)
        else {
            return Ok((value, probes));
        };

        // The span changes, with its forces frozen.
        let is_size =
            |variable: usize, area: Dual64| area.eps != 0.0 && !self.derivatives.is_property(variable);
        for (variable, seeded) in self.seeded(member).filter(|(k, seeded)| is_size(*k, seeded.section.area)) {
            value
                .vary(variable, check.section(&seeded.section).map_or(0.0, |grown| check.slope(&grown, 0.0)));
        }
        let length = self.length_of(&span.layout.pieces);
        if !length.terms.is_empty() {
            value.depend(check.slope(&section, 1.0), &length);
        }

        // The forces change, with the span frozen.
        let probe = |station: usize, weights: [f64; 6]| {
            let (piece, cut) = finding.forces.cuts[station];
            Probe::Forces(
                MemberIndex(span.layout.pieces[piece].member),
                cut,
                span.turns[piece].weights(weights),
            )
        };
        let mut on_steady = vec![[0.0; 6]; finding.forces.cuts.len()];
        for &(Input { station, component, is_peak }, slope) in force_slopes {
            if is_peak {
                let alone = probe(station, std::array::from_fn(|other| f64::from(other == component)));
                value.depend(slope, &self.response(survey.loads.list[finding.load].load, alone, 0.0)?);
            } else {
                on_steady[station][component] = slope / survey.loads.level;
            }
        }
        let used = on_steady.into_iter().enumerate().filter(|(_, weights)| *weights != [0.0; 6]);
        probes.extend(used.map(|(station, weights)| (Value::constant(1.0), probe(station, weights))));
        Ok((value, probes))
    }

    /// A model and its derivatives with tau_b applied.
    fn softened(&self, model: &Model, state: &LoadState) -> (Model, ModelDerivatives) {
        let (mut model, mut derivatives) = (model.clone(), self.derivatives.clone());
        for &(member, factor) in &state.softening {
            let section = model.sections[model.members[member].section].clone();
            let section = Section { properties: LoadState::soften(section.properties, factor), ..section };
            let size = self.derivatives.seeds(&model, member).find(|(_, seed)| seed.section.area != 0.0);
            let rates = size.map(|(variable, seed)| (variable, LoadState::soften(seed.section, factor)));
            derivatives.set_section(&mut model, &[member], section, rates);
        }
        (model, derivatives)
    }
}
