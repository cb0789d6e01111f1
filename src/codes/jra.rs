//! The Japan Road Association's allowable compression for steel pipes, as fractions of the basic stress.
//!
//! The basic stresses are those of Ohkubo and Taniwaki's paper. The other coefficients are
//! recalled, and have not been checked against a printed edition of the specification.

use crate::linalg::Scalar;
use crate::model::Grade;

/// The largest outer radius over wall that the rules cover.
pub const THINNEST_WALL: f64 = 200.0;

/// One grade's column and local buckling curves, in kgf/cm^2.
#[derive(Clone, Copy, Debug)]
pub struct Curves {
    basic: f64,
    /// The slenderness at which the straight branch begins, its slope, and where it ends.
    column: [f64; 3],
    /// Added to the slenderness squared in the last branch.
    offset: f64,
    /// The radius over wall at which local buckling begins to count, and the slope from there.
    local: [f64; 2],
}

impl Curves {
    /// The curves of a Japanese grade.
    pub fn of(grade: &Grade) -> Option<Self> {
        let (basic, column, offset, local) = match grade.name {
            "SS400" => (1400.0, [20.0, 8.4, 93.0], 6700.0, [50.0, 4.3]),
            "SM490" => (1900.0, [15.0, 13.0, 80.0], 5000.0, [40.0, 6.1]),
            "SM490Y" => (2100.0, [14.0, 15.0, 76.0], 4500.0, [35.0, 6.7]),
            "SM570" => (2600.0, [18.0, 22.0, 67.0], 3500.0, [25.0, 8.3]),
            _ => return None,
        };
        Some(Self { basic, column, offset, local })
    }

    /// What a column of this slenderness may carry.
    ///
    /// The code's curve steps down by up to 1.3% where its last branch begins. No optimiser can
    /// settle on a step, so with a positive `ramp` the drop is spread over that much slenderness
    /// before it, on the safe side.
    pub fn column<T: Scalar>(&self, slenderness: T, ramp: f64) -> T {
        let [knee, slope, end] = self.column;
        let elastic = |slenderness: T| (slenderness * slenderness + self.offset).recip() * 12e6;
        let straight = |slenderness: T| -(slenderness - knee) * slope + self.basic;
        let stress = match slenderness.re() {
            s if s <= knee => T::from(self.basic),
            s if s <= end - ramp => straight(slenderness),
            s if s <= end => {
                let step = straight(T::from(end)) - elastic(T::from(end));
                straight(slenderness) - step * (slenderness - (end - ramp)) / ramp
            }
            _ => elastic(slenderness),
        };
        stress / self.basic
    }

    /// What a pipe of this outer radius over wall may carry. Past [`THINNEST_WALL`] the curve goes
    /// on falling without reaching zero, so that an optimiser is led back.
    pub fn local<T: Scalar>(&self, thinness: T) -> T {
        let [knee, slope] = self.local;
        let straight = |thinness: T| -(thinness - knee) * (slope / self.basic) + 1.0;
        match thinness.re() {
            ratio if ratio <= knee => T::one(),
            ratio if ratio <= THINNEST_WALL => straight(thinness),
            _ => straight(T::from(THINNEST_WALL)) * THINNEST_WALL / thinness,
        }
    }
}
