//! A design's member checks with their forces frozen, against which other sections are tried without an analysis.

use crate::error::Result;
use crate::model::Model;
use crate::optimize::design::constraints::ActiveSet;
use crate::optimize::design::member_check::Demand;
use crate::optimize::design::problem::Analysis;
use crate::optimize::design::search::Search;
use crate::optimize::design::space::{DesignSpace, Point};
use crate::sections::Section;

/// A beam's section may be this much less stiff than the relaxed one, which is the best of its catalogue.
const SOFTER: f64 = 0.75;
/// An area that differs from the relaxed one by less than this is the same.
const SAME_AREA: f64 = 1e-6;

pub struct Frozen {
    model: Model,
    /// For each member.
    demands: Vec<Vec<Demand>>,
}

impl Frozen {
    fn of(analysis: &Analysis) -> Self {
        let model = analysis.design.structure.model.clone();
        let mut demands = vec![vec![]; model.members.len()];
        for demand in analysis.constraints.iter().filter_map(|constraint| constraint.demand.as_ref()) {
            demands[demand.member.0].push(demand.clone());
        }
        Self { model, demands }
    }

    pub fn at(search: &mut Search, point: &Point) -> Result<Self> {
        search.analyse(point, &ActiveSet::worst_values(), |analysis| Ok(Self::of(analysis)))
    }

    /// The greatest utilisation of these members' checks in another section.
    pub fn utilization(&self, members: &[usize], section: &Section) -> f64 {
        self.trials(members, section).fold(0.0, f64::max)
    }

    /// Whether that is at most `bound`, which the first failure settles.
    pub fn is_within(&self, members: &[usize], section: &Section, bound: f64) -> bool {
        !self.trials(members, section).any(|utilization| utilization > bound)
    }

    fn trials(&self, members: &[usize], section: &Section) -> impl Iterator<Item = f64> {
        members.iter().flat_map(move |&index| {
            let member = &self.model.members[index];
            let (length, material) = (self.model.length(member), &self.model.materials[member.material]);
            self.demands[index].iter().map(move |demand| demand.trial(section, length, material))
        })
    }

    /// The lightest option that does what a variable's relaxed section does, to within the share `slack`, or else
    /// the one that comes nearest.
    pub fn equivalent_option(&self, space: &DesignSpace, variable: usize, slack: f64) -> usize {
        let members = space.variables[variable].members();
        let relaxed = &self.model.sections[self.model.members[members[0]].section].properties;
        let bends = members.iter().any(|&member| self.model.members[member].is_beam());
        let enough = 1.0 + slack + SAME_AREA;

        // Stiffness needs no trial, so the options are first ranked by that.
        let softness = |section: &Section| {
            let [inertia, _] = section.properties.inertia;
            let in_bending = if bends && inertia > 0.0 { SOFTER * relaxed.inertia[0] / inertia } else { 0.0 };
            (relaxed.area / section.properties.area).max(in_bending).max(enough)
        };
        let mut ranked: Vec<(f64, usize)> = space.sections(variable).iter().map(softness).zip(0..).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));

        let mut nearest = (f64::INFINITY, 0);
        for (softness, option) in ranked {
            if (softness, option) > nearest {
                break;
            }
            let shortfall = softness.max(self.utilization(members, &space.sections(variable)[option]));
            if (shortfall, option) < nearest {
                nearest = (shortfall, option);
            }
        }
        nearest.1
    }
}

/// Gives each of these variables its [`Frozen::equivalent_option`].
pub fn snap(search: &mut Search, point: &mut Point, variables: &[usize], slack: f64) -> Result<()> {
    let (space, frozen) = (&search.problem.space, Frozen::at(search, point)?);
    for &variable in variables {
        space.choose(point, variable, frozen.equivalent_option(space, variable, slack));
    }
    Ok(())
}
