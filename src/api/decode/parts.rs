//! Sections and materials.

use super::faults::{At, Faults, quoted};
use crate::api::proto::{self, section};
use crate::model::{Grade, Material, Properties, Section, Shape, Units, profile};

pub fn section(faults: &mut Faults, at: At, source: &proto::Section, units: &Units) -> Section {
    let shape = match &source.shape {
        Some(section::Shape::Properties(source)) => Some(properties(faults, at.field("properties"), source)),
        Some(section::Shape::Pipe(source)) => pipe(faults, at.field("pipe"), source),
        Some(section::Shape::Box(source)) => tube(faults, at.field("box"), source),
        Some(section::Shape::IShape(source)) => i_shape(faults, at.field("i_shape"), source),
        Some(section::Shape::Rectangle(source)) => {
            let at = at.field("rectangle");
            let (height, width) = (faults.positive(at.field("height"), source.height), faults.positive(at.field("width"), source.width));
            Some(Shape::Rectangle { height, width })
        }
        Some(section::Shape::Profile(name)) => profile::find(name, units).map(|found| found.shape).or_else(|| {
            let (name, families) = (quoted(name), profile::FAMILIES.join(", "));
            let text = format_args!("there is no profile {name}; the families are {families}, as in \"IPE 200\" or \"CHS 114.3x5\"");
            faults.add(at.field("profile"), text);
            None
        }),
        None => {
            faults.add(at, "there is no shape; give properties, a pipe, box, i_shape, rectangle or profile");
            None
        }
    };
    let section =
        Section::new(source.id.clone(), shape.unwrap_or(Shape::Rectangle { height: 1.0, width: 1.0 }));
    faults.require(section.properties.area > 0.0, at, "the walls are too thin to have an area");
    section
}

fn properties(faults: &mut Faults, at: At, source: &section::Properties) -> Shape {
    let area = faults.positive(at.field("area"), source.area);
    let mut read = |name, value| faults.non_negative(at.field(name), value);
    Shape::General(Properties {
        area,
        inertia: [read("iy", source.iy), read("iz", source.iz)],
        torsion: read("torsion_constant", source.torsion_constant),
        modulus: [read("wy", source.wy), read("wz", source.wz)],
        plastic_modulus: [read("plastic_wy", source.plastic_wy), read("plastic_wz", source.plastic_wz)],
        thinness: 0.0,
    })
}

fn pipe(faults: &mut Faults, at: At, source: &section::Pipe) -> Option<Shape> {
    let mut read = |name, value| faults.positive(at.field(name), value);
    let (diameter, thickness) = (read("diameter", source.diameter), read("thickness", source.thickness));
    let fits = 2.0 * source.thickness <= diameter * (1.0 + 1e-12);
    faults
        .require(fits, at.field("thickness"), "the thickness is more than half the diameter")
        .then_some(Shape::Pipe { diameter, thickness })
}

fn tube(faults: &mut Faults, at: At, source: &section::Box) -> Option<Shape> {
    let mut read = |name, value| faults.positive(at.field(name), value);
    let (height, width, thickness) =
        (read("height", source.height), read("width", source.width), read("thickness", source.thickness));
    let outer_radius = faults.non_negative(at.field("outer_radius"), source.outer_radius);
    let inner_radius = faults.non_negative(at.field("inner_radius"), source.inner_radius);
    let half = height.min(width) / 2.0;
    let wall_at_corner = thickness * 2f64.sqrt() - (outer_radius - inner_radius) * (2f64.sqrt() - 1.0);
    let corners_fit = outer_radius <= half && inner_radius <= half - thickness && wall_at_corner > 0.0;
    (faults.require(
        source.thickness < half,
        at.field("thickness"),
        "the walls leave no hollow; thin them, or use a rectangle",
    ) && faults.require(corners_fit, at.field("outer_radius"), "the corners' radii do not fit the walls"))
    .then_some(Shape::Box { height, width, thickness, outer_radius, inner_radius })
}

fn i_shape(faults: &mut Faults, at: At, source: &section::IShape) -> Option<Shape> {
    let mut read = |name, value| faults.positive(at.field(name), value);
    let (height, width) = (read("height", source.height), read("width", source.width));
    let (web, flange) = (read("web", source.web), read("flange", source.flange));
    let root_radius = faults.non_negative(at.field("root_radius"), source.root_radius);
    let fits = 2.0 * (source.flange + root_radius) < height && source.web + 2.0 * root_radius <= width;
    faults
        .require(fits, at, "the flanges, web and root radius do not fit within the height and width")
        .then_some(Shape::I { height, width, web, flange, root_radius })
}

pub fn material(faults: &mut Faults, at: At, source: &proto::Material, units: &Units) -> Material {
    let grade = Grade::find(&source.grade);
    if grade.is_none() && !source.grade.trim().is_empty() {
        let (name, known) = (quoted(&source.grade), Grade::ALL.map(|(name, _)| name).join(", "));
        faults.add(
            at.field("grade"),
            format_args!("there is no grade {name}; use {known}, or leave it out and give the values"),
        );
    } else if grade.is_none() && source.elastic_modulus.is_none() {
        faults.add(at.field("elastic_modulus"), "there is no elastic_modulus; give one, or a grade");
    }
    let standard = grade.map(|grade| grade.material(String::new(), units));
    let standard = standard.as_ref();
    let mut positive = |name, value: Option<f64>| value.map(|value| faults.positive(at.field(name), value));
    let elastic_modulus = positive("elastic_modulus", source.elastic_modulus)
        .or(standard.map(|it| it.elastic_modulus))
        .unwrap_or(1.0);
    Material {
        id: source.id.clone(),
        elastic_modulus,
        shear_modulus: positive("shear_modulus", source.shear_modulus).unwrap_or(elastic_modulus / 2.6),
        yield_stress: positive("yield_stress", source.yield_stress)
            .or(standard.and_then(|it| it.yield_stress)),
        allowable_stress: positive("allowable_stress", source.allowable_stress)
            .or(standard.and_then(|it| it.allowable_stress)),
        density: faults.non_negative(
            at.field("density"),
            source.density.or(standard.map(|it| it.density)).unwrap_or(0.0),
        ),
        unit_cost: faults.non_negative(at.field("unit_cost"), source.unit_cost.unwrap_or(0.0)),
        thermal_expansion: (source
            .thermal_expansion
            .map(|value| faults.finite(at.field("thermal_expansion"), value)))
        .or(standard.and_then(|it| it.thermal_expansion)),
        grade,
    }
}
