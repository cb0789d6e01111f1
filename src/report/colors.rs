//! The colours of members, from the table that the Python client and its add-ons share.

use std::sync::LazyLock;

use crate::model::Vec3;

const TABLE: &str = include_str!("../../clients/python/src/kozo/data/colors.csv");

/// One row of the table. Its colour has red, green and blue from 0 to 255.
pub(super) struct Swatch {
    pub name: &'static str,
    pub utilization: Option<f64>,
    pub color: Vec3,
}

pub(super) static SWATCHES: LazyLock<Vec<Swatch>> = LazyLock::new(|| {
    let parse = |line: &'static str| {
        let [name, utilization, color] = line.split(',').collect::<Vec<_>>()[..] else { return None };
        let [_, red, green, blue] = u32::from_str_radix(color.strip_prefix('#')?, 16).ok()?.to_be_bytes();
        let color = Vec3::new(red.into(), green.into(), blue.into());
        Some(Swatch { name, utilization: utilization.parse().ok(), color })
    };
    TABLE.lines().skip(1).filter_map(parse).collect()
});

pub(super) fn named(name: &str) -> &'static Swatch {
    SWATCHES.iter().find(|swatch| swatch.name == name).expect("the table is compiled in")
}

/// Ascending utilisations from 0 to 1, each with its colour.
pub(super) fn scale() -> impl Iterator<Item = (f64, Vec3)> {
    let stops = SWATCHES.iter().filter(|swatch| swatch.name == "scale");
    stops.filter_map(|stop| Some((stop.utilization?, stop.color)))
}

/// Whether a utilisation is past 1 by more than an optimiser's tolerance.
pub(super) fn is_overused(utilization: f64) -> bool {
    utilization.is_nan() || Some(utilization) > named("overused").utilization
}

pub(super) fn of_utilization(utilization: Option<f64>) -> Vec3 {
    let Some(utilization) = utilization else { return named("plain").color };
    if is_overused(utilization) {
        return named("overused").color;
    }
    let mut color = Vec3::zeros();
    for ((low, below), (high, above)) in scale().zip(scale().skip(1)) {
        color = below.lerp(&above, ((utilization - low) / (high - low)).clamp(0.0, 1.0));
        if utilization < high {
            break;
        }
    }
    color
}

pub(super) fn hex(color: Vec3) -> String {
    let [red, green, blue] = [0, 1, 2].map(|part| color[part].round() as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scale_mixes_its_stops_and_marks_what_is_past_one() {
        let colors =
            [Some(0.0), Some(0.175), Some(1.0), Some(1.01), None].map(|used| hex(of_utilization(used)));
        assert_eq!(colors, ["#3b6fb6", "#388bb7", "#f28e1c", "#c4001e", "#8f9aa6"]);
    }
}
