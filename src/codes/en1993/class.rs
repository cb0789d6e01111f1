//! The class of a cross-section, by Table 5.2.

use super::factors::epsilon;
use crate::codes::steel::math::exceeds;
use crate::codes::steel::{CrossSection, Form, Steel};
use crate::linalg::Scalar;

/// The limits of c / (t epsilon) for classes 1, 2 and 3.
const INTERNAL_COMPRESSED: [f64; 3] = [33.0, 38.0, 42.0];
const INTERNAL_BENT: [f64; 3] = [72.0, 83.0, 124.0];
const OUTSTAND: [f64; 3] = [9.0, 10.0, 14.0];
/// Those of D / (t epsilon^2).
pub(super) const PIPE: [f64; 3] = [50.0, 70.0, 90.0];

/// The forces that count for the class.
#[derive(Clone, Copy)]
pub(super) struct Stressing {
    pub compression: Option<f64>,
    /// About y and z.
    pub is_bent: [bool; 2],
}

/// From 1 to 4: that of the worst part.
pub(super) fn classify<T: Scalar>(section: &CrossSection<T>, steel: &Steel, stressing: Stressing) -> u8 {
    let Stressing { compression, is_bent } = stressing;
    if compression.is_none() && is_bent == [false; 2] {
        return 1;
    }
    let epsilon = epsilon(steel);
    let part =
        |flat: T, thickness: T, limits: [f64; 3]| class_by(flat.re() / (thickness.re() * epsilon), limits);
    let web = |section: &CrossSection<T>, limits| part(section.web_flat(), section.web, limits);
    let flange = |section: &CrossSection<T>, limits| part(section.flange_flat(), section.flange, limits);
    let bent_web = |section: &CrossSection<T>| web(section, bent_web_limits(section, steel, compression));

    match section.form {
        Form::Pipe => part(section.height, section.web * epsilon, PIPE),
        Form::Angle => {
            let [height, width] =
                [section.height, section.width].map(|leg| (leg / section.web).re() / epsilon);
            if exceeds(height.max(width), 15.0) || exceeds((height + width) / 2.0, 11.5) { 4 } else { 3 }
        }
        Form::Tee => flange(section, OUTSTAND).max(web(section, OUTSTAND)),
        Form::Box => match is_bent {
            [true, false] => flange(section, INTERNAL_COMPRESSED).max(bent_web(section)),
            [false, true] => web(section, INTERNAL_COMPRESSED).max(bent_web(&section.turned())),
            _ => flange(section, INTERNAL_COMPRESSED).max(web(section, INTERNAL_COMPRESSED)),
        },
        Form::I | Form::Channel => {
            // A channel's web lies off the z axis, so a moment about that may compress all of it.
            let of_web = if section.form == Form::Channel && is_bent[1] {
                web(section, INTERNAL_COMPRESSED)
            } else if is_bent[0] {
                bent_web(section)
            } else if compression.is_some() {
                web(section, INTERNAL_COMPRESSED)
            } else {
                1
            };
            of_web.max(flange(section, OUTSTAND))
        }
    }
}

fn class_by(slenderness: f64, limits: [f64; 3]) -> u8 {
    // A web may meet a plastic limit and miss the elastic one, which is found from another stress block.
    limits.iter().position(|&limit| !exceeds(slenderness, limit)).map_or(4, |index| index as u8 + 1)
}

fn bent_web_limits<T: Scalar>(
    section: &CrossSection<T>,
    steel: &Steel,
    compression: Option<f64>,
) -> [f64; 3] {
    let Some(force) = compression else { return INTERNAL_BENT };
    let yielding_area = force / steel.yield_stress;
    let alpha = (0.5 + yielding_area / (2.0 * (section.web_flat() * section.webs()).re())).min(1.0);
    let psi = (2.0 * yielding_area / section.area.re() - 1.0).min(1.0);
    [396.0 / (13.0 * alpha - 1.0), 456.0 / (13.0 * alpha - 1.0), 42.0 / (0.67 + 0.33 * psi)]
}
