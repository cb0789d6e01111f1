//! What a limit reads its fields through, so that it can check them without knowing how they were sent.

use crate::error::Warning;
use crate::model::{Dof, LoadIndex, Material, MemberIndex, Model, NodeIndex};
use crate::sections::Section;
use crate::sensitivity::{Family, Size, Variable, VariableKind};

/// A field of the message that is being read.
#[derive(Clone, Copy, Debug)]
pub enum Field {
    /// The message itself.
    Whole,
    Named(&'static str),
    /// One item of a list.
    Item(&'static str, usize),
}

impl From<&'static str> for Field {
    fn from(name: &'static str) -> Self {
        Self::Named(name)
    }
}

/// What the field `loads` may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadKind {
    Any,
    Static,
    /// Any, and the model need have none.
    Optional,
}

/// The model and the variables to which limits refer.
pub struct Subject<'a> {
    pub model: &'a Model,
    pub variables: &'a [Variable],
    /// For each member, the variable that sets its section, and that which sets its material.
    section_setters: Vec<Option<&'a VariableKind>>,
    material_setters: Vec<Option<&'a VariableKind>>,
}

impl<'a> Subject<'a> {
    pub fn new(model: &'a Model, variables: &'a [Variable]) -> Self {
        let mut section_setters = vec![None; model.members.len()];
        let mut material_setters = section_setters.clone();
        for variable in variables {
            let is_material = matches!(variable.kind, VariableKind::Material(..));
            let setters = if is_material { &mut material_setters } else { &mut section_setters };
            for &member in variable.members() {
                setters[member] = Some(&variable.kind);
            }
        }
        Self { model, variables, section_setters, material_setters }
    }

    /// The sections that a member may take or be scaled from; none for a sized pipe.
    pub fn sections(&self, MemberIndex(member): MemberIndex) -> &'a [Section] {
        match self.section_setters[member] {
            Some(VariableKind::Size(Size { family: Family::Pipe(_), .. })) => &[],
            Some(VariableKind::Section(_, options)) => options,
            _ => std::slice::from_ref(&self.model.sections[self.model.members[member].section]),
        }
    }

    /// The materials that a member may take.
    pub fn materials(
        &self,
        MemberIndex(member): MemberIndex,
    ) -> impl Iterator<Item = &'a Material> + use<'a> {
        let model = self.model;
        let options = match self.material_setters[member] {
            Some(VariableKind::Material(_, options)) => options,
            _ => std::slice::from_ref(&model.members[member].material),
        };
        options.iter().map(move |&option| &model.materials[option])
    }
}

/// Collects faults, each under the path of its field. A check that fails returns a harmless stand-in, so that
/// reading goes on and the caller hears of every fault at once.
pub trait Input<'a> {
    fn subject(&self) -> &'a Subject<'a>;

    /// Reads a message within this one.
    fn nested<R>(&mut self, field: impl Into<Field>, read: impl FnOnce(&mut Self) -> R) -> R;

    /// `text` says what is wrong and what to do.
    fn fault(&mut self, field: impl Into<Field>, text: &str);
    fn fault_of_member(&mut self, field: impl Into<Field>, member: MemberIndex, text: &str);
    fn fault_of_node(&mut self, field: impl Into<Field>, node: NodeIndex, text: &str);
    /// Notes something doubtful. Only the first warning of each code is kept.
    fn warn(&mut self, warning: Warning);
    /// A caller's text, made fit for a message.
    fn quoted(&self, text: &str) -> String;

    /// The fields of these names, in which an empty list means all.
    fn members(&mut self, ids: &[String]) -> Vec<MemberIndex>;
    fn nodes(&mut self, ids: &[String]) -> Vec<NodeIndex>;
    fn loads(&mut self, kind: LoadKind, ids: &[String]) -> Vec<LoadIndex>;

    fn node(&mut self, field: &'static str, id: &str) -> Option<NodeIndex>;
    fn variable(&mut self, field: &'static str, id: &str) -> Option<usize>;
    /// From its number in the API.
    fn dof(&mut self, field: impl Into<Field>, code: i32) -> Dof;

    fn finite(&mut self, field: &'static str, value: f64) -> f64;
    fn positive(&mut self, field: &'static str, value: f64) -> f64;
    fn non_negative(&mut self, field: &'static str, value: f64) -> f64;
    fn within(&mut self, field: &'static str, value: f64, range: [f64; 2]) -> f64;
    fn count(&mut self, field: &'static str, value: i32, least: usize) -> usize;

    /// Notes a fault unless `holds`, which it returns.
    fn require(&mut self, holds: bool, field: impl Into<Field>, text: &str) -> bool {
        if !holds {
            self.fault(field, text);
        }
        holds
    }

    /// A number that is positive if it is given.
    fn optional(&mut self, field: &'static str, value: Option<f64>) -> Option<f64> {
        value.map(|value| self.positive(field, value))
    }

    /// The fields `min` and `max`, at least one of which is given. An open end is infinite.
    fn range(&mut self, min: Option<f64>, max: Option<f64>) -> [f64; 2] {
        self.require(min.is_some() || max.is_some(), Field::Whole, "there is neither min nor max; give one");
        let range = [min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY)];
        self.require(range[0] <= range[1], "max", "max is below min");
        range
    }

    /// A variable that has a number for its value, which `must_be_positive` where powers are taken of it.
    fn continuous_variable(
        &mut self,
        field: &'static str,
        id: &str,
        must_be_positive: bool,
    ) -> Option<usize> {
        let index = self.variable(field, id)?;
        let variable = &self.subject().variables[index];
        let fits = match variable.kind {
            VariableKind::Size(_) | VariableKind::Foundation(_) => true,
            VariableKind::Shape(_) => !must_be_positive || variable.bounds[0] > 0.0,
            VariableKind::Section(..) | VariableKind::Material(..) => false,
        };
        let kind = if must_be_positive {
            "one whose value is a positive number"
        } else {
            "a size, shape or foundation"
        };
        let text = format!("variable {} does not fit here; name {kind}", self.quoted(id));
        self.require(fits, field, &text).then_some(index)
    }

    /// Notes the first member for which some section that it may take has no radius of gyration.
    fn require_gyration(&mut self, members: &[MemberIndex]) {
        for &member in members {
            let mut sections = self.subject().sections(member).iter();
            if let Some(section) = sections.find(|section| section.properties.gyration().is_none()) {
                let text = format!(
                    "section {} has no second moment, which this limit needs; give it iy, or a shape",
                    self.quoted(&section.id)
                );
                return self.fault_of_member(Field::Whole, member, &text);
            }
        }
    }

    /// Notes the first member for which some material that it may take does not have what is `needed`.
    fn require_material(
        &mut self,
        field: impl Into<Field>,
        members: &[MemberIndex],
        needed: &str,
        has: impl Fn(&Material) -> bool,
    ) {
        for &member in members {
            if let Some(material) = self.subject().materials(member).find(|material| !has(material)) {
                let text = format!("material {} has no {needed}", self.quoted(&material.id));
                return self.fault_of_member(field, member, &text);
            }
        }
    }

    /// The loads of a plastic limit, under which every member may yield.
    fn plastic_loads(&mut self, ids: &[String]) -> Vec<LoadIndex> {
        let members = self.members(&[]);
        let needed = "yield stress; give it a yield_stress or a grade";
        self.require_material(Field::Whole, &members, needed, |material| material.yield_stress.is_some());
        self.loads(LoadKind::Static, ids)
    }
}
