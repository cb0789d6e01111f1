//! The greatest translation along a member.

use super::{MemberResponse, search};

impl MemberResponse<'_> {
    /// Where the translation along a global axis, times `sense` and with its peak added, is largest:
    /// the position, and that value.
    pub fn largest_translation(&self, axis: usize, sense: f64) -> (f64, f64) {
        // A deflected shape has no kink, even under a point load.
        let (cut, value) = search::largest(&[0.0, 1.0], search::CURVED, |cut| {
            let ([steady], [peak]) = self.read(|forces| [forces.displacement(cut.position)[axis]]);
            sense * steady + peak
        });
        (cut.position, value)
    }
}
