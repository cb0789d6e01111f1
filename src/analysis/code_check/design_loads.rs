//! The analysis that a code asks for: which loads are solved, with what imperfections and at what stiffness.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use crate::analysis::{Response, Solution, Structure};
use crate::codes::aisc360::stiffness_reduction;
use crate::codes::steel::{CrossSection, Steel};
use crate::codes::steel_code::SteelCode;
use crate::error::{Error, Result};
use crate::fem::{Cut, NodalField, Prestress};
use crate::model::{Load, Model, Vec3};
use crate::sections::{Properties, Section};

/// The share of every member's stiffness that AISC's direct analysis method counts.
const DIRECT_ANALYSIS_STIFFNESS: f64 = 0.8;
/// Tau_b has settled when no member's changes by more than this. Axial forces barely depend on it, so that is soon.
const SETTLED: f64 = 1e-7;
const MOST_ROUNDS: usize = 20;
/// The loads that are solved side by side: each on a factor of its own, and all on one.
const BATCH: usize = 4;
const BLOCK: usize = 8 * BATCH;

/// How the forces are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ForceAnalysis {
    /// Second order, with the code's imperfections and stiffness.
    #[default]
    CodesOwn,
    FirstOrder,
    /// Under the loads as given, at full stiffness.
    SecondOrder,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SteelRules {
    pub code: SteelCode,
    pub analysis: ForceAnalysis,
}

/// One of the model's loads, with one direction of sway.
#[derive(Clone, Copy, Debug)]
pub struct DesignLoad {
    pub load: usize,
    /// Which of that load's directions it is, and its notional load for a unit of vertical load.
    pub direction: usize,
    pub notional: Vec3,
}

/// Members, each with the factor tau_b on its flexural rigidity.
pub type Softening = Vec<(usize, f64)>;

/// What came of one design load.
#[derive(Clone, Debug, Default)]
pub struct LoadState {
    pub softening: Softening,
    /// Its forces are then of first order.
    pub instability: Option<Instability>,
    /// Kept only where the loads are coarse, and it is stable.
    pub deflected: Option<Deflected>,
}

/// A second-order state with one element in each member.
#[derive(Clone, Debug)]
pub struct Deflected {
    pub displacements: NodalField,
    pub prestress: Prestress,
}

/// Why a load has no second-order state.
#[derive(Clone, Debug)]
pub struct Instability {
    pub refusal: Error,
    pub buckling_factor: Option<f64>,
}

/// The loads under which spans are checked.
pub struct DesignLoads {
    pub list: Vec<DesignLoad>,
    /// For second order, the model as the code has it analysed, whose loads are the static parts of `list`.
    pub model: Option<Model>,
    /// The factor on those loads, by which their forces are divided again.
    pub level: f64,
    is_direct_analysis: bool,
    is_coarse: bool,
}

impl DesignLoads {
    pub fn new(given: &Model, rules: &SteelRules, loads: &[usize]) -> Self {
        let is_codes_own = rules.analysis == ForceAnalysis::CodesOwn;
        let is_horizontal = |&axis: &usize| axis != given.plane.vertical() && given.plane.allows(axis);
        let sway =
            |axis: usize| [1.0, -1.0].map(|sense| Vec3::ith(axis, sense * rules.code.sway_imperfection()));
        let sways: Vec<Vec3> = (0..3).filter(is_horizontal).flat_map(sway).collect();

        let mut list = vec![];
        for &load in loads {
            let Load { notional, notional_is_stated, .. } = &given.loads[load];
            let notionals =
                if is_codes_own && !notional_is_stated { &sways[..] } else { std::slice::from_ref(notional) };
            list.extend(notionals.iter().zip(0..).map(|(&notional, direction)| DesignLoad {
                load,
                direction,
                notional,
            }));
        }
        if rules.analysis == ForceAnalysis::FirstOrder {
            return Self { list, model: None, level: 1.0, is_direct_analysis: false, is_coarse: false };
        }

        let (level, is_direct_analysis) = match rules.code {
            SteelCode::Aisc360(code) => (code.force_level(), is_codes_own),
            SteelCode::En1993(_) => (1.0, false),
        };
        let static_part = |&DesignLoad { load, notional, .. }: &DesignLoad| Load {
            id: given.loads[load].id.clone(),
            cases: given.loads[load].cases.iter().map(|&(case, factor)| (case, level * factor)).collect(),
            notional,
            ..Load::default()
        };
        let mut model = Model { loads: list.iter().map(static_part).collect(), ..given.clone() };
        if is_direct_analysis {
            for material in &mut model.materials {
                material.elastic_modulus *= DIRECT_ANALYSIS_STIFFNESS;
                material.shear_modulus *= DIRECT_ANALYSIS_STIFFNESS;
            }
        }
        Self { list, model: Some(model), level, is_direct_analysis, is_coarse: false }
    }

    /// Keeps only some of them.
    pub fn retain(&mut self, keeps: impl Fn(&DesignLoad) -> bool) {
        if let Some(model) = &mut self.model {
            let mut list = self.list.iter();
            model.loads.retain(|_| list.next().is_some_and(&keeps));
        }
        self.list.retain(keeps);
    }

    /// Leaves out tau_b, and all but one element in each member.
    pub fn coarsen(&mut self) {
        (self.is_coarse, self.is_direct_analysis) = (true, false);
        for member in self.model.iter_mut().flat_map(|model| &mut model.members).filter(|it| it.is_beam()) {
            member.segments = Some(1);
        }
    }

    /// Solves each in turn, and shows `visit` its index and its response. Only a few factors are held at a time.
    pub(super) fn solve_each(
        &self,
        given: &Structure,
        mut visit: impl FnMut(usize, &Response, LoadState) -> Result<()>,
    ) -> Result<()> {
        let Some(model) = &self.model else {
            for (index, design_load) in self.list.iter().enumerate() {
                visit(index, &given.response(design_load.load)?, LoadState::default())?;
            }
            return Ok(());
        };

        let analysed = Structure::new(model, given.control)?;
        let indices: Vec<usize> = (0..self.list.len()).collect();
        let block = analysed.second_order_block(&indices);
        let (mut together, mut solved) = (vec![].into_iter(), vec![].into_iter());
        for (index, design_load) in self.list.iter().enumerate() {
            let next = |count: usize| &indices[index..indices.len().min(index + count)];
            if let Some(block) = block.as_ref().filter(|_| index % BLOCK == 0) {
                together = block.solve(next(BLOCK))?.into_iter();
            }
            if index % BATCH == 0 {
                let batch = next(BATCH).iter().map(|&load| (load, together.next().flatten()));
                solved = solve_side_by_side(&analysed, batch.collect()).into_iter();
            }
            let mut unsoftened = solved.next();

            // An earthquake's peak is that of the true stiffness, since a softer structure would draw less.
            let seismic = given.seismic_part(design_load.load)?;
            let mut softening = vec![];
            for round in 0..=MOST_ROUNDS {
                given.control.check()?;
                let softened = softened(model, &softening);
                let own =
                    (!softening.is_empty()).then(|| Structure::new(&softened, given.control)).transpose()?;
                let (steady, instability) = match &own {
                    Some(structure) => solve(structure, index)?,
                    None => unsoftened.take().unwrap_or_else(|| solve(&analysed, index))?,
                };

                let next =
                    if self.is_direct_analysis { softening_under(given.model, &steady) } else { vec![] };
                if instability.is_some() || round == MOST_ROUNDS || has_settled(&softening, &next) {
                    let deflected =
                        steady.acting_prestress().filter(|_| self.is_coarse).map(|prestress| Deflected {
                            displacements: steady.displacements.clone(),
                            prestress: prestress.clone(),
                        });
                    let response = Response { steady: Some(steady), seismic };
                    visit(index, &response, LoadState { softening, instability, deflected })?;
                    break;
                }
                softening = next;
            }
        }
        let mut warnings = analysed.warnings();
        warnings.sort_by(|a, b| (a.code, &a.message).cmp(&(b.code, &b.message)));
        for warning in warnings {
            given.warn(warning);
        }
        Ok(())
    }
}

impl LoadState {
    /// Properties with a member's tau_b applied.
    pub fn soften(properties: Properties, factor: f64) -> Properties {
        Properties { inertia: properties.inertia.map(|inertia| factor * inertia), ..properties }
    }
}

type Solved<'m> = Result<(Arc<Solution<'m>>, Option<Instability>)>;

/// Solves those of some loads that come with no solution.
fn solve_side_by_side<'m>(
    structure: &Structure<'m>,
    loads: Vec<(usize, Option<Solution<'m>>)>,
) -> Vec<Solved<'m>> {
    // What the loads share is found first, so that no rounding depends on which thread finds it. Its errors come again.
    for (load, _) in loads.iter().filter(|(_, known)| known.is_none()) {
        let _ = structure.solution(*load);
    }
    let solved = |(load, known): (usize, Option<Solution<'m>>)| match known {
        Some(solution) => Ok((Arc::new(solution), None)),
        None => solve(structure, load),
    };
    loads.into_par_iter().map(solved).collect()
}

fn solve<'m>(structure: &Structure<'m>, load: usize) -> Solved<'m> {
    match structure.second_order(load) {
        Ok(solution) => Ok((Arc::new(solution), None)),
        Err(refusal) if refusal.reason == "ABOVE_BUCKLING" => {
            let buckling_factor = structure.buckling(load, 1)?.factors.first().copied();
            Ok((structure.solution(load)?, Some(Instability { refusal, buckling_factor })))
        }
        Err(error) => Err(error),
    }
}

fn softened<'a>(model: &'a Model, softening: &[(usize, f64)]) -> Cow<'a, Model> {
    let mut model = Cow::Borrowed(model);
    for &(member, factor) in softening {
        let model = model.to_mut();
        let section = &model.sections[model.members[member].section];
        let section =
            Section { properties: LoadState::soften(section.properties, factor), ..section.clone() };
        model.members[member].section = model.sections.len();
        model.sections.push(section);
    }
    model
}

/// Tau_b of the steel beams that a solution compresses past half of their squash load.
fn softening_under(model: &Model, solution: &Solution) -> Softening {
    let mut softening = vec![];
    for (index, member) in model.members.iter().enumerate().filter(|(_, member)| member.is_beam()) {
        let (section, forces) = (&model.sections[member.section], solution.member_forces(index));
        let compression = -forces.forces(Cut::START)[0].min(forces.forces(Cut::END)[0]);
        let shape = CrossSection::of(section);
        let thickness = shape.map_or(0.0, |shape| shape.thickest());
        let Ok(steel) = Steel::of(&model.materials[member.material], thickness, &model.units) else {
            continue;
        };
        let factor = stiffness_reduction(shape.as_ref(), section.properties.area, &steel, compression);
        if factor < 1.0 {
            softening.push((index, factor));
        }
    }
    softening
}

fn has_settled(last: &[(usize, f64)], next: &[(usize, f64)]) -> bool {
    last.len() == next.len() && last.iter().zip(next).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() <= SETTLED)
}
