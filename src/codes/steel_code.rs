//! The one function that checks a steel member, for a report, a limit, a gradient or the trial of another section.

use super::aisc360::{self, Aisc360};
use super::en1993::{self, En1993};
use super::steel::{Actions, CrossSection, Sheet, Steel, SteelMember};
use crate::linalg::Scalar;
use crate::model::{Bracing, Sense, Unbraced};

/// The rules by which members are checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SteelCode {
    En1993(En1993),
    Aisc360(Aisc360),
}

/// A span of one section and steel.
#[derive(Clone, Copy)]
pub struct SteelSpan<'a, T = f64> {
    pub section: &'a CrossSection<T>,
    pub steel: &'a Steel,
    pub length: T,
    pub bracing: &'a Bracing,
    /// Its lengths between restraints.
    pub unbraced: &'a [Unbraced],
    pub has_free_end: bool,
    /// An earthquake's peak acts both ways, even on a bar that would go slack.
    pub sense: Sense,
}

impl SteelCode {
    /// The notional horizontal load for a unit of vertical load.
    pub fn sway_imperfection(&self) -> f64 {
        match self {
            Self::En1993(_) => 1.0 / 200.0,
            Self::Aisc360(_) => 0.002,
        }
    }

    /// Checks some lengths of a span, each on a sheet of its own, which `blank` supplies.
    pub fn check<T: Scalar>(
        &self,
        span: SteelSpan<T>,
        actions: &Actions<T>,
        lengths: impl Iterator<Item = usize>,
        blank: fn() -> Sheet<T>,
    ) -> impl Iterator<Item = Sheet<T>> {
        let mut in_span = actions.span().demands();
        match span.sense {
            Sense::Both => {}
            Sense::TensionOnly => in_span.compression.value = T::zero(),
            Sense::CompressionOnly => in_span.tension.value = T::zero(),
        }
        lengths.map(move |index| {
            let SteelSpan { section, steel, length, bracing, unbraced, has_free_end, .. } = span;
            let stations = actions.length(index);
            let in_length = if unbraced.len() == 1 { in_span } else { stations.demands() };
            let member = SteelMember {
                section,
                steel,
                bracing,
                length,
                has_free_end,
                unbraced: unbraced[index],
                actions,
                stations,
                in_span: &in_span,
                in_length: &in_length,
            };

            let mut sheet = blank();
            member.note_gaps(&mut sheet);
            match self {
                Self::En1993(code) => en1993::check(code, &member, &mut sheet),
                Self::Aisc360(code) => aisc360::check(code, &member, &mut sheet),
            }
            sheet
        })
    }
}
