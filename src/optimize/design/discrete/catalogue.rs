//! The discrete variables as choices among options, each a section, a material or both.

use rustc_hash::FxHashMap;

use crate::model::Member;
use crate::optimize::design::space::{DesignSpace, Point};
use crate::sections::Section;
use crate::sensitivity::{VariableKind, separate_properties};

/// For each choice, the index of its option.
pub type Selection = Vec<usize>;

/// The separate properties of a section, and then its depth.
pub const PROPERTIES: usize = 7;
pub const DEPTH: usize = PROPERTIES - 1;
/// By virtual work a response follows the reciprocals of the stiffnesses, if the forces stay as they are. In a frame a
/// member that is stiffened also draws force from those beside it, for which this lower power allows.
const FRAME_POWER: f64 = 0.5;
/// The first so many properties are stiffnesses.
const STIFFNESSES: usize = 4;

pub struct Alternative<'a> {
    /// The option of the choice's section variable, and of its material variable.
    indices: [usize; 2],
    pub section: Option<&'a Section>,
    /// Among the model's.
    pub material: Option<usize>,
    /// 1 without a section.
    pub area: f64,
    /// Of its properties, whose stiffnesses are times the elastic modulus if the material is chosen too: the logarithms, and
    /// the reciprocals to the catalogue's power.
    pub logarithms: [f64; PROPERTIES],
    pub flexibilities: [f64; PROPERTIES],
}

/// A section variable, a material variable, or one of each for the same members.
pub struct Choice<'a> {
    pub section_variable: Option<usize>,
    material_variable: Option<usize>,
    pub members: &'a [usize],
    /// In order of area.
    pub options: Vec<Alternative<'a>>,
}

pub struct Catalogue<'a> {
    pub space: &'a DesignSpace,
    pub choices: Vec<Choice<'a>>,
    /// For each member, the choice of its section, and any other choice of its material.
    pub of_member: Vec<[Option<usize>; 2]>,
    /// A response is taken to follow a section's reciprocal stiffness to this power.
    pub power: f64,
}

impl<'a> Catalogue<'a> {
    pub fn new(space: &'a DesignSpace) -> Self {
        let sorted = |variable: usize| {
            let mut members = space.variables[variable].members().to_vec();
            members.sort_unstable();
            members
        };
        let materials = || {
            (0..space.variables.len())
                .filter(|&k| matches!(space.variables[k].kind, VariableKind::Material(..)))
        };
        let mut unpaired: FxHashMap<Vec<usize>, usize> = materials().map(|k| (sorted(k), k)).collect();

        let power = if space.model.members.iter().any(Member::is_beam) { FRAME_POWER } else { 1.0 };
        let of_section =
            |&variable: &usize| Choice::new(space, Some(variable), unpaired.remove(&sorted(variable)), power);
        let mut choices: Vec<Choice> = space.section_choices.iter().map(of_section).collect();
        let alone = materials().filter(|&variable| unpaired.contains_key(&sorted(variable)));
        choices.extend(alone.map(|variable| Choice::new(space, None, Some(variable), power)));

        let mut of_member = vec![[None; 2]; space.model.members.len()];
        for (index, choice) in choices.iter().enumerate() {
            for &member in choice.members {
                of_member[member][usize::from(choice.section_variable.is_none())] = Some(index);
            }
        }
        Self { space, choices, of_member, power }
    }

    /// The options at a point whose sections are all listed ones.
    pub fn selection(&self, point: &Point) -> Selection {
        let option = |choice: &Choice| {
            let indices =
                choice.variables().map(|variable| variable.and_then(|k| point.choices[k]).unwrap_or(0));
            choice.options.iter().position(|option| option.indices == indices).unwrap_or(0)
        };
        self.choices.iter().map(option).collect()
    }

    /// A point with other options.
    pub fn point(&self, base: &Point, selection: &[usize]) -> Point {
        let mut point = base.clone();
        for (choice, &option) in self.choices.iter().zip(selection) {
            for (variable, index) in choice.variables().into_iter().zip(choice.options[option].indices) {
                if let Some(variable) = variable {
                    self.space.choose(&mut point, variable, index);
                }
            }
        }
        point
    }
}

impl<'a> Choice<'a> {
    fn new(
        space: &'a DesignSpace,
        section_variable: Option<usize>,
        material_variable: Option<usize>,
        power: f64,
    ) -> Self {
        let sections: Vec<Option<&Section>> = section_variable
            .map_or(vec![None], |variable| space.sections(variable).iter().map(Some).collect());
        let materials: Vec<Option<usize>> =
            match material_variable.map(|variable| &space.variables[variable].kind) {
                Some(VariableKind::Material(_, options)) => options.iter().copied().map(Some).collect(),
                _ => vec![None],
            };

        let mut options = vec![];
        for (i, &section) in sections.iter().enumerate() {
            for (j, &material) in materials.iter().enumerate() {
                let mut properties = [1.0; PROPERTIES];
                if let Some(section) = section {
                    properties[..DEPTH].copy_from_slice(&separate_properties(&section.properties));
                    properties[DEPTH] = section.shape.height();
                }
                let (area, modulus) =
                    (properties[0], material.map_or(1.0, |it| space.model.materials[it].elastic_modulus));
                for stiffness in &mut properties[..STIFFNESSES] {
                    *stiffness *= modulus;
                }
                let logarithms = properties.map(|value| value.max(f64::MIN_POSITIVE).ln());
                let flexibilities = logarithms.map(|logarithm| (-power * logarithm).exp());
                options.push(Alternative {
                    indices: [i, j],
                    section,
                    material,
                    area,
                    logarithms,
                    flexibilities,
                });
            }
        }
        let members =
            section_variable.or(material_variable).map_or(&[][..], |k| space.variables[k].members());
        Self { section_variable, material_variable, members, options }
    }

    fn variables(&self) -> [Option<usize>; 2] {
        [self.section_variable, self.material_variable]
    }
}
