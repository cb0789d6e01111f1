//! Sections.

use super::faults::{At, Faults, quoted};
use crate::api::proto::{self, section};
use crate::model::{Grade, Units};
use crate::sections::{Fabrication, Plates, Properties, Section, Shape, profile};

pub fn section(faults: &mut Faults, at: At, source: &proto::Section, units: &Units) -> Section {
    let id = source.id.clone();
    let shaped = |shape: Shape| Section::new(id.clone(), shape);
    let section = match &source.shape {
        Some(section::Shape::Properties(it)) => Some(shaped(properties(faults, at.field("properties"), it))),
        Some(section::Shape::Pipe(it)) => pipe(faults, at.field("pipe"), it).map(shaped),
        Some(section::Shape::Box(it)) => tube(faults, at.field("box"), it).map(shaped),
        Some(section::Shape::IShape(it)) => {
            plates(faults, at.field("i_shape"), it, [2.0, 2.0]).map(Shape::I).map(shaped)
        }
        Some(section::Shape::Channel(it)) => {
            plates(faults, at.field("channel"), it, [2.0, 1.0]).map(Shape::Channel).map(shaped)
        }
        Some(section::Shape::Tee(it)) => {
            plates(faults, at.field("tee"), it, [1.0, 2.0]).map(Shape::Tee).map(shaped)
        }
        Some(section::Shape::Angle(it)) => angle(faults, at.field("angle"), it).map(shaped),
        Some(section::Shape::Rectangle(it)) => Some(shaped(rectangle(faults, at.field("rectangle"), it))),
        Some(section::Shape::Profile(name)) => {
            let found = named_profile(name, units);
            if found.is_none() {
                let (name, families) = (quoted(name), profile::families().join(", "));
                let examples = "\"IPE 200\", \"W14X90\" or \"CHS 114.3x5\"";
                let text =
                    format_args!("there is no profile {name}; the families are {families}, as in {examples}");
                faults.add(at.field("profile"), text);
            }
            found.map(|section| Section { id: id.clone(), ..section })
        }
        None => {
            let shapes = "properties, a pipe, box, i_shape, channel, tee, angle, rectangle or profile";
            faults.add(at, format_args!("there is no shape; give {shapes}"));
            None
        }
    };
    let section = section.unwrap_or_else(|| shaped(Shape::Rectangle { height: 1.0, width: 1.0 }));
    faults.require(section.properties.area > 0.0, at, "the walls are too thin to have an area");

    match faults.known(at.field("fabrication"), source.fabrication) {
        section::Fabrication::Unspecified => section,
        section::Fabrication::Hot => section.made(Fabrication::Hot),
        section::Fabrication::Cold => section.made(Fabrication::Cold),
        section::Fabrication::Welded => section.made(Fabrication::Welded),
    }
}

/// The built-in profile of a name, under its standard name.
pub fn named_profile(name: &str, units: &Units) -> Option<Section> {
    let found = profile::find(name, |word| Grade::find(word).is_some())?;
    Some(found.section(units.millimetre()))
}

fn properties(faults: &mut Faults, at: At, source: &section::Properties) -> Shape {
    let area = faults.positive(at.field("area"), source.area);
    let mut read = |name, value| faults.non_negative(at.field(name), value);
    let mut properties = Properties {
        area,
        inertia: [read("iy", source.iy), read("iz", source.iz)],
        torsion: read("torsion_constant", source.torsion_constant),
        modulus: [read("wy", source.wy), read("wz", source.wz)],
        plastic_modulus: [read("plastic_wy", source.plastic_wy), read("plastic_wz", source.plastic_wz)],
        shear_area: [read("shear_area_y", source.shear_area_y), read("shear_area_z", source.shear_area_z)],
        ..Properties::default()
    };
    let product = faults.finite(at.field("iyz"), source.iyz);
    let coupling = product / (properties.inertia[0] * properties.inertia[1]).sqrt();
    if product != 0.0
        && faults.require(
            coupling.abs() < 0.9999,
            at.field("iyz"),
            "iyz squared must be less than iy times iz",
        )
    {
        properties.coupling = coupling;
    }
    Shape::General(properties)
}

fn pipe(faults: &mut Faults, at: At, source: &section::Pipe) -> Option<Shape> {
    let diameter = faults.positive(at.field("diameter"), source.diameter);
    let thickness = faults.positive(at.field("thickness"), source.thickness);
    let fits = 2.0 * source.thickness <= diameter * (1.0 + 1e-12);
    faults.require(fits, at.field("thickness"), "the thickness is more than half the diameter");
    fits.then_some(Shape::Pipe { diameter, thickness })
}

fn rectangle(faults: &mut Faults, at: At, source: &section::Rectangle) -> Shape {
    let height = faults.positive(at.field("height"), source.height);
    Shape::Rectangle { height, width: faults.positive(at.field("width"), source.width) }
}

fn tube(faults: &mut Faults, at: At, source: &section::Box) -> Option<Shape> {
    let height = faults.positive(at.field("height"), source.height);
    let width = faults.positive(at.field("width"), source.width);
    let thickness = faults.positive(at.field("thickness"), source.thickness);
    let outer_radius = faults.non_negative(at.field("outer_radius"), source.outer_radius);
    let inner_radius = faults.non_negative(at.field("inner_radius"), source.inner_radius);

    let half = height.min(width) / 2.0;
    let wall_at_corner = thickness * 2f64.sqrt() - (outer_radius - inner_radius) * (2f64.sqrt() - 1.0);
    let corners_fit = outer_radius <= half && inner_radius <= half - thickness && wall_at_corner > 0.0;
    let no_hollow = "the walls leave no hollow; thin them, or use a rectangle";
    let fits = faults.require(source.thickness < half, at.field("thickness"), no_hollow)
        && faults.require(corners_fit, at.field("outer_radius"), "the corners' radii do not fit the walls");
    fits.then_some(Shape::Box { height, width, thickness, outer_radius, inner_radius })
}

/// A shape with so many flanges over its height, and so many fillets across its width.
fn plates(
    faults: &mut Faults,
    at: At,
    source: &section::IShape,
    [flanges, fillets]: [f64; 2],
) -> Option<Plates> {
    let mut read = |name, value| faults.positive(at.field(name), value);
    let (height, width) = (read("height", source.height), read("width", source.width));
    let (web, flange) = (read("web", source.web), read("flange", source.flange));
    let root_radius = faults.non_negative(at.field("root_radius"), source.root_radius);

    let fits =
        flanges * (source.flange + root_radius) < height && source.web + fillets * root_radius <= width;
    faults.require(fits, at, "the flanges, web and root radius do not fit within the height and width");
    fits.then_some(Plates { height, width, web, flange, root_radius })
}

fn angle(faults: &mut Faults, at: At, source: &section::Angle) -> Option<Shape> {
    let mut read = |name, value| faults.positive(at.field(name), value);
    let (height, width) = (read("height", source.height), read("width", source.width));
    let thickness = read("thickness", source.thickness);
    let root_radius = faults.non_negative(at.field("root_radius"), source.root_radius);
    let toe_radius = faults.non_negative(at.field("toe_radius"), source.toe_radius);

    let fits = source.thickness + root_radius + toe_radius < height.min(width) && toe_radius <= thickness;
    faults.require(fits, at, "the thickness and the radii do not fit within the legs");
    fits.then_some(Shape::Angle { height, width, thickness, root_radius, toe_radius })
}
