//! The limit on normal stress, and on the buckling of single members.

use std::rc::Rc;
use std::sync::Arc;

use super::input::{Field, Input, LoadKind};
use super::limit::{Fidelity, Governing, Limit};
use super::order;
use super::shortlist::{Pair, Ranks, Shortlist};
pub use super::stress_checks::BucklingRule;
use super::stress_checks::{NormalStress, StrutBuckling};
use crate::analysis::{MemberResponse, StressBound};
use crate::codes::jra::Curves;
use crate::error::{Result, Warning};
use crate::fem::Cut;
use crate::model::{LoadIndex, MemberIndex};
use crate::optimize::design::constraints::{Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::{AnyCheck, CheckedMember, CutForces, Demand, Order, Sense};
use crate::optimize::design::scope::{Effort, Scope};
use crate::sections::{Fibres, Properties};

/// A loaded beam has constraints at the worst cut in each of these, so that hogging at its ends and sagging between
/// them can all be at their limit together.
const ZONES: [[f64; 2]; 3] = [[0.0, 0.3], [0.3, 0.7], [0.7, 1.0]];
/// For the SQP, the step in the road-bridge column curve is spread over this much slenderness.
const JRA_RAMP: f64 = 1.5;
/// From masonry in tension to beyond the strongest wire: in pascals, and as a share of the elastic modulus.
const PLAUSIBLE_STRESS: [f64; 2] = [2e6, 5e9];
const PLAUSIBLE_STRAIN: [f64; 2] = [1e-5, 0.05];
/// Beside a buckling rule, a stress of this many pascals or more is meant never to be reached.
const NEVER_REACHED: f64 = 0.999e13;

#[derive(Clone)]
pub struct Stress {
    members: Vec<MemberIndex>,
    loads: Vec<LoadIndex>,
    tension: NormalStress,
    compression: NormalStress,
    buckling: Option<BucklingRule>,
    order: Order,
}

/// The limit as it is sent.
pub struct Fields<'a> {
    pub members: &'a [String],
    pub loads: &'a [String],
    pub tension: Option<f64>,
    pub compression: Option<f64>,
    pub factor: Option<f64>,
    pub buckling: Option<BucklingRule>,
    pub second_order: bool,
}

pub fn read<'a>(input: &mut impl Input<'a>, fields: &Fields) -> Box<dyn Limit> {
    let members = input.members(fields.members);
    let buckling = fields.buckling.map(|rule| match rule {
        BucklingRule::Euler(coefficient) => {
            BucklingRule::Euler(input.nested("euler", |input| input.optional("coefficient", coefficient)))
        }
        BucklingRule::Jra => rule,
    });
    let (tension, compression) =
        (input.optional("tension", fields.tension), input.optional("compression", fields.compression));

    // What the members must have.
    if tension.is_none() || compression.is_none() {
        let needed = "allowable_stress; give it one, or give the limit both tension and compression";
        input
            .require_material(Field::Whole, &members, needed, |material| material.allowable_stress.is_some());
    }
    if let Some(BucklingRule::Jra) = buckling {
        let needed = "road-bridge grade; give it SS400, SM490, SM490Y or SM570";
        input.require_material("jra", &members, needed, |material| {
            material.grade.and_then(Curves::of).is_some()
        });
    }
    if let Some(BucklingRule::Jra | BucklingRule::Euler(None)) = buckling {
        input.require_gyration(&members);
    }

    let factor = input.positive("factor", fields.factor.unwrap_or(1.0));
    let limit = Stress {
        members,
        loads: input.loads(LoadKind::Any, fields.loads),
        tension: NormalStress { sense: Sense::Positive, allowable: tension, factor },
        compression: NormalStress { sense: Sense::Negative, allowable: compression, factor },
        buckling,
        order: Order::second_if(fields.second_order),
    };
    limit.warn_of_units(input);
    Box::new(limit)
}

impl Limit for Stress {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let is_smoothed = constraints.active.has_gradients() && !constraints.active.by_sections;
        let checks = Checks {
            strengths: [self.tension, self.compression].map(|check| Rc::new(check) as Rc<dyn AnyCheck>),
            strut: self
                .strut(if is_smoothed { JRA_RAMP } else { 0.0 })
                .map(|it| Rc::new(it) as Rc<dyn AnyCheck>),
        };
        if self.order == Order::Second || !Shortlist::pays(constraints, self.members.len(), self.loads.len())
        {
            for &load in &self.loads {
                self.check(design, constraints, &checks, load, self.members.iter().copied())?;
            }
            return Ok(());
        }

        let ranks = self.ranks(design, &checks)?;
        let (mut shortlist, first) = Shortlist::new(design, constraints, (&self.members, &self.loads), ranks);
        let mut check_pairs = |pairs: Vec<Pair>, shortlist: &mut Shortlist| {
            for pairs in pairs.chunk_by(|a, b| a.load == b.load) {
                let members = pairs.iter().map(|pair| self.members[pair.member]);
                let utilizations =
                    self.check(design, constraints, &checks, self.loads[pairs[0].load], members)?;
                for (&pair, utilization) in pairs.iter().zip(utilizations) {
                    shortlist.note(pair, utilization);
                }
            }
            Ok(())
        };
        check_pairs(first, &mut shortlist)?;
        check_pairs(shortlist.rest(), &mut shortlist)
    }

    fn approximate(&self, fidelity: Fidelity, _: &[Governing]) -> Option<Box<dyn Limit>> {
        (self.order == Order::Second && fidelity != Fidelity::Screened)
            .then(|| Box::new(Self { order: Order::First, ..self.clone() }) as _)
    }

    fn scope(&self) -> Scope {
        Scope {
            loads: self.loads.clone(),
            order: Some(self.order),
            effort: Effort::of(self.order),
            struts: self.strut(0.0).map(|check| (self.members.clone(), Arc::new(check) as Arc<dyn AnyCheck>)),
            ..Scope::default()
        }
    }
}

/// The checks of a limit, shared by its constraints.
struct Checks {
    /// In tension and in compression.
    strengths: [Rc<dyn AnyCheck>; 2],
    strut: Option<Rc<dyn AnyCheck>>,
}

impl Stress {
    /// Adds the constraints of some members under one load, and returns each member's greatest utilisation.
    fn check(
        &self,
        design: &Evaluation,
        constraints: &mut Constraints,
        Checks { strengths, strut }: &Checks,
        load: LoadIndex,
        members: impl Iterator<Item = MemberIndex>,
    ) -> Result<Vec<f64>> {
        let (response, order) = order::response(design, constraints, load, self.order)?;
        let mut utilizations = vec![];
        for member in members {
            let formulation = design.formulation(member);
            let response = response.member(formulation, member.0);
            let mut loaded = LoadedMember { design, member, load, order, response, greatest: 0.0 };
            if let Some(check) = strut {
                loaded.check_axial(constraints, Axial::Buckling, check)?;
            }
            if formulation.member.is_beam() {
                design.structure.control.check()?;
                loaded.response.require_modulus()?;
                loaded.check_fibres(constraints, &self.worst_cuts(&loaded), strengths)?;
            } else {
                loaded.check_axial(constraints, Axial::Tension, &strengths[0])?;
                loaded.check_axial(constraints, Axial::Compression, &strengths[1])?;
            }
            utilizations.push(loaded.greatest);
        }
        Ok(utilizations)
    }

    /// For each member under each load.
    fn ranks(&self, design: &Evaluation, checks: &Checks) -> Result<Vec<Vec<Ranks>>> {
        let members: Vec<usize> = self.members.iter().map(|member| member.0).collect();
        let loads: Vec<usize> = self.loads.iter().map(|load| load.0).collect();
        let of_member = |(&member, bounds): (&MemberIndex, Vec<StressBound>)| {
            let formulation = design.formulation(member);
            let material = &design.structure.model.materials[formulation.member.material];
            let (section, length) = (&formulation.section, formulation.length);
            let unloaded = CheckedMember { section, length, material, forces: [0.0; 6], fibre: [0.0; 2] };
            let strength = self.tension.allowed(material).min(self.compression.allowed(material));
            let as_strut = checks.strut.as_ref().map(|check| check.real(&unloaded).resistance);
            let ranks = |bound: StressBound| Ranks {
                bounds: [
                    bound.stress / strength,
                    as_strut.map_or(0.0, |allowed| bound.compression / allowed),
                ],
                forces: bound.nominal,
            };
            bounds.into_iter().map(ranks).collect()
        };
        Ok(self
            .members
            .iter()
            .zip(design.structure.stress_bounds(&members, &loads)?)
            .map(of_member)
            .collect())
    }

    fn strut(&self, ramp: f64) -> Option<StrutBuckling> {
        self.buckling.map(|rule| StrutBuckling { rule, strength: self.compression, ramp })
    }

    /// A beam's ends if its forces are linear between them, and else the worst cut of each zone.
    fn worst_cuts(&self, beam: &LoadedMember) -> Vec<Cut> {
        if beam.response.is_linear() {
            return vec![Cut::START, Cut::END];
        }
        let material =
            &beam.design.structure.model.materials[beam.design.formulation(beam.member).member.material];
        let (tension, compression) = (self.tension.allowed(material), self.compression.allowed(material));
        let utilization = |cut: Cut| {
            let stresses = beam.response.cut(cut);
            f64::max(stresses.worst(1.0).1 / tension, stresses.worst(-1.0).1 / compression)
        };
        ZONES.iter().map(|&zone| beam.response.largest(zone, false, utilization).0).collect()
    }

    /// A stress in the wrong unit is odd both in pascals and beside its material's modulus.
    fn warn_of_units<'a>(&self, input: &mut impl Input<'a>) {
        let subject = input.subject();
        let is_within = |value: f64, [low, high]: [f64; 2]| low <= value && value <= high;
        for material in self.members.iter().flat_map(|&member| subject.materials(member)) {
            for (field, stated) in
                [("tension", self.tension.allowable), ("compression", self.compression.allowable)]
            {
                let Some(stress) = stated.or(material.allowable_stress) else { continue };
                let pascals = stress / subject.model.units.pascal();
                let is_deliberate = self.buckling.is_some() && pascals >= NEVER_REACHED;
                let strain = stress / material.elastic_modulus;
                if is_deliberate
                    || is_within(pascals, PLAUSIBLE_STRESS)
                    || is_within(strain, PLAUSIBLE_STRAIN)
                {
                    continue;
                }
                let source = match stated {
                    Some(_) => format!("the {field} of a stress limit"),
                    None => format!("the allowable_stress of material {}", material.id),
                };
                let message = format!(
                    "{source} is {stress}, which in the model's units comes to {:.3e} MPa; check its units",
                    pascals / 1e6
                );
                return input.warn(Warning::new("SUSPECT_UNITS", message));
            }
        }
    }
}

/// The checks of a member's axial force alone.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Axial {
    Buckling,
    Tension,
    Compression,
}

/// One member under one load.
struct LoadedMember<'a, 's, 'm> {
    design: &'a Evaluation<'s, 'm>,
    member: MemberIndex,
    load: LoadIndex,
    order: Order,
    response: MemberResponse<'a>,
    /// The greatest utilisation so far.
    greatest: f64,
}

impl LoadedMember<'_, '_, '_> {
    fn check_axial(
        &mut self,
        constraints: &mut Constraints,
        kind: Axial,
        check: &Rc<dyn AnyCheck>,
    ) -> Result<()> {
        let sign = if kind == Axial::Tension { 1.0 } else { -1.0 };
        let (cut, force) = self.response.axial(sign);
        let values = [sign * force, 0.0, 0.0, 0.0, 0.0, 0.0];
        let site = Site::Member { member: self.member, part: kind as usize };
        self.add(
            constraints,
            site,
            check,
            CutForces { load: self.load, order: self.order, cut, values, stress_point: None },
        )
    }

    /// A constraint for each corner and sense at each cut. `strengths` are in tension and in compression.
    fn check_fibres(
        &mut self,
        constraints: &mut Constraints,
        cuts: &[Cut],
        strengths: &[Rc<dyn AnyCheck>; 2],
    ) -> Result<()> {
        let (model, formulation) = (self.design.structure.model, self.design.formulation(self.member));
        let Properties { area, modulus, .. } = formulation.section;
        let is_biaxial = formulation.bends_about(model, 0) && formulation.bends_about(model, 1);
        let corners = match formulation.fibres {
            Fibres::Symmetric if !is_biaxial => &Fibres::Symmetric.corners()[..2],
            fibres => fibres.corners(),
        };

        for (zone, &cut) in cuts.iter().enumerate() {
            let stresses = self.response.cut(cut);
            for (sense, check) in Sense::BOTH.into_iter().zip(strengths) {
                // A pipe has no corners, so its worst fibre and the opposite one stand for them.
                let diameter = formulation.section.is_round().then(|| {
                    let [y, z] = stresses.worst(sense.sign()).0;
                    [[y, z], [-y, -z]]
                });
                for (corner, &fibre) in diameter.as_ref().map_or(corners, |ends| ends).iter().enumerate() {
                    let [axial, about_y, about_z] = stresses.concurrent(fibre, sense.sign());
                    let values = [axial * area, 0.0, 0.0, 0.0, about_y * modulus[0], about_z * modulus[1]];
                    let forces = CutForces {
                        load: self.load,
                        order: self.order,
                        cut,
                        values,
                        stress_point: Some((fibre, sense)),
                    };
                    let site =
                        Site::Fibre { member: self.member, zone: zone as u8, sense, corner: corner as u8 };
                    self.add(constraints, site, check, forces)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn add(
        &mut self,
        constraints: &mut Constraints,
        site: Site,
        check: &Rc<dyn AnyCheck>,
        forces: CutForces,
    ) -> Result<()> {
        let demand = Demand { member: self.member, check: check.clone(), forces: Some(forces) };
        let utilization = constraints.add_check(self.design, constraints.key(self.load, site), demand)?;
        self.greatest = self.greatest.max(utilization);
        Ok(())
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
    use crate::optimize::design::constraints::ActiveSet;
    use crate::optimize::design::testing::{Bench, LOAD, cantilever, gable, loaded_portal, simple_beam};
    use crate::sections::{Plates, Section, Shape};

    /// On the first so many members under the first load.
    pub fn limit(members: usize, allowable: f64, buckling: Option<BucklingRule>) -> Stress {
        let [tension, compression] =
            Sense::BOTH.map(|sense| NormalStress { sense, allowable: Some(allowable), factor: 1.0 });
        Stress {
            members: (0..members).map(MemberIndex).collect(),
            loads: vec![LOAD],
            tension,
            compression,
            buckling,
            order: Order::First,
        }
    }

    impl Stress {
        pub fn of_order(self, order: Order) -> Self {
            Self { order, ..self }
        }
    }

    #[test]
    fn to_second_order_a_mast_has_the_moment_of_the_tangent_formula() {
        let bench = Bench::new(
            cantilever(testing::section(), [-8.0, 0.0, -0.3]),
            limit(1, 2.0, None).of_order(Order::Second),
        );
        let k = (8.0 / (MODULUS * INERTIA[0])).sqrt();
        assert_near(bench.utilization(), (8.0 / AREA + 0.3 * (4.0 * k).tan() / k / 0.9) / 2.0, 1e-4);
    }

    #[test]
    fn second_order_gradients_match_differences() {
        let mut model = loaded_portal();
        model.load_cases[0].nodal[0].action[2] = -12.0;
        Bench::new(model, limit(3, 0.5, None).of_order(Order::Second)).assert_gradients(1e-4);
    }

    #[test]
    fn a_straight_strut_is_sized_to_second_order_for_its_euler_load_from_a_start_on_either_side() {
        for thrust in [5.0, 500.0] {
            let found =
                Bench::sizes_only(simple_beam(0.0, thrust), limit(1, 1e4, None).of_order(Order::Second))
                    .design();
            let euler = PI * PI * MODULUS * INERTIA[0] * (found.point.values[0] / AREA).powi(2) / 16.0;
            assert!(
                found.max_utilization <= 1.0 && (0.999..1.01).contains(&(euler / thrust)),
                "{}",
                euler / thrust
            );
        }
    }

    #[test]
    fn a_bar_is_used_by_its_force_over_its_area() {
        assert_near(Bench::new(gable(), limit(2, 0.4, None)).utilization(), 0.5 / AREA / 0.4, 1e-12);
    }

    #[test]
    fn a_strut_buckles_about_its_weaker_axis() {
        let bench = Bench::new(gable(), limit(2, 1e6, Some(BucklingRule::Euler(None))));
        assert_near(bench.utilization(), 0.5 / (PI * PI * MODULUS * INERTIA[1] / 25.0), 1e-12);
        bench.assert_gradients(1e-6);
    }

    #[test]
    fn a_cantilever_is_used_at_the_worst_corner_of_its_root() {
        let model = cantilever(testing::section(), [0.6, 0.2, -0.3]);
        assert_near(
            Bench::new(model, limit(1, 2.0, None)).utilization(),
            (0.6 / AREA + 1.2 / 0.9 + 0.8 / 0.6) / 2.0,
            1e-12,
        );
    }

    #[test]
    fn the_gradients_of_a_loaded_frame_match_differences() {
        Bench::new(loaded_portal(), limit(3, 0.5, Some(BucklingRule::Euler(Some(2.0)))))
            .assert_gradients(1e-5);
    }

    #[test]
    fn a_trial_in_any_shape_gives_what_an_analysis_of_that_shape_does() {
        let plates = Plates { height: 2.0, width: 1.0, web: 0.1, flange: 0.2, root_radius: 0.0 };
        let angle =
            Shape::Angle { height: 2.0, width: 1.2, thickness: 0.2, root_radius: 0.0, toe_radius: 0.0 };
        let pipe = Shape::Pipe { diameter: 2.0, thickness: 0.2 };
        let shapes = [testing::section(), pipe, angle, Shape::Tee(plates), Shape::Channel(plates)];
        // A cantilever's forces do not depend on its section. Compression is allowed less than tension.
        let bench = |shape: Shape| {
            let mut limit = limit(1, 2.0, None);
            limit.compression.allowable = Some(1.5);
            Bench::new(cantilever(shape, [0.6, 0.05, -0.3]), limit)
        };
        for (from, to) in shapes.into_iter().flat_map(|from| shapes.map(|to| (from, to))) {
            let section = Section::new(String::new(), to);
            let tried = bench(from).analyse(&ActiveSet::all_values(), |analysis| {
                let material = &analysis.design.structure.model.materials[0];
                let demands = analysis.constraints.iter().filter_map(|constraint| constraint.demand.as_ref());
                demands.map(|demand| demand.trial(&section, 4.0, material)).fold(0.0, f64::max)
            });
            assert_near(tried, bench(to).utilization(), 1e-9);
        }
    }

    #[test]
    fn screening_drops_constraints_and_keeps_the_score() {
        for allowable in [0.3, 30.0] {
            let bench = Bench::new(loaded_portal(), limit(3, allowable, None));
            let [all, screened] = [ActiveSet::all_values(), ActiveSet::failures()].map(|active| {
                bench.analyse(&active, |analysis| (analysis.score(), analysis.constraints.len()))
            });
            assert_eq!((screened.0.utilization, screened.0.violation), (all.0.utilization, all.0.violation));
            assert!(screened.1 < all.1);
        }
    }
}
