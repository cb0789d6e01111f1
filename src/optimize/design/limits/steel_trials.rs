//! A steel code's rules as member checks, by which other sections, grades and pipe walls are tried.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::analysis::code_check::{Basis, CheckedSpan, Finding, Slot};
use crate::codes::steel::{Actions, CheckKind, CrossSection, Sheet, Station, Steel};
use crate::codes::steel_code::{SteelCode, SteelSpan};
use crate::linalg::Scalar;
use crate::model::{Bracing, Material, Sense, Unbraced, Units};
use crate::optimize::design::member_check::{CheckedMember, Comparison, MemberCheck};
use crate::sections::{Properties, Section, Shape};

/// The utilisation of a member of which the rules know nothing.
const UNCHECKED: f64 = 10.0;

/// Stands for the checks of such a member, until it takes a section and a steel that the rules know.
pub struct Shapeless {
    pub units: Units,
}

impl MemberCheck for Shapeless {
    fn compare<T: Scalar>(&self, _: &CheckedMember<T>) -> Comparison<T> {
        Comparison { demand: UNCHECKED.into(), resistance: T::one() }
    }

    fn trial(&self, section: &Section, material: &Material) -> Option<f64> {
        let steel =
            CrossSection::of(section).and_then(|it| Steel::of(material, it.thickest(), &self.units).ok());
        Some(if steel.is_some() { 0.0 } else { UNCHECKED })
    }
}

/// The worst check of one length of a span under one load, with its forces frozen.
pub struct FrozenSpan {
    pub code: SteelCode,
    pub units: Units,
    pub span: Arc<CheckedSpan>,
    pub finding: Finding,
}

impl FrozenSpan {
    fn utilization(&self, section: Option<CrossSection>, material: &Material) -> f64 {
        let Some(section) = section else { return UNCHECKED };
        let Ok(steel) = Steel::of(material, section.thickest(), &self.units) else { return UNCHECKED };
        let (span, slot) = (self.span.with(&section, &steel, self.span.layout.length), self.finding.slot);
        let sheets =
            self.code.check(span, &self.finding.forces.actions, slot.length..slot.length + 1, Sheet::brief);
        let worst = |sheet: Sheet| {
            let of_gap = Slot { kind: None, ..slot }.read(&sheet).unwrap_or(0.0);
            sheet.checks().map(|(_, check)| check.utilization).fold(of_gap, f64::max)
        };
        sheets.map(worst).fold(0.0, f64::max)
    }

    fn basis(&self) -> Option<&Basis> {
        self.span.parts[self.finding.slot.part].basis.as_ref().ok()
    }
}

impl MemberCheck for FrozenSpan {
    /// It has no derivative: the limit differentiates its constraints together.
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T> {
        let properties = member.section.map(|property| property.re());
        let section = self.basis().and_then(|basis| CrossSection::varied(&basis.shape, &properties));
        Comparison { demand: self.utilization(section, member.material).into(), resistance: T::one() }
    }

    fn trial(&self, section: &Section, material: &Material) -> Option<f64> {
        Some(self.utilization(CrossSection::of(section), material))
    }
}

/// The resistance of a pipe as a pin-ended strut.
pub struct PipeStrut {
    pub code: SteelCode,
    pub units: Units,
}

impl PipeStrut {
    fn resistance(&self, pipe: &Properties, length: f64, material: &Material) -> Option<f64> {
        let thickness = (pipe.area / (PI * (2.0 * pipe.thinness - 1.0))).sqrt();
        let shape = Shape::Pipe { diameter: 2.0 * pipe.thinness * thickness, thickness };
        let section = &CrossSection::of(&Section::new(String::new(), shape))?;
        let steel = &Steel::of(material, thickness, &self.units).ok()?;

        let steady = [-0.1 * pipe.area * steel.yield_stress, 0.0, 0.0, 0.0, 0.0, 0.0];
        let stations = [0.0, 1.0].map(|position| Station { position, steady, peak: [0.0; 6] }).into();
        let actions = Actions { stations, lengths: vec![0..2; 1], is_seismic: false };
        let (bracing, unbraced) =
            (&Bracing::default(), &[Unbraced { range: [0.0, 1.0], is_cantilever: false }]);
        let span =
            SteelSpan { section, steel, length, bracing, unbraced, has_free_end: false, sense: Sense::Both };
        let sheet =
            self.code.check(span, &actions, 0..1, Sheet::brief).next().filter(|sheet| sheet.gap.is_none())?;
        Some(sheet.get(CheckKind::Compression)?.resistance)
    }
}

impl MemberCheck for PipeStrut {
    /// A wall that the rules do not cover resists next to nothing, and the less the thinner it is.
    fn compare<T: Scalar>(&self, member: &CheckedMember<T>) -> Comparison<T> {
        let pipe = member.section.map(|property| property.re());
        let uncovered = || 1e-12 * pipe.area * member.material.elastic_modulus / pipe.thinness;
        let resistance =
            self.resistance(&pipe, member.length.re(), member.material).unwrap_or_else(uncovered);
        Comparison { demand: -member.forces[0], resistance: resistance.into() }
    }
}
