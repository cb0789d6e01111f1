//! What both codes' rules must do for every built-in family, on seeded samples.

use num_dual::Dual64;

use super::aisc360::Aisc360;
use super::en1993::En1993;
use super::steel::{Actions, CheckKind, CrossSection, Sheet, Station, Steel};
use super::steel_code::{SteelCode, SteelSpan};
use crate::linalg::Scalar;
use crate::model::{Bracing, Sense, Unbraced};
use crate::sections::profile::{self, Profile};
use crate::sections::{Properties, Section};

const SAMPLES_PER_FAMILY: usize = 40;

/// A member and its forces, in newtons and millimetres.
#[derive(Clone, Debug)]
struct Sample {
    code: SteelCode,
    profile: Profile,
    length: f64,
    yield_stress: f64,
    /// N, Vy, Vz, T, My and Mz at their greatest.
    forces: [f64; 6],
    /// The far end's moment and the sag, over the near end's moment.
    diagram: [f64; 2],
    bracing: Bracing,
}

fn samples(seed: u64) -> Vec<Sample> {
    let (random, mut samples) = (&mut fastrand::Rng::with_seed(seed), vec![]);
    let codes = [
        SteelCode::En1993(En1993::default()),
        SteelCode::En1993(En1993 { general_case: true, gamma_m1: 1.1, ..En1993::default() }),
        SteelCode::Aisc360(Aisc360 { asd: false }),
        SteelCode::Aisc360(Aisc360 { asd: true }),
    ];
    for family in profile::families() {
        let profiles = profile::family(family);
        for k in 0..SAMPLES_PER_FAMILY {
            let profile = profiles[random.usize(..profiles.len())].clone();
            let section = CrossSection::of(&profile.section(1.0)).unwrap();
            let measures =
                [section.area, section.area / 4.0, section.area / 4.0, section.torsion_modulus / 2.0];
            let measures = [&measures[..], &section.modulus].concat();
            let mut stress = || if random.f64() < 0.3 { 0.0 } else { 200.0 * (random.f64() - 0.6) };
            samples.push(Sample {
                code: codes[k % codes.len()],
                forces: std::array::from_fn(|component| stress() * measures[component]),
                length: section.width * (3.0 + 60.0 * random.f64()),
                yield_stress: 235.0 + 225.0 * random.f64(),
                diagram: [2.0 * random.f64() - 1.0, 3.0 * random.f64() - 2.0],
                bracing: Bracing {
                    loaded_on_top: random.bool(),
                    top_flange_held: random.f64() < 0.2,
                    ..Bracing::default()
                },
                profile,
            });
        }
    }
    samples
}

impl Sample {
    /// In units where a millimetre and a newton are so large, with its size, length and forces times `growth`.
    fn sheet_in<T: Scalar>(&self, [millimetre, newton]: [f64; 2], [size, stretch, load]: [T; 3]) -> Sheet<T> {
        let shape: Section = self.profile.section(millimetre);
        let properties =
            shape.properties.zip(&Properties::DIMENSIONS, |value, power| size.powi(power as i32) * value);
        let megapascal = newton / (millimetre * millimetre);
        let steel = Steel {
            elastic_modulus: 205e3 * megapascal,
            shear_modulus: 79e3 * megapascal,
            yield_stress: self.yield_stress * megapascal,
            ultimate_stress: Some(1.3 * self.yield_stress * megapascal),
            megapascal,
            millimetre,
        };

        let [far, sag] = self.diagram;
        let station = |k: usize| {
            let x = k as f64 / 24.0;
            let moment = millimetre * (1.0 + (far - 1.0) * x + 4.0 * sag * x * (1.0 - x));
            let slope = (far - 1.0 + 4.0 * sag * (1.0 - 2.0 * x)) / self.length;
            let [axial, along_y, along_z, torque, about_y, about_z] = self.forces;
            let steady = [
                axial,
                along_y,
                along_z + about_y * slope,
                torque * millimetre,
                about_y * moment,
                about_z * moment,
            ];
            Station { position: x, steady: steady.map(|force| load * (force * newton)), peak: [T::zero(); 6] }
        };
        let actions =
            Actions { stations: (0..25).map(station).collect(), lengths: vec![0..25; 1], is_seismic: false };
        let span = SteelSpan {
            section: &CrossSection::varied(&shape, &properties).unwrap(),
            steel: &steel,
            length: stretch * (self.length * millimetre),
            bracing: &self.bracing,
            unbraced: &[Unbraced { range: [0.0, 1.0], is_cantilever: false }],
            has_free_end: false,
            sense: Sense::Both,
        };
        self.code.check(span, &actions, 0..1, Sheet::worked).next().unwrap()
    }

    fn sheet(&self) -> Sheet {
        self.sheet_in([1.0; 2], [1.0; 3])
    }

    /// No force alone may be better resisted in `weaker`, unless `has_stepped` by the code's own rules.
    fn assert_no_gain(&self, weaker: &Sheet, has_stepped: impl Fn(CheckKind, &Sheet, &Sheet) -> bool) {
        /// The pieces of AISC's curves meet to within this.
        const ROUNDED_COEFFICIENTS: f64 = 2e-3;
        let stronger = self.sheet();
        for (kind, before) in stronger.checks().filter(|(_, check)| check.resistance > 0.0) {
            let after = weaker.get(kind).unwrap();
            let is_no_better = after.utilization >= before.utilization * (1.0 - ROUNDED_COEFFICIENTS);
            assert!(
                is_no_better || has_stepped(kind, &stronger, weaker),
                "{kind:?}: {before:?} to {after:?} in {self:?}"
            );
        }
    }
}

#[test]
fn no_resistance_rises_as_a_member_lengthens() {
    for sample in samples(1) {
        for stretch in [1.02, 1.3, 3.0] {
            sample.assert_no_gain(&sample.sheet_in([1.0; 2], [1.0, stretch, 1.0]), |_, _, _| false);
        }
    }
}

#[test]
fn no_resistance_rises_as_the_steel_weakens_but_at_a_step_of_the_code() {
    // A weaker steel yields before it buckles, and so may earn a better class, formula or factor.
    let has_stepped = |kind: CheckKind, before: &Sheet, after: &Sheet| {
        let step = |sheet: &Sheet| {
            let factors =
                sheet.values(kind).filter(|(symbol, _)| matches!(*symbol, "class" | "phi" | "Omega"));
            (sheet.get(kind).unwrap().clause, factors.collect::<Vec<_>>())
        };
        step(before) != step(after)
    };
    for sample in samples(2) {
        for share in [0.98, 0.8] {
            let weaker = Sample { yield_stress: share * sample.yield_stress, ..sample.clone() };
            sample.assert_no_gain(&weaker.sheet(), has_stepped);
        }
    }
}

#[test]
fn units_change_nothing() {
    for sample in samples(3) {
        let usual = sample.sheet();
        for units in [[1e-3, 1e-3], [1.0 / 25.4, 1.0 / 4448.2216], [1.0 / 304.8, 1.0 / 4.4482216]] {
            let other: Sheet = sample.sheet_in(units, [1.0; 3]);
            assert_eq!(other.gap.map(|gap| gap.reason), usual.gap.map(|gap| gap.reason), "{sample:?}");
            assert_eq!(other.checks().count(), usual.checks().count(), "{sample:?}");
            for ((kind, found), (_, expected)) in other.checks().zip(usual.checks()) {
                assert!(
                    (found.utilization / expected.utilization - 1.0).abs() < 1e-8,
                    "{kind:?} in {sample:?}"
                );
            }
        }
    }
}

#[test]
fn derivatives_agree_with_differences() {
    const STEP: f64 = 1e-6;
    for (k, sample) in samples(4).into_iter().enumerate() {
        let growth = |by: f64| std::array::from_fn(|which| if which == k % 3 { 1.0 + by } else { 1.0 });
        let seeded = std::array::from_fn(|which| Dual64::new(1.0, f64::from(which == k % 3)));
        let [below, above] = [-STEP, STEP].map(|by| sample.sheet_in::<f64>([1.0; 2], growth(by)));
        for (kind, check) in sample.sheet_in([1.0; 2], seeded).checks() {
            // A size that lies on a limit of the code has a slope on each side.
            let Dual64 { re: value, eps: slope, .. } = check.utilization;
            let sides = [(&below, -STEP), (&above, STEP)]
                .map(|(sheet, by)| (sheet.get(kind).unwrap().utilization - value) / by);
            let is_near = |side: &f64| (side - slope).abs() <= 2e-4 * value.max(slope.abs());
            assert!(sides.iter().any(is_near), "{kind:?}: {slope} against {sides:?} in {sample:?}");
        }
    }
}

#[test]
fn compression_alone_interacts_only_through_the_shift_of_a_centroid() {
    for mut sample in samples(5) {
        sample.forces = [-20.0 * sample.profile.section(1.0).properties.area, 0.0, 0.0, 0.0, 0.0, 0.0];
        let sheet = sample.sheet();
        let alone = sheet.get(CheckKind::Compression).unwrap().utilization;
        for (kind, check) in sheet.checks() {
            let is_sheared =
                sheet.values(kind).any(|(symbol, value)| symbol.starts_with("rho") && value > 0.0);
            assert!(!is_sheared && check.utilization < 10.0 * alone, "{kind:?}: {check:?} in {sample:?}");
        }
    }
}
