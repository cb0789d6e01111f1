//! A design's constraints as sums over the choices, each term a function of one real section.
//!
//! A member check is the code's own rule in the new section under frozen forces, times the change of those forces,
//! which is linear in the logarithms of every section's stiffnesses. A displacement or an eigenvalue follows the
//! reciprocals of those, by virtual work. Both are exact in a statically determinate structure, but for its own weight.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::catalogue::{Catalogue, DEPTH, PROPERTIES, Selection};
use crate::error::Result;
use crate::optimize::design::constraints::{Constraint, LimitIndex, Region, Site};
use crate::optimize::design::member_check::Demand;
use crate::optimize::design::objective::Aim;
use crate::optimize::design::problem::{Analysis, Score};
use crate::optimize::design::space::Point;
use crate::sections::Section;
use crate::sensitivity::Total;

/// A choice whose slopes on a member's forces add up to less than this is taken to leave them alone.
const NO_INFLUENCE: f64 = 2e-4;
/// A force follows ratios of stiffnesses, so its slopes add up to about 2 at most. A code's factors on the shape of a
/// moment diagram can be far steeper, but only over a short way, so steeper slopes are scaled down to this.
const STEEPEST: f64 = 2.0;
/// A property changes by at most this much in its logarithm, as far as the forces know.
const WIDEST_CHANGE: f64 = 4.0;
/// No section is taken to divide a utilisation by more than this.
const GREATEST_RELIEF: f64 = 1e3;
/// The buckling factor at which a step aims from a design that has buckled.
const STABLE: f64 = 1.05;
/// Under frozen forces, a section that is used more than this could not shed enough of them to hold.
pub const HOPELESS: f64 = 1.6;

/// How a constraint follows the properties.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Law {
    /// Its logarithm is linear in theirs.
    Power,
    /// It is linear in the reciprocals of those that relieve it.
    VirtualWork,
}

/// The options with which a design was analysed, and the volume of each choice's members.
struct Origin {
    selection: Selection,
    volumes: Vec<f64>,
}

/// A member check with its forces frozen.
struct Trial {
    demand: Demand,
    length: f64,
    material: usize,
    /// Kept only where a material is chosen apart from it.
    section: Option<Box<Section>>,
    /// Makes its utilisation a share of its row's.
    scale: f64,
}

/// One constraint, or several member checks whose forces change alike. It holds where its excess is at most 0.
pub struct Row {
    pub limit: Option<LimitIndex>,
    pub utilization: f64,
    /// At the design that was analysed.
    pub excess: f64,
    /// The excess that a unit of utilisation stands for, or 0 if the row is exact.
    pub uncertainty: f64,
    law: Law,
    origin: Rc<Origin>,
    /// In order of the choices, the derivatives by the logarithms of their properties.
    slopes: Vec<(usize, [f64; PROPERTIES])>,
    /// The total that it follows, with one over its value.
    total: Option<(Total, f64)>,
    /// The most used first, with the choices that set their members, and what each option has been found to give.
    trials: Vec<Trial>,
    pub owners: Vec<usize>,
    tried: RefCell<FxHashMap<(usize, usize), f64>>,
}

/// A design with its rows.
pub struct Separable {
    pub point: Point,
    pub selection: Selection,
    pub score: Score,
    /// Its effects are shares of the objective.
    pub objective: Row,
    pub rows: Vec<Rc<Row>>,
}

impl Separable {
    /// `analysis` must be for a step among sections.
    pub fn new(catalogue: &Catalogue, analysis: &Analysis) -> Result<Self> {
        let (design, selection) = (&analysis.design, catalogue.selection(analysis.design.point));
        let formulations = &design.structure.stiffness.mesh.formulations;
        let volume = |&member: &usize| formulations[member].section.area * formulations[member].length;
        let volumes =
            catalogue.choices.iter().map(|choice| choice.members.iter().map(volume).sum()).collect();
        let builder = Builder {
            catalogue,
            analysis,
            origin: Rc::new(Origin { selection: selection.clone(), volumes }),
        };

        // The gradients, by one block of adjoints for each load.
        let binding = || analysis.constraints.iter().filter(|constraint| !constraint.behaviour.is_guide);
        let leaders: Vec<&Constraint> = binding().filter(|constraint| constraint.is_active).collect();
        let objective = analysis.terms.objective.clone().times(analysis.terms.objective.value.recip());
        let values: Vec<_> = leaders.iter().map(|it| &it.linearised).chain([&objective]).collect();
        let gradients = design.context.gradients(&values)?;

        // The rows of the responses, and then of the member checks of each limit and region.
        let (mut rows, mut regions) = (vec![], BTreeMap::<(LimitIndex, Region), [Vec<_>; 2]>::new());
        let led = leaders.iter().enumerate().map(|(k, &it)| (it, Some(gradients.col_as_slice(k))));
        for (constraint, gradient) in led.chain(binding().filter(|it| !it.is_active).map(|it| (it, None))) {
            if constraint.demand.is_some() {
                let region = (constraint.key.limit, Region::of(design, constraint.origin.member));
                regions.entry(region).or_default()[usize::from(gradient.is_none())]
                    .push((constraint, gradient));
            } else {
                rows.extend(builder.of_response(constraint, gradient));
            }
        }
        for [leaders, followers] in regions.values() {
            rows.extend(builder.of_checks(leaders, followers));
        }
        rows.retain(|row| !row.slopes.is_empty() || !row.owners.is_empty() || row.total.is_some());

        let total = match analysis.problem.objective.aim {
            Aim::Total(total) => Some((total, analysis.terms.built.recip())),
            Aim::Compliance(_) => None,
        };
        let slopes = builder.slopes(gradients.col_as_slice(leaders.len()), 0.0);
        Ok(Self {
            point: design.point.clone(),
            selection,
            score: analysis.score(),
            objective: Row { slopes, total, ..builder.row(None, 1.0, Law::VirtualWork) },
            rows: rows.into_iter().map(Rc::new).collect(),
        })
    }

    /// Of each choice's members.
    pub fn volumes(&self) -> &[f64] {
        &self.objective.origin.volumes
    }
}

/// A constraint, with the gradient of its excess if it leads.
type Entry<'c> = (&'c Constraint, Option<&'c [f64]>);

struct Builder<'b, 'a, 's, 'm> {
    catalogue: &'b Catalogue<'a>,
    analysis: &'b Analysis<'s, 'm>,
    origin: Rc<Origin>,
}

impl Builder<'_, '_, '_, '_> {
    /// A row that no choice changes yet.
    fn row(&self, limit: Option<LimitIndex>, utilization: f64, law: Law) -> Row {
        let (excess, uncertainty) = match law {
            Law::Power => (utilization.ln(), 1.0),
            Law::VirtualWork => (1.0 - utilization.recip(), utilization.recip()),
        };
        Row {
            limit,
            utilization,
            excess,
            uncertainty,
            law,
            origin: self.origin.clone(),
            slopes: vec![],
            total: None,
            trials: vec![],
            owners: vec![],
            tried: RefCell::default(),
        }
    }

    /// A gradient by choice, without those whose slopes add up to no more than `least`.
    fn slopes(&self, gradient: &[f64], least: f64) -> Vec<(usize, [f64; PROPERTIES])> {
        let (variables, mut slopes) = (self.catalogue.space.variables.len(), vec![]);
        for (index, choice) in self.catalogue.choices.iter().enumerate() {
            let Some(variable) = choice.section_variable else { continue };
            let own = std::array::from_fn(|k| gradient.get(variable + variables * k).copied().unwrap_or(0.0));
            if own.iter().map(|slope: &f64| slope.abs()).sum::<f64>() > least {
                slopes.push((index, own));
            }
        }
        slopes
    }

    fn of_response(&self, constraint: &Constraint, gradient: Option<&[f64]>) -> Option<Row> {
        // A design that has buckled is ranked far below all that have not, but it need only become stable.
        let to_be_stable = constraint.behaviour.buckling_factor.map(|factor| STABLE / factor.min(1.0));
        let (limit, utilization) =
            (Some(constraint.key.limit), to_be_stable.unwrap_or(constraint.utilization));
        if let Site::Stack { upper, lower } = constraint.key.site {
            let mut slopes = BTreeMap::<usize, [f64; PROPERTIES]>::new();
            for (member, slope) in [(upper, 1.0), (lower, -1.0)] {
                if let [Some(choice), _] = self.catalogue.of_member[member.0] {
                    slopes.entry(choice).or_default()[DEPTH] += slope;
                }
            }
            let slopes = slopes.into_iter().collect();
            return Some(Row { slopes, uncertainty: 0.0, ..self.row(limit, utilization, Law::Power) });
        }

        let (slopes, context) = (self.slopes(gradient?, 0.0), &self.analysis.design.context);
        let total = constraint.behaviour.total.map(|total| (total, context.total(total).value.recip()));
        Some(match constraint.behaviour.is_linear {
            true => Row { slopes, excess: utilization - 1.0, ..self.row(limit, 1.0, Law::Power) },
            false => Row { slopes, total, ..self.row(limit, utilization, Law::VirtualWork) },
        })
    }

    /// A row for each leader, with the followers that are most like it; or one of frozen forces if none leads.
    fn of_checks(&self, leaders: &[Entry], followers: &[Entry]) -> Vec<Row> {
        let mut clusters: Vec<Vec<&Constraint>> = leaders.iter().map(|(leader, _)| vec![*leader]).collect();
        clusters.resize(leaders.len().max(1), vec![]);
        for &(follower, _) in followers {
            let unlikeness = |leader: &Constraint| {
                let gap = (leader.utilization - follower.utilization).abs().min(1.0);
                gap + 2.0 * f64::from(leader.key.load != follower.key.load)
                    + f64::from(leader.origin.member != follower.origin.member)
            };
            let nearest = (0..leaders.len())
                .min_by(|&a, &b| unlikeness(leaders[a].0).total_cmp(&unlikeness(leaders[b].0)));
            clusters[nearest.unwrap_or(0)].push(follower);
        }

        let row = |(index, mut cluster): (usize, Vec<&Constraint>)| {
            cluster.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
            let (limit, utilization) = (cluster[0].key.limit, cluster[0].utilization);
            let trials: Vec<Trial> = cluster.iter().filter_map(|it| self.trial(it, utilization)).collect();
            let of_trial = |trial: &Trial| self.catalogue.of_member[trial.demand.member.0];
            let mut owners: Vec<usize> = trials.iter().flat_map(of_trial).flatten().collect();
            owners.sort_unstable();
            owners.dedup();
            let gradient = leaders.get(index).and_then(|(_, gradient)| *gradient);
            let mut slopes = gradient.map_or(vec![], |gradient| self.slopes(gradient, NO_INFLUENCE));
            let steepness: f64 = slopes.iter().flat_map(|(_, own)| own).map(|slope| slope.abs()).sum();
            if steepness > STEEPEST {
                tracing::trace!(steepness, utilization, key = ?cluster[0].key);
                for slope in slopes.iter_mut().flat_map(|(_, own)| own) {
                    *slope *= STEEPEST / steepness;
                }
            }
            Row { slopes, trials, owners, ..self.row(Some(limit), utilization, Law::Power) }
        };
        clusters.into_iter().enumerate().map(row).collect()
    }

    fn trial(&self, constraint: &Constraint, greatest: f64) -> Option<Trial> {
        let (demand, model) = (constraint.demand.as_ref()?, self.analysis.design.structure.model);
        let [section_choice, material_choice] = self.catalogue.of_member[demand.member.0];
        section_choice.or(material_choice)?;

        let (member, length) =
            (&model.members[demand.member.0], self.analysis.design.formulation(demand.member).length);
        let section = &model.sections[member.section];
        let own = demand.trial(section, length, &model.materials[member.material]);
        (own > 0.0).then(|| Trial {
            demand: demand.clone(),
            length,
            material: member.material,
            section: material_choice.map(|_| Box::new(section.clone())),
            scale: constraint.utilization / (own * greatest),
        })
    }
}

impl Row {
    /// The choices that change it, in order.
    pub fn choices(&self, catalogue: &Catalogue) -> Vec<usize> {
        if self.total.is_some() {
            return (0..catalogue.choices.len()).collect();
        }
        let mut choices: Vec<usize> = self.slopes.iter().map(|(choice, _)| *choice).collect();
        choices.extend(&self.owners);
        choices.sort_unstable();
        choices.dedup();
        choices
    }

    /// What each of some options of a choice adds to its excess.
    pub fn effects(
        &self,
        catalogue: &Catalogue,
        choice: usize,
        options: &[usize],
    ) -> impl Iterator<Item = f64> {
        let slopes =
            self.slopes.binary_search_by_key(&choice, |(own, _)| *own).ok().map(|k| &self.slopes[k].1);
        let is_owner = self.owners.contains(&choice);
        options.iter().map(move |&option| {
            if option == self.origin.selection[choice] {
                return 0.0;
            }
            slopes.map_or(0.0, |slopes| self.through_stiffness(catalogue, choice, option, slopes))
                + self.through_material(catalogue, choice, option)
                + if is_owner { self.through_resistance(catalogue, choice, option) } else { 0.0 }
        })
    }

    /// The excess that it predicts for some options.
    pub fn excess_at(&self, catalogue: &Catalogue, selection: &[usize]) -> f64 {
        let changed =
            (0..selection.len()).filter(|&choice| selection[choice] != self.origin.selection[choice]);
        let effect =
            |choice: usize| self.effects(catalogue, choice, &selection[choice..=choice]).sum::<f64>();
        self.excess + changed.map(effect).sum::<f64>()
    }

    fn through_stiffness(
        &self,
        catalogue: &Catalogue,
        choice: usize,
        option: usize,
        slopes: &[f64; PROPERTIES],
    ) -> f64 {
        let options = &catalogue.choices[choice].options;
        let (old, new) = (&options[self.origin.selection[choice]], &options[option]);
        let change = |k: usize| match self.law {
            Law::VirtualWork if slopes[k] < 0.0 => {
                (1.0 - (new.flexibilities[k] / old.flexibilities[k]).min(GREATEST_RELIEF)) / catalogue.power
            }
            // What an area adds is mass.
            Law::VirtualWork if k == 0 => new.area / old.area - 1.0,
            _ => (new.logarithms[k] - old.logarithms[k]).clamp(-WIDEST_CHANGE, WIDEST_CHANGE),
        };
        (0..PROPERTIES).filter(|&k| slopes[k] != 0.0).map(|k| slopes[k] * change(k)).sum()
    }

    fn through_material(&self, catalogue: &Catalogue, choice: usize, option: usize) -> f64 {
        let Some((total, weight)) = self.total else { return 0.0 };
        let options = &catalogue.choices[choice].options;
        let (old, new) = (&options[self.origin.selection[choice]], &options[option]);
        let Some((before, after)) = old.material.zip(new.material) else { return 0.0 };
        let [before, after] =
            [before, after].map(|it| total.per_volume(&catalogue.space.model.materials[it]));
        weight * (after - before) * self.origin.volumes[choice] * new.area / old.area
    }

    /// The logarithm of the factor by which an option changes its checks under frozen forces.
    pub fn through_resistance(&self, catalogue: &Catalogue, choice: usize, option: usize) -> f64 {
        *self.tried.borrow_mut().entry((choice, option)).or_insert_with(|| {
            let (new, mut greatest) = (&catalogue.choices[choice].options[option], GREATEST_RELIEF.recip());
            for Trial { demand, length, material, section, scale } in &self.trials {
                if !catalogue.of_member[demand.member.0].contains(&Some(choice)) {
                    continue;
                }
                let material = &catalogue.space.model.materials[new.material.unwrap_or(*material)];
                let Some(section) = new.section.or(section.as_deref()) else { continue };
                greatest = greatest.max(scale * demand.trial(section, *length, material));
                if greatest * self.utilization > HOPELESS * self.utilization.max(1.0) {
                    break;
                }
            }
            greatest.min(GREATEST_RELIEF).ln()
        })
    }
}
