//! The limit that every check of a steel code holds.

use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::eigenvalues::constrain_buckling;
use super::input::{Field, Input, LoadKind, Subject};
use super::limit::{Fidelity, Governing, Limit};
use super::order::buckled;
use super::steel_screening::{SheetName, governing_loads, governing_sheets};
use super::steel_trials::{FrozenSpan, PipeStrut, Shapeless};
use crate::analysis::code_check::{
    CheckedSpan, DesignLoad, DesignLoads, Envelope, Finding, ForceAnalysis, Retention, Slot, SteelRules,
    Survey, caveats,
};
use crate::codes::steel::CrossSection;
use crate::error::{Result, Warning};
use crate::model::{Joints, LoadIndex, MemberIndex, Model, Span, Units};
use crate::optimize::design::constraints::{ActiveSet, Constraint, Constraints, Key, LimitIndex, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::{Demand, Order};
use crate::optimize::design::scope::{Effort, Scope};
use crate::optimize::design::space::Point;
use crate::sections::{Section, Shape};
use crate::sensitivity::{Family, Size, Sought, Value, VariableKind};

/// Each check is a constraint under so many of its worst loads. Symmetry often makes two of them equal.
const LOADS_KEPT: usize = 3;
/// The sheets of each size that other sections are tried on, and those that an approximation checks.
const SHEETS_TRIED: usize = 5;
const SHEETS_WATCHED: usize = 24;

/// A descent that takes first-order forces for second-order ones keeps this buckling factor, under so many loads.
const STABLE_FACTOR: f64 = 2.0;
const STABLE_LOADS: usize = 2;

pub struct Steel {
    rules: SteelRules,
    /// Each with whether it is one by default.
    spans: Vec<(Span, bool)>,
    loads: Vec<usize>,
    units: Units,
    /// The only members, loads and directions of sway that are checked together, in an approximation.
    watched: Option<FxHashSet<(usize, usize, usize)>>,
    /// The only loads that are solved, each with a direction of its sway, in one that keeps the analysis.
    solved: Option<FxHashSet<(usize, usize)>>,
    /// Whether its second-order analysis has one element in each member.
    is_coarse: bool,
    /// Whether it stands for a second-order analysis with a first-order one.
    overlooks_buckling: bool,
    /// The last survey that no step had a hand in, so that the design which is returned needs no second one.
    last: Mutex<Option<Surveyed>>,
}

#[derive(Clone)]
struct Surveyed {
    point: Point,
    survey: Arc<Survey>,
    warnings: Vec<Warning>,
}

pub fn read<'a>(
    input: &mut impl Input<'a>,
    members: &[String],
    ids: &[String],
    rules: SteelRules,
) -> Box<dyn Limit> {
    let subject = input.subject();
    let members = input.members(members);
    let listed = input.loads(LoadKind::Any, ids).into_iter().map(|load| load.0).collect();
    let loads = if ids.is_empty() { subject.model.factored_loads().collect() } else { listed };
    let limit = Steel::new(subject.model, &members, loads, rules);

    // What the rules could never pass is refused at once.
    let needed = "yield stress; give it a yield_stress or a grade, or list the steel members alone";
    input
        .require_material(Field::Whole, &limit.members(), needed, |material| material.yield_stress.is_some());
    if let Some(member) = first_shapeless(subject, &limit.members()) {
        let text = "the code checks I-sections, channels, tubes, angles and tees, and its section is of bare properties, \
                    solid, or sized by powers; give it such a shape, or leave it out of this limit";
        input.fault_of_member(Field::Whole, member, text);
    }
    Box::new(limit)
}

/// The first member that can take no section which the rules know.
fn first_shapeless(subject: &Subject, members: &[MemberIndex]) -> Option<MemberIndex> {
    let mut is_by_powers = vec![false; subject.model.members.len()];
    for variable in subject.variables {
        if let VariableKind::Size(Size { members, family: Family::Power { .. } }) = &variable.kind {
            for &member in members {
                is_by_powers[member] = true;
            }
        }
    }
    members.iter().copied().find(|&member| {
        let sections = subject.sections(member);
        is_by_powers[member.0]
            || !sections.is_empty() && sections.iter().all(|it| CrossSection::of(it).is_none())
    })
}

impl Steel {
    fn new(model: &Model, members: &[MemberIndex], loads: Vec<usize>, rules: SteelRules) -> Self {
        let spans = Joints::of(model).spans_holding(model, members.iter().map(|member| member.0));
        Self {
            rules,
            spans,
            loads,
            units: model.units,
            watched: None,
            solved: None,
            is_coarse: false,
            overlooks_buckling: false,
            last: Mutex::default(),
        }
    }

    fn members(&self) -> Vec<MemberIndex> {
        self.spans.iter().flat_map(|(span, _)| &span.members).copied().map(MemberIndex).collect()
    }

    fn survey(&self, design: &Evaluation, active: &ActiveSet, limit: LimitIndex) -> Result<Arc<Survey>> {
        if active.has_gradients() || active.by_sections {
            return Ok(Arc::new(self.new_survey(design, active, limit)?));
        }
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last().take().filter(|known| known.point == *design.point);
        let surveyed = match known {
            Some(known) => known,
            None => Surveyed {
                point: design.point.clone(),
                survey: Arc::new(self.new_survey(design, active, limit)?),
                warnings: design.structure.warnings(),
            },
        };
        for warning in &surveyed.warnings {
            design.structure.warn(warning.clone());
        }
        Ok(last().insert(surveyed).survey.clone())
    }

    fn new_survey(&self, design: &Evaluation, active: &ActiveSet, limit: LimitIndex) -> Result<Survey> {
        let structure = design.structure;
        let spans = CheckedSpan::all(structure, &self.spans, |member| stand_in(design, MemberIndex(member)))?;
        let keys = &active.keys;
        let retention = Retention {
            worst: LOADS_KEPT,
            pinned: &|load, span, slot| !keys.is_empty() && keys.contains(&key(limit, load, span, slot)),
            skips: &|load, span| {
                let is_watched = |watched: &FxHashSet<_>| {
                    span.parts.iter().any(|it| watched.contains(&(it.member, load.load, load.direction)))
                };
                !self.watched.as_ref().is_none_or(is_watched)
            },
        };
        let mut loads = DesignLoads::new(structure.model, &self.rules, &self.loads);
        if let Some(solved) = &self.solved {
            loads.retain(|it| solved.contains(&(it.load, it.direction)));
        }
        if self.is_coarse {
            loads.coarsen();
        }
        structure.survey(&self.rules, loads, spans, &retention)
    }

    /// Guides a descent on first-order forces away from shapes that would have no second-order state.
    fn keep_stable(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let (structure, mut loads) = (design.structure, self.loads.clone());
        loads.retain(|&load| !structure.model.loads[load].cases.is_empty());
        for load in structure.most_compressive_first(&loads)?.into_iter().take(STABLE_LOADS) {
            constrain_buckling(design, constraints, LoadIndex(load), STABLE_FACTOR, true)?;
        }
        Ok(())
    }

    /// A span's constraints. The worst under each load that matters carries the frozen forces.
    fn of_span<'s>(
        &self,
        survey: &Survey,
        envelope: &'s Envelope,
        constraints: &Constraints,
    ) -> Vec<(Constraint, Sought<'s>)> {
        let ranked = envelope.slots().flat_map(|findings| findings.iter().enumerate());
        let mut ranked: Vec<(usize, &Finding)> = ranked.collect();
        let sheet = |finding: &Finding| (finding.slot.part, finding.slot.length, finding.load);
        ranked
            .sort_by(|(_, a), (_, b)| sheet(a).cmp(&sheet(b)).then(b.utilization.total_cmp(&a.utilization)));

        let mut found = vec![];
        for same_sheet in ranked.chunk_by(|a, b| sheet(a.1) == sheet(b.1)) {
            let mut is_frozen = constraints.active.has_gradients()
                || constraints.active.by_sections
                || same_sheet.iter().any(|(rank, _)| *rank == 0);
            for &(_, finding) in same_sheet {
                let key =
                    key(constraints.limit, &survey.loads.list[finding.load], &envelope.span, finding.slot);
                let mut constraint = Constraint::new(key, finding.utilization);
                if std::mem::take(&mut is_frozen) {
                    let (span, finding) = (envelope.span.clone(), finding.clone());
                    let member = MemberIndex(span.parts[finding.slot.part].member);
                    let check =
                        Rc::new(FrozenSpan { code: self.rules.code, units: self.units, span, finding });
                    constraint.demand = Some(Demand { member, check, forces: None });
                }
                found.push((constraint, Sought::Check(&envelope.span, finding)));
            }
        }
        found
    }
}

fn key(limit: LimitIndex, load: &DesignLoad, span: &CheckedSpan, slot: Slot) -> Key {
    let member = MemberIndex(span.parts[slot.part].member);
    let site = Site::Span { member, direction: load.direction as u8, part: slot.within_part() };
    Key { limit, load: Some(LoadIndex(load.load)), site }
}

/// The option whose proportions a relaxed choice of section takes, since that has properties alone: the one from which
/// it grew, or else one from the middle of the catalogue.
fn stand_in<'a>(design: &Evaluation<'a, '_>, member: MemberIndex) -> Option<&'a Section> {
    let (space, variable) = (design.space, design.size_of(member)?);
    let options = space.sections(variable);
    if options.is_empty() || space.section_at(design.point, variable).is_some() {
        return None;
    }
    let is_beam = design.formulation(member).member.is_beam();
    let suits = |option: &&Section| match option.shape {
        Shape::General(_) | Shape::Rectangle { .. } => false,
        Shape::Angle { .. } | Shape::Tee(_) => !is_beam,
        _ => true,
    };
    let anchor = design.point.choices[variable].map(|option| &options[option]);
    let (lighter, heavier) = options.split_at(options.len() / 2);
    let mut candidates = anchor.into_iter().chain(heavier).chain(lighter.iter().rev());
    candidates.clone().find(suits).or_else(|| candidates.find(|option| CrossSection::of(option).is_some()))
}

impl Limit for Steel {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        if self.overlooks_buckling && constraints.active.has_gradients() && !constraints.active.by_sections {
            self.keep_stable(design, constraints)?;
        }
        let survey = self.survey(design, constraints.active, constraints.limit)?;
        let mut found = vec![];
        for envelope in &survey.envelopes {
            found.extend(self.of_span(&survey, envelope, constraints));
            for part in envelope.span.parts.iter().filter(|part| part.basis.is_err()) {
                let (member, check) = (MemberIndex(part.member), Rc::new(Shapeless { units: self.units }));
                let key = constraints.key(None, Site::Span { member, direction: 0, part: 0 });
                constraints.add_check(design, key, Demand { member, check, forces: None })?;
            }
        }
        if constraints.active.by_sections {
            let mut checks: Vec<Governing> = found.iter().map(|(it, _)| Governing::of(design, it)).collect();
            checks.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
            let sheets = governing_sheets(&checks, SHEETS_TRIED);
            let is_tried = |key: &Key| SheetName::of(key).is_some_and(|(sheet, _)| sheets.contains(&sheet));
            found.retain(|(constraint, _)| constraint.demand.is_some() && is_tried(&constraint.key));
        }

        // A design that buckles fails by its buckling factor, so that the search finds its way back.
        for (index, state) in survey.states.iter().enumerate() {
            let Some(instability) = &state.instability else { continue };
            let factor = instability.buckling_factor.ok_or_else(|| instability.refusal.clone())?;
            let DesignLoad { load, direction, .. } = survey.loads.list[index];
            let key = constraints.key(LoadIndex(load), Site::Whole { part: direction });
            found.push((buckled(key, factor), Sought::BucklingFactor(index)));
        }

        let (found, sought): (Vec<Constraint>, Vec<Sought>) = found.into_iter().unzip();
        let utilizations: Vec<f64> = found.iter().map(|constraint| constraint.utilization).collect();
        constraints.add_together(design, found, |active| {
            let values = design
                .context
                .code_checks(&survey, &active.iter().map(|&k| sought[k]).collect::<Vec<_>>())?;
            let as_utilization = |(&k, value): (&usize, Value)| match sought[k] {
                Sought::Check(..) => value,
                Sought::BucklingFactor(_) => {
                    let slope = -utilizations[k] / value.value;
                    value.chain(utilizations[k], slope)
                }
            };
            Ok(active.iter().zip(values).map(as_utilization).collect())
        })
    }

    fn scope(&self) -> Scope {
        let order = Order::second_if(self.rules.analysis != ForceAnalysis::FirstOrder);
        Scope {
            loads: self.loads.iter().copied().map(LoadIndex).collect(),
            order: Some(order),
            effort: Effort::of(order).max(Effort::Moderate),
            struts: Some((self.members(), Arc::new(PipeStrut { code: self.rules.code, units: self.units }))),
            code_checked: self.members(),
            ..Scope::default()
        }
    }

    /// The same checks where they governed, on first-order forces or on a coarse mesh; or all of them under the few
    /// loads that did.
    fn approximate(&self, fidelity: Fidelity, governing: &[Governing]) -> Option<Box<dyn Limit>> {
        let (spans, loads) = (self.spans.clone(), self.loads.clone());
        let mut cheaper = Self { spans, loads, solved: None, watched: None, last: Mutex::default(), ..*self };
        let is_second_order = self.rules.analysis != ForceAnalysis::FirstOrder;
        if is_second_order && fidelity == Fidelity::Screened {
            cheaper.solved = Some(governing_loads(governing)).filter(|solved| !solved.is_empty());
            return Some(Box::new(cheaper));
        }

        cheaper.is_coarse = is_second_order && fidelity == Fidelity::Coarse;
        if !cheaper.is_coarse {
            (cheaper.rules.analysis, cheaper.overlooks_buckling) =
                (ForceAnalysis::FirstOrder, is_second_order);
        }
        let sheets = governing_sheets(governing, SHEETS_WATCHED);
        if !sheets.is_empty() {
            let direction =
                |sheet: &SheetName| if cheaper.is_coarse { usize::from(sheet.direction) } else { 0 };
            let members: FxHashSet<usize> = sheets.iter().map(|sheet| sheet.member).collect();
            cheaper.watched = Some(sheets.iter().map(|it| (it.member, it.load, direction(it))).collect());
            cheaper.solved = Some(sheets.iter().map(|it| (it.load, direction(it))).collect());
            cheaper.spans.retain(|(span, _)| span.members.iter().any(|member| members.contains(member)));
            cheaper.loads.retain(|&load| sheets.iter().any(|sheet| sheet.load == load));
        }
        Some(Box::new(cheaper))
    }

    fn review(&self, design: &Evaluation) -> Result<()> {
        for warning in
            caveats(design.structure, &*self.survey(design, &ActiveSet::all_values(), LimitIndex(0))?)
        {
            design.structure.warn(warning);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codes::aisc360::Aisc360;
    use crate::codes::en1993::En1993;
    use crate::codes::steel_code::SteelCode;
    use crate::model::Bracing;
    use crate::optimize::design::testing::{Bench, loaded_portal};
    use crate::sections::Plates;

    #[test]
    fn gradients_follow_the_sizes_and_the_shape_in_each_code_and_analysis() {
        let i = Shape::I(Plates { height: 1.1, width: 0.6, web: 0.05, flange: 0.07, root_radius: 0.03 });
        let codes = [SteelCode::En1993(En1993::default()), SteelCode::Aisc360(Aisc360 { asd: true })];
        for (shape, code) in
            [(i, codes[0]), (i, codes[1]), (Shape::Pipe { diameter: 0.9, thickness: 0.05 }, codes[0])]
        {
            for analysis in [ForceAnalysis::FirstOrder, ForceAnalysis::CodesOwn] {
                // In newtons and metres, a steel of 300 MPa under loads to match.
                let mut model = loaded_portal();
                model.sections[0] = Section::new(String::new(), shape);
                let material = &mut model.materials[0];
                (material.elastic_modulus, material.shear_modulus, material.yield_stress) =
                    (2e11, 8e10, Some(3e8));
                model.loads[0].cases[0].1 = 8e6;
                for member in &mut model.members {
                    member.segments = Some(4);
                }
                let bracing = Bracing { restraints: vec![0.3], loaded_on_top: true, ..Bracing::default() };
                model.spans.push(Span { id: "rafter".into(), members: vec![1], bracing });

                let limit =
                    Steel::new(&model, &[0, 1, 2].map(MemberIndex), vec![0], SteelRules { code, analysis });
                Bench::new(model, limit).assert_gradients(2e-3);
            }
        }
    }
}
