//! What a report says.

use super::chart::Chart;
use super::forces::Forces;
use super::measures::Measures;
use super::spans::CodeCheck;
use super::table::Table;
use crate::model::{Member, Model, Vec3};

/// A model, with the names of its built-in profiles.
#[derive(Clone, Debug)]
pub struct Subject {
    pub model: Model,
    /// For each section, the profile that it is, or else its id.
    pub designations: Vec<String>,
}

impl Subject {
    pub(super) fn designation(&self, member: &Member) -> &str {
        &self.designations[member.section]
    }

    /// A member's material, with its grade where that has another name.
    pub(super) fn material(&self, member: &Member) -> String {
        let material = &self.model.materials[member.material];
        match material.grade {
            Some(grade) if grade.name != material.id => format!("{} ({})", material.id, grade.name),
            _ => material.id.clone(),
        }
    }
}

/// A warning at the head of the page.
#[derive(Clone, Debug)]
pub struct Notice {
    pub code: String,
    pub message: String,
    /// Whether the structure may fail in a way that the answer leaves out.
    pub is_grave: bool,
    /// What it points to in the model.
    pub nodes: Vec<usize>,
    pub members: Vec<usize>,
}

/// A part of space that a topology's bars keep within, or out of.
#[derive(Clone, Debug)]
pub struct Region {
    pub is_hole: bool,
    /// The corners of each face of its surface. In a plane it has one.
    pub faces: Vec<Vec<Vec3>>,
}

#[derive(Clone, Debug)]
pub struct Report {
    pub title: String,
    /// What kind of calculation it is of.
    pub calculation: &'static str,
    pub measures: Measures,
    pub notices: Vec<Notice>,
    /// What the answer comes to, the verdict first.
    pub headlines: Vec<String>,
    /// Whether that verdict is that a limit or a check is not met.
    pub fails: bool,
    pub subject: Subject,
    /// What an optimiser began with.
    pub start: Option<Subject>,
    /// Whether the subject is a layout, whose start holds only candidates.
    pub is_layout: bool,
    pub regions: Vec<Region>,
    /// For each member, or empty.
    pub utilizations: Vec<Option<f64>>,
    pub forces: Forces,
    pub code_checks: Vec<CodeCheck>,
    /// Those that are particular to the kind of calculation.
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
}

impl Report {
    pub(super) fn utilization(&self, member: usize) -> Option<f64> {
        self.utilizations.get(member).copied().flatten()
    }
}
