//! The limit on how many different sections some choices take.

use rustc_hash::FxHashSet;

use super::input::{Field, Input};
use super::limit::Limit;
use crate::error::Result;
use crate::optimize::design::constraints::{Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::{Effort, Scope};
use crate::sensitivity::VariableKind;

pub struct Variety {
    pub(in crate::optimize::design) variables: Vec<usize>,
    pub(in crate::optimize::design) max: usize,
}

pub fn read<'a>(input: &mut impl Input<'a>, ids: &[String], max: i32) -> Box<dyn Limit> {
    let all = input.subject().variables;
    let is_choice = |&variable: &usize| matches!(all[variable].kind, VariableKind::Section(..));
    let mut variables = vec![];
    for id in ids {
        let Some(variable) = input.variable("variables", id) else { continue };
        let text = format!("variable {} chooses no section; name section variables only", input.quoted(id));
        if input.require(is_choice(&variable), "variables", &text) {
            variables.push(variable);
        }
    }
    if ids.is_empty() {
        variables.extend((0..all.len()).filter(is_choice));
        input.require(
            !variables.is_empty(),
            Field::Whole,
            "there are no section variables; add some, or leave it out",
        );
    }
    variables.sort_unstable();
    variables.dedup();
    Box::new(Variety { variables, max: input.count("max", max, 1) })
}

impl Limit for Variety {
    /// A design between the listed sections has no such constraint.
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let id = |&variable: &usize| Some(&design.space.section_at(design.point, variable)?.id);
        let Some(ids) = self.variables.iter().map(id).collect::<Option<FxHashSet<_>>>() else {
            return Ok(());
        };
        let key = constraints.key(None, Site::Whole { part: 0 });
        constraints.add_value(Constraint::new(key, ids.len() as f64 / self.max as f64))
    }

    fn scope(&self) -> Scope {
        Scope { variety: Some((self.variables.clone(), self.max)), effort: Effort::Light, ..Scope::default() }
    }
}
