//! Built-in profiles, from their nominal dimensions in millimetres.

use super::{Section, Shape, Units};

/// The families of built-in profiles.
pub const FAMILIES: [&str; 6] = ["IPE", "HEA", "HEB", "CHS", "SHS", "STK"];

/// Designation, height, width, web, flange, root radius.
type Rolled = [f64; 6];

#[rustfmt::skip]
const IPE: &[Rolled] = &[
    [80., 80., 46., 3.8, 5.2, 5.], [100., 100., 55., 4.1, 5.7, 7.], [120., 120., 64., 4.4, 6.3, 7.],
    [140., 140., 73., 4.7, 6.9, 7.], [160., 160., 82., 5., 7.4, 9.], [180., 180., 91., 5.3, 8., 9.],
    [200., 200., 100., 5.6, 8.5, 12.], [220., 220., 110., 5.9, 9.2, 12.], [240., 240., 120., 6.2, 9.8, 15.],
    [270., 270., 135., 6.6, 10.2, 15.], [300., 300., 150., 7.1, 10.7, 15.], [330., 330., 160., 7.5, 11.5, 18.],
    [360., 360., 170., 8., 12.7, 18.], [400., 400., 180., 8.6, 13.5, 21.], [450., 450., 190., 9.4, 14.6, 21.],
    [500., 500., 200., 10.2, 16., 21.], [550., 550., 210., 11.1, 17.2, 24.], [600., 600., 220., 12., 19., 24.],
];

#[rustfmt::skip]
const HEA: &[Rolled] = &[
    [100., 96., 100., 5., 8., 12.], [120., 114., 120., 5., 8., 12.], [140., 133., 140., 5.5, 8.5, 12.],
    [160., 152., 160., 6., 9., 15.], [180., 171., 180., 6., 9.5, 15.], [200., 190., 200., 6.5, 10., 18.],
    [220., 210., 220., 7., 11., 18.], [240., 230., 240., 7.5, 12., 21.], [260., 250., 260., 7.5, 12.5, 24.],
    [280., 270., 280., 8., 13., 24.], [300., 290., 300., 8.5, 14., 27.], [320., 310., 300., 9., 15.5, 27.],
    [340., 330., 300., 9.5, 16.5, 27.], [360., 350., 300., 10., 17.5, 27.], [400., 390., 300., 11., 19., 27.],
    [450., 440., 300., 11.5, 21., 27.], [500., 490., 300., 12., 23., 27.], [550., 540., 300., 12.5, 24., 27.],
    [600., 590., 300., 13., 25., 27.], [650., 640., 300., 13.5, 26., 27.], [700., 690., 300., 14.5, 27., 27.],
    [800., 790., 300., 15., 28., 30.], [900., 890., 300., 16., 30., 30.], [1000., 990., 300., 16.5, 31., 30.],
];

#[rustfmt::skip]
const HEB: &[Rolled] = &[
    [100., 100., 100., 6., 10., 12.], [120., 120., 120., 6.5, 11., 12.], [140., 140., 140., 7., 12., 12.],
    [160., 160., 160., 8., 13., 15.], [180., 180., 180., 8.5, 14., 15.], [200., 200., 200., 9., 15., 18.],
    [220., 220., 220., 9.5, 16., 18.], [240., 240., 240., 10., 17., 21.], [260., 260., 260., 10., 17.5, 24.],
    [280., 280., 280., 10.5, 18., 24.], [300., 300., 300., 11., 19., 27.], [320., 320., 300., 11.5, 20.5, 27.],
    [340., 340., 300., 12., 21.5, 27.], [360., 360., 300., 12.5, 22.5, 27.], [400., 400., 300., 13.5, 24., 27.],
    [450., 450., 300., 14., 26., 27.], [500., 500., 300., 14.5, 28., 27.], [550., 550., 300., 15., 29., 27.],
    [600., 600., 300., 15.5, 30., 27.], [650., 650., 300., 16., 31., 27.], [700., 700., 300., 17., 32., 27.],
    [800., 800., 300., 17.5, 33., 30.], [900., 900., 300., 18.5, 35., 30.], [1000., 1000., 300., 19., 36., 30.],
];

/// An outside size, and the walls that it comes in.
type Hollow = (f64, &'static [f64]);

#[rustfmt::skip]
const CHS: &[Hollow] = &[
    (21.3, &[2.3, 2.6, 3.2]), (26.9, &[2.3, 2.6, 3.2]), (33.7, &[2.6, 3.2, 4.]), (42.4, &[2.6, 3.2, 4.]),
    (48.3, &[2.6, 3.2, 4., 5.]), (60.3, &[2.6, 3.2, 4., 5.]), (76.1, &[2.6, 3.2, 4., 5.]),
    (88.9, &[3.2, 4., 5., 6.3]), (101.6, &[3.2, 4., 5., 6.3, 8., 10.]), (114.3, &[3.2, 4., 5., 6.3, 8., 10.]),
    (139.7, &[4., 5., 6.3, 8., 10., 12.5]), (168.3, &[4., 5., 6.3, 8., 10., 12.5]),
    (177.8, &[5., 6.3, 8., 10., 12.5]), (193.7, &[5., 6.3, 8., 10., 12.5, 16.]),
    (219.1, &[5., 6.3, 8., 10., 12.5, 16., 20.]), (244.5, &[5., 6.3, 8., 10., 12.5, 16., 20., 25.]),
    (273., &[5., 6.3, 8., 10., 12.5, 16., 20., 25.]), (323.9, &[5., 6.3, 8., 10., 12.5, 16., 20., 25.]),
    (355.6, &[6.3, 8., 10., 12.5, 16., 20., 25.]), (406.4, &[6.3, 8., 10., 12.5, 16., 20., 25., 30., 40.]),
    (457., &[6.3, 8., 10., 12.5, 16., 20., 25., 30., 40.]), (508., &[6.3, 8., 10., 12.5, 16., 20., 25., 30., 40.]),
];

#[rustfmt::skip]
const SHS: &[Hollow] = &[
    (40., &[2.6, 3.2, 4., 5.]), (50., &[2.6, 3.2, 4., 5., 6.3]), (60., &[2.6, 3.2, 4., 5., 6.3, 8.]),
    (70., &[3.2, 4., 5., 6.3, 8.]), (80., &[3.2, 4., 5., 6.3, 8.]), (90., &[4., 5., 6.3, 8.]),
    (100., &[4., 5., 6.3, 8., 10.]), (120., &[5., 6.3, 8., 10., 12.5]), (140., &[5., 6.3, 8., 10., 12.5]),
    (150., &[5., 6.3, 8., 10., 12.5, 16.]), (160., &[5., 6.3, 8., 10., 12.5, 16.]),
    (180., &[5., 6.3, 8., 10., 12.5, 16.]), (200., &[5., 6.3, 8., 10., 12.5, 16.]), (220., &[6.3, 8., 10., 12.5, 16.]),
    (250., &[6.3, 8., 10., 12.5, 16.]), (260., &[6.3, 8., 10., 12.5, 16.]), (300., &[6.3, 8., 10., 12.5, 16.]),
    (350., &[8., 10., 12.5, 16.]), (400., &[10., 12.5, 16., 20.]),
];

#[rustfmt::skip]
const STK: &[Hollow] = &[
    (21.7, &[2.]), (27.2, &[2., 2.3]), (34., &[2.3]), (42.7, &[2.3, 2.5]), (48.6, &[2.3, 2.5, 2.8, 3.2]),
    (60.5, &[2.3, 3.2, 4.]), (76.3, &[2.8, 3.2, 4.]), (89.1, &[2.8, 3.2]), (101.6, &[3.2, 4., 5.]),
    (114.3, &[3.2, 3.5, 4.5]), (139.8, &[3.6, 4., 4.5, 6.]), (165.2, &[4.5, 5., 6., 7.1]),
    (190.7, &[4.5, 5.3, 6., 7., 8.2]), (216.3, &[4.5, 5.8, 6., 7., 8., 8.2]), (267.4, &[6., 6.6, 7., 8., 9., 9.3]),
    (318.5, &[6., 6.9, 8., 9., 10.3]), (355.6, &[6.4, 7.9, 9., 9.5, 12., 12.7]),
    (406.4, &[7.9, 9., 9.5, 12., 12.7, 16., 19.]), (457.2, &[9., 9.5, 12., 12.7, 16., 19.]),
    (508., &[7.9, 9., 9.5, 12., 12.7, 14., 16., 19., 22.]), (558.8, &[9., 12., 16., 19., 22.]),
    (609.6, &[9., 9.5, 12., 12.7, 14., 16., 19., 22.]), (711.2, &[9., 12., 14., 16., 19., 22.]),
    (812.8, &[9., 12., 14., 16., 19., 22.]), (914.4, &[12., 14., 16., 19., 22.]), (1016., &[12., 14., 16., 19., 22.]),
];

fn rolled_table(family: &str) -> Option<&'static [Rolled]> {
    [("IPE", IPE), ("HEA", HEA), ("HEB", HEB)]
        .into_iter()
        .find(|(name, _)| *name == family)
        .map(|(_, table)| table)
}

fn rolled(family: &str, &[size, height, width, web, flange, root_radius]: &Rolled) -> (String, Shape) {
    (format!("{family} {size}"), Shape::I { height, width, web, flange, root_radius })
}

fn hollow(family: &str, size: f64, thickness: f64) -> (String, Shape) {
    if family != "SHS" {
        return (format!("{family} {size}x{thickness}"), Shape::Pipe { diameter: size, thickness });
    }
    // The corner radii with which the properties of hot-finished tubes are tabulated.
    let (outer_radius, inner_radius) = (1.5 * thickness, thickness);
    let shape = Shape::Box { height: size, width: size, thickness, outer_radius, inner_radius };
    (format!("SHS {size}x{size}x{thickness}"), shape)
}

fn in_units((name, shape): (String, Shape), units: &Units) -> Section {
    Section::new(name, shape.scaled(0.001 / units.length))
}

/// The letters of a name, in capitals, and its numbers.
fn parse(name: &str) -> Option<(String, Vec<f64>)> {
    let name = name.to_uppercase().replace(',', ".");
    let letters = name.chars().filter(|c| c.is_alphabetic() && !"XØΦ".contains(*c)).collect();
    let numbers = name.split(|c: char| !c.is_ascii_digit() && c != '.').filter(|part| !part.is_empty());
    Some((letters, numbers.map(|number| number.parse().ok()).collect::<Option<_>>()?))
}

/// The profile of a name, however it is typed: `ipe200`, `HE 200 A`, `CHS 114,3 x 5`, `SHS 100/5`.
/// Its id is its standard name. A tube's name gives its dimensions, so any wall that fits is taken.
pub fn find(name: &str, units: &Units) -> Option<Section> {
    let (family, numbers) = parse(name)?;
    let profile = match (family.as_str(), &numbers[..]) {
        ("CHS" | "STK", &[size, wall]) | ("STK", &[400.0 | 490.0, size, wall])
            if wall > 0.0 && 2.0 * wall < size =>
        {
            hollow(&family, size, wall)
        }
        ("SHS", &[size, wall] | &[size, _, wall]) if wall > 0.0 && 4.0 * wall <= size => {
            (numbers.len() == 2 || numbers[1] == size).then(|| hollow(&family, size, wall))?
        }
        (_, &[size]) => rolled(&family, rolled_table(&family)?.iter().find(|row| row[0] == size)?),
        _ => return None,
    };
    Some(in_units(profile, units))
}

/// Every standard size of a family, or `None` if it is not one of [`FAMILIES`].
pub fn family(name: &str, units: &Units) -> Option<Vec<Section>> {
    let (family, _) = parse(name).filter(|(_, numbers)| numbers.is_empty())?;
    let tubes = |table: &[Hollow]| -> Vec<_> {
        let sizes = table.iter().flat_map(|&(size, walls)| walls.iter().map(move |&wall| (size, wall)));
        sizes.map(|(size, wall)| hollow(&family, size, wall)).collect()
    };
    let profiles = match family.as_str() {
        "CHS" => tubes(CHS),
        "SHS" => tubes(SHS),
        "STK" => tubes(STK),
        _ => rolled_table(&family)?.iter().map(|row| rolled(&family, row)).collect(),
    };
    Some(profiles.into_iter().map(|profile| in_units(profile, units)).collect())
}
