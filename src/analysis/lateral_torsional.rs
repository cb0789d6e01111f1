//! The elastic lateral-torsional buckling of bent beams, which the geometric stiffness of axial forces does not show.

use rayon::prelude::*;

use super::{MemberResponse, Response, Structure};
use crate::codes::critical_moment::{Rigidities, SAMPLES};
use crate::error::{Result, Warning, list_some};
use crate::fem::{Cut, Formulation};
use crate::model::{Joints, Span, SpanLayout, Unbraced};
use crate::sections::Shape;

/// A section whose minor second moment is this share of its major one, or more, does not tip over.
const COMPACT: f64 = 0.99;
/// A moment below this fraction of the load times the length is rounding error.
const UNBENT: f64 = 1e-9;
/// The intervals at which a length is first looked at.
const COARSE: usize = 8;
/// A cantilever counts as a length between forks so many times its own, loaded at its shear centre and on top.
const CANTILEVER: [f64; 2] = [2.0, 2.5];

/// A span that buckles sideways.
#[derive(Clone, Debug)]
pub struct LateralTorsional {
    pub members: Vec<usize>,
    /// On the load.
    pub factor: f64,
}

/// The moment about a beam's major axis at one cut, positive where it compresses the +z flange.
struct MajorMoment<'r, 'a> {
    along: &'r MemberResponse<'a>,
    cut: Cut,
    /// In local y and z.
    axis: [f64; 2],
}

impl MajorMoment<'_, '_> {
    fn of(&self, forces: [f64; 6]) -> f64 {
        -forces[4] * self.axis[0] - forces[5] * self.axis[1]
    }

    fn steady(&self) -> f64 {
        self.along.steady().map_or(0.0, |along| self.of(along.forces(self.cut)))
    }

    fn steady_and_peak(&self) -> [f64; 2] {
        let ([steady], [peak]) = self.along.read_forces(self.cut, |forces| [self.of(forces)]);
        [steady, peak]
    }
}

impl<'m> Structure<'m> {
    /// The spans whose elastic critical moment is reached below a factor on a load, lowest first. Each is taken between
    /// forks at its ends and its restraints, with its weakest section all along.
    pub fn lateral_torsional_factors(&self, load: usize, below: f64) -> Result<Vec<LateralTorsional>> {
        self.spans_that_tip(load, &|_| below)
    }

    /// The same with a bound of each span's own, by its first member. One of 0 leaves the span out.
    pub fn spans_that_tip(
        &self,
        load: usize,
        below: &(dyn Fn(usize) -> f64 + Sync),
    ) -> Result<Vec<LateralTorsional>> {
        /// Spans that are worth a thread.
        const BATCH: usize = 64;
        let (model, response, joints) = (self.model, self.response(load)?, Joints::of(self.model));
        let can_tip = |&member: &usize| major_axis(&self.stiffness.mesh.formulations[member]).is_some();
        let mut spans = joints.spans(model, &model.spans);
        spans.retain(|span| below(span.members[0]) > 0.0 && span.members.iter().any(can_tip));

        let judge = |span: Span| {
            self.control.check()?;
            let below = below(span.members[0]);
            let factor = self.span_factor(&response, &span, &joints, below);
            Ok((factor < below).then_some(LateralTorsional { members: span.members, factor }))
        };
        let judged: Vec<_> = spans.into_par_iter().with_min_len(BATCH).map(judge).collect::<Result<_>>()?;
        let mut found: Vec<LateralTorsional> = judged.into_iter().flatten().collect();
        found.sort_by(|a, b| a.factor.total_cmp(&b.factor));
        Ok(found)
    }

    /// The warning for what that found under a load. `beside` says what the factor falls short of.
    pub fn lateral_torsional_warning(
        &self,
        load: usize,
        found: &[LateralTorsional],
        beside: &str,
    ) -> Option<Warning> {
        let factor = found.first()?.factor;
        let members = found.iter().flat_map(|span| &span.members);
        let ids: Vec<String> = members.map(|&member| self.model.members[member].id.clone()).collect();
        let message = format!(
            "beams {} reach their elastic lateral-torsional buckling moment from a factor of {factor:.3} on load {}, \
             {beside}; restrain them, and say so in a Span",
            list_some(&ids),
            self.model.loads[load].id
        );
        Some(Warning::new("LATERAL_TORSIONAL_UNCHECKED", message).at_members(ids))
    }

    /// A span's factor, or any value from `below` up if it is no lower.
    fn span_factor(&self, response: &Response<'m>, span: &Span, joints: &Joints, below: f64) -> f64 {
        let (layout, beams) = (span.layout(self.model), &self.stiffness.mesh.formulations);
        let along: Vec<MemberResponse> =
            span.members.iter().map(|&member| response.member(&beams[member], member)).collect();
        let noise = UNBENT * layout.length * response.steady.as_ref().map_or(0.0, |solution| solution.scale);
        let (bracing, mut least) = (&span.bracing, f64::INFINITY);

        for Unbraced { range, is_cantilever } in span.unbraced_lengths(&layout, joints) {
            let at = |share: f64| range[0] + (range[1] - range[0]) * share;
            // With its top flange held, only a moment that compresses the other counts.
            let demand = |[steady, peak]: &[f64; 2]| {
                if bracing.top_flange_held { peak - steady } else { steady.abs() + peak }
            };
            let coarse: [[f64; 2]; COARSE + 1] = std::array::from_fn(|k| {
                let moment = self.major_moment(&layout, &along, at(k as f64 / COARSE as f64), k == 0);
                moment.map_or([0.0; 2], |moment| moment.steady_and_peak())
            });
            let length = layout.length
                * (range[1] - range[0])
                * if is_cantilever { CANTILEVER[usize::from(bracing.loaded_on_top)] } else { 1.0 };
            let Some((beam, uniform)) = self.weakest(span, length) else { continue };

            // Eighth points miss under a third of a peak, and a load on top costs under half of the resistance.
            let is_plain = bracing.moment_factor.is_none() && !bracing.loaded_on_top;
            let roughly = coarse.iter().map(demand).fold(0.0, f64::max);
            if coarse.iter().all(|moment| moment[0].abs() + moment[1] <= noise)
                || roughly * below * if is_plain { 1.5 } else { 3.0 } < uniform
            {
                continue;
            }

            // A seismic peak costs a sum over all pairs of modes, and is near enough linear between the eighth points.
            let fine: [[f64; 2]; SAMPLES] = std::array::from_fn(|k| {
                let share = (k as f64 + 0.5) / SAMPLES as f64;
                let (before, beyond) = ((share * COARSE as f64) as usize, (share * COARSE as f64).fract());
                let steady =
                    self.major_moment(&layout, &along, at(share), k == 0).map_or(0.0, |it| it.steady());
                [steady, coarse[before][1] * (1.0 - beyond) + coarse[before + 1][1] * beyond]
            });
            let peak = fine.iter().map(demand).fold(roughly, f64::max);
            // At the shear centre, no moment diagram is worse than a uniform one.
            if is_plain && peak * below <= uniform {
                continue;
            }
            let moment_factor = match bracing.moment_factor {
                Some(given) => given,
                None if is_cantilever || !response.seismic.is_empty() => 1.0,
                None => {
                    let steady: Vec<f64> = fine.iter().map(|moment| moment[0]).collect();
                    let loads = if bracing.loaded_on_top {
                        self.loads_on_top(&layout, &along, range)
                    } else {
                        vec![]
                    };
                    let (rigidities, greatest) = (
                        self.rigidities(beam),
                        coarse.iter().chain(&fine).map(|it| it[0].abs()).fold(0.0, f64::max),
                    );
                    rigidities.critical_factor(length, &steady, &loads) * greatest
                        / rigidities.uniform_critical_moment(length)
                }
            };
            if peak > noise {
                least = least.min(moment_factor * uniform / peak);
            }
        }
        least
    }

    /// The moment about the major axis at a fraction of a span, if the member there can tip over.
    fn major_moment<'r, 'a>(
        &self,
        layout: &SpanLayout,
        along: &'r [MemberResponse<'a>],
        at: f64,
        is_first: bool,
    ) -> Option<MajorMoment<'r, 'a>> {
        let reaches = |end: f64| if is_first { end > at } else { end >= at };
        let index = layout
            .pieces
            .iter()
            .position(|piece| reaches(piece.range[0].max(piece.range[1])))
            .unwrap_or(along.len() - 1);
        let (member, [from, to]) = (layout.pieces[index].member, layout.pieces[index].range);
        let axis = major_axis(&self.stiffness.mesh.formulations[member])?;
        Some(MajorMoment {
            along: &along[index],
            cut: Cut::at(((at - from) / (to - from)).clamp(0.0, 1.0)),
            axis,
        })
    }

    /// The transverse forces on a length, at fractions of it, each times half the section's height.
    fn loads_on_top(
        &self,
        layout: &SpanLayout,
        along: &[MemberResponse],
        [from, to]: [f64; 2],
    ) -> Vec<(f64, f64)> {
        let mut loads = vec![];
        for (piece, along) in layout.pieces.iter().zip(along) {
            let half_height =
                self.model.sections[self.model.members[piece.member].section].shape.height() / 2.0;
            let Some(steady) = along.steady() else { continue };
            steady.loading().visit([0.0, 1.0], true, &mut |position, action| {
                let at = (piece.range[0] + position * (piece.range[1] - piece.range[0]) - from) / (to - from);
                if at > 0.0 && at < 1.0 {
                    loads.push((at, -action[2] * half_height));
                }
            });
        }
        loads
    }

    /// The member of a span with the least critical moment under a uniform one, and that moment.
    fn weakest(&self, span: &Span, length: f64) -> Option<(usize, f64)> {
        let critical = |&member: &usize| {
            let beam = &self.stiffness.mesh.formulations[member];
            major_axis(beam)?;
            let symmetric = self.rigidities(member).uniform_critical_moment(length);
            // A tee is weaker with its stem in compression (Kitipornchai and Trahair, 1980).
            let wagner = match self.model.sections[beam.member.section].shape {
                Shape::Tee(tee) => {
                    2.3 * tee.height / length * (beam.section.inertia[1] / beam.section.torsion).sqrt()
                }
                _ => 0.0,
            };
            Some((member, symmetric * (wagner.hypot(1.0) - wagner)))
        };
        span.members.iter().filter_map(critical).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn rigidities(&self, member: usize) -> Rigidities {
        let Formulation { member, section, elastic_modulus, shear_modulus, .. } =
            &self.stiffness.mesh.formulations[member];
        let [first, second] = section.principal_inertia();
        Rigidities {
            minor: elastic_modulus * first.min(second),
            torsion: shear_modulus * section.torsion,
            warping: elastic_modulus * self.model.sections[member.section].warping_constant(),
        }
    }
}

/// The local y and z of a beam's major axis, if it can tip over and its section tells enough to say when.
fn major_axis(beam: &Formulation) -> Option<[f64; 2]> {
    let [first, second] = beam.section.principal_inertia();
    let is_known = first.min(second) > 0.0 && beam.section.torsion > 0.0;
    if !beam.member.is_beam() || !is_known || first.min(second) >= COMPACT * first.max(second) {
        return None;
    }
    if beam.section.product_of_inertia() == 0.0 {
        return Some(if beam.section.inertia[0] > beam.section.inertia[1] {
            [1.0, 0.0]
        } else {
            [0.0, -1.0]
        });
    }
    let angle = (-2.0 * beam.section.product_of_inertia())
        .atan2(beam.section.inertia[0] - beam.section.inertia[1])
        / 2.0;
    Some([angle.cos(), angle.sin()])
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::model::{Bracing, LoadCase, MemberKind, Model, NodalLoad};

    /// A beam in three pieces, the middle one drawn backwards, under a uniform sagging moment.
    fn bent_beam() -> Model {
        let nodes = [0.0, 2.0, 5.0, 8.0].map(|x| [x, 0.0, 0.0]);
        let mut model =
            testing::model(MemberKind::Beam, testing::section(), &nodes, &[[0, 1], [2, 1], [2, 3]]);
        testing::fix(&mut model, 0, &[0, 1, 2, 3]);
        testing::fix(&mut model, 3, &[1, 2, 3]);
        let nodal = [(0, 1.0), (3, -1.0)]
            .map(|(node, moment)| NodalLoad { node, action: [0.0, 0.0, 0.0, 0.0, moment, 0.0] });
        testing::add_case(&mut model, LoadCase { nodal: nodal.into(), ..LoadCase::default() });
        model
    }

    fn factors(model: &Model) -> Vec<f64> {
        let control = Control::default();
        let found = Structure::new(model, &control).unwrap().lateral_torsional_factors(0, 1e6).unwrap();
        found.iter().map(|span| span.factor).collect()
    }

    #[test]
    fn a_beam_drawn_in_pieces_buckles_over_its_whole_length() {
        assert_near(factors(&bent_beam())[0], PI / 8.0 * (MODULUS * INERTIA[1] * 80.0 * 0.5).sqrt(), 1e-9);
    }

    #[test]
    fn restraints_shorten_the_length_and_a_slab_holds_a_sagging_beam() {
        let mut model = bent_beam();
        let bracing = Bracing { restraints: vec![0.5], ..Bracing::default() };
        model.spans.push(Span { id: "beam".into(), members: vec![0, 1, 2], bracing });
        assert_near(factors(&model)[0], 2.0 * factors(&bent_beam())[0], 1e-9);
        model.spans[0].bracing.top_flange_held = true;
        assert!(factors(&model).is_empty());
    }
}
