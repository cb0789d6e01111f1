//! A mesh in equilibrium, and the forces along any of its members.

use std::sync::{Arc, OnceLock};

use faer::MatMut;
use faer::prelude::ReborrowMut;

use crate::fem::{
    Cut, Diagram, Effect, Element, Formulation, Loading, Mesh, NodalField, Prestress, Segment, Stiffness,
};
use crate::linalg::{Cholesky, Scalar, add_scaled, column_mut, dot};
use crate::model::{LoadCase, Vec3};

/// What loads the members besides a load case.
#[derive(Clone, Debug)]
pub enum Effects {
    None,
    /// Their inertia, in vibration at this circular frequency squared.
    Inertia(f64),
    /// Their inertia, as they move rigidly with the ground under a unit acceleration along this direction.
    Ground(Vec3),
    /// The P-delta moments of these forces.
    Axial(Prestress),
}

/// The factorised symmetric stiffness at a solution, with which its derivatives are found.
#[derive(Clone, Debug)]
pub struct Tangent<'m> {
    /// The elastic stiffness, with the mechanisms that are held.
    pub elastic: Arc<Stiffness<'m>>,
    /// Another factor in its place, such as that with the geometric stiffness added.
    pub stressed: Option<Arc<Cholesky>>,
}

impl<'m> Tangent<'m> {
    pub fn linear(elastic: &Arc<Stiffness<'m>>) -> Self {
        Self { elastic: elastic.clone(), stressed: None }
    }

    /// Overwrites loads with the least displacements that carry them.
    pub fn solve(&self, mut block: MatMut<f64>) {
        let Some(factor) = &self.stressed else { return self.elastic.solve(block) };
        self.elastic.mechanisms.project_loads(block.rb_mut());
        factor.solve(block.rb_mut());
        self.elastic.mechanisms.project_displacements(block);
    }
}

/// The displacements under a static load, or in one mode.
#[derive(Clone, Debug)]
pub struct Solution<'m> {
    pub mesh: Arc<Mesh<'m>>,
    pub tangent: Tangent<'m>,
    pub displacements: NodalField,
    pub case: LoadCase,
    pub effects: Effects,
    /// The largest force at any node, beside which another may be rounding error.
    pub scale: f64,
    /// The load cases of which a linear solution is the sum, each with its factor. Empty if it is no such sum.
    pub terms: Vec<Term<'m>>,
    /// A load case's forces at the nodes, for the combinations that hold it.
    pub(super) forces: NodalField,
    /// A load case's loads on each member and forces at its ends, likewise.
    members: OnceLock<Vec<(Loading, [f64; 12])>>,
}

/// One load case in a combination.
#[derive(Clone, Debug)]
pub struct Term<'m> {
    pub case: usize,
    pub factor: f64,
    pub solution: Arc<Solution<'m>>,
}

impl<'m> Solution<'m> {
    /// Displacements of a stiffness's mesh, with no load case.
    pub fn new(stiffness: &Arc<Stiffness<'m>>, displacements: NodalField, effects: Effects) -> Self {
        Self {
            mesh: stiffness.mesh.clone(),
            tangent: Tangent::linear(stiffness),
            displacements,
            case: LoadCase::default(),
            effects,
            scale: 0.0,
            terms: vec![],
            forces: vec![],
            members: OnceLock::new(),
        }
    }

    /// The same under a load case whose forces at the nodes reach `scale`.
    #[must_use]
    pub fn under(self, case: LoadCase, scale: f64) -> Self {
        Self { case, scale, ..self }
    }

    /// What a member's own displacements add to its loads.
    pub fn effect<T: Scalar>(&self, member: usize) -> Effect<T> {
        match &self.effects {
            Effects::Inertia(squared) if self.mesh.model.vibrates(member) => {
                Effect::Inertia(T::from(*squared))
            }
            Effects::Axial(prestress) => Effect::Axial(T::from(prestress.tensions[member])),
            _ => Effect::None,
        }
    }

    /// Whether a member's own inertia loads it along its length.
    pub fn acceleration_loads(&self, member: usize) -> bool {
        matches!(self.effects, Effects::Inertia(_) | Effects::Ground(_)) && self.mesh.model.vibrates(member)
    }

    /// The loads along a member.
    pub fn loading<T: Scalar>(&self, member: usize, formulation: &Formulation<T>) -> Loading<T> {
        let mut loading = Loading::of(self.mesh.model, &self.case, member, formulation);
        if let Effects::Ground(direction) = self.effects
            && self.mesh.model.vibrates(member)
        {
            loading.add_inertia(formulation, direction);
            if let Some(masses) = Element::new(formulation, [0.0, 1.0]).carried_mass() {
                let acceleration = formulation.transformation.to_local(direction.into());
                loading.add(1.0, &masses.mapped(|[mass, ..]| acceleration.map(|component| component * mass)));
            }
        }
        loading
    }

    /// One element, with the nodes where they are and the member as `formulation` has it.
    pub fn diagram<'a, T: Scalar>(
        &self,
        member: usize,
        formulation: &'a Formulation<'a, T>,
        segment: &Segment,
    ) -> Diagram<'a, T> {
        let (element, loading) =
            (Element::new(formulation, segment.range), self.loading(member, formulation));
        Diagram::new(element, loading, self.effect(member), &segment.gather(&self.displacements))
    }

    /// A member's elements in equilibrium.
    pub fn member_forces(&self, member: usize) -> MemberForces<'_> {
        let (mesh, formulation) = (&*self.mesh, &self.mesh.formulations[member]);
        if self.terms.is_empty() || !formulation.member.is_beam() {
            let loadings = std::iter::repeat_n(self.loading(member, formulation), mesh.segment_count(member));
            let diagram = |(segment, loading): (Segment, Loading)| {
                let element = Element::new(formulation, segment.range);
                Diagram::new(element, loading, self.effect(member), &segment.gather(&self.displacements))
            };
            let mut diagrams = Vec::with_capacity(mesh.segment_count(member));
            diagrams.extend(mesh.segments(member).zip(loadings).map(diagram));
            return MemberForces { mesh, member, diagrams };
        }

        // A sum of cases.
        let diagram = |segment: Segment| {
            let (mut loading, mut ends) = (Loading::none(), [0.0; 12]);
            for Term { factor, solution, .. } in &self.terms {
                let (own_loading, own_ends) = &solution.members()[member];
                loading.add(*factor, own_loading);
                add_scaled(&mut ends, *factor, own_ends);
            }
            let element = Element::new(formulation, segment.range);
            let displacements = element.at_ends(&segment.gather(&self.displacements));
            Diagram { element, loading, effect: Effect::None, displacements, ends }
        };
        MemberForces { mesh, member, diagrams: mesh.segments(member).map(diagram).collect() }
    }

    fn members(&self) -> &[(Loading, [f64; 12])] {
        self.members.get_or_init(|| {
            let diagrams = self
                .mesh
                .elements()
                .map(|(member, formulation, segment)| self.diagram(member, formulation, &segment));
            diagrams.map(|diagram| (diagram.loading, diagram.ends)).collect()
        })
    }

    /// The force in a bar where only nodes are loaded, for a tenth of the work of [`Self::member_forces`].
    pub fn plain_force(&self, member: usize) -> Option<f64> {
        let formulation = &self.mesh.formulations[member];
        if formulation.member.is_beam()
            || formulation.member.can_go_slack()
            || formulation.transformation.has_arms()
            || !self.case.spares_members()
            || !matches!(self.effects, Effects::None)
        {
            return None;
        }
        let along = &formulation.transformation.axes[0];
        let [start, end] = formulation.member.nodes.map(|node| dot(along, &self.displacements[node]));
        Some(formulation.axial_stiffness() * (end - start))
    }

    /// The tension at each member's start, before any load there.
    pub fn tensions(&self) -> Vec<f64> {
        let tension = |(member, formulation)| {
            let first = self.mesh.segments(member).next();
            first.map_or(0.0, |segment| -self.diagram::<f64>(member, formulation, &segment).ends[0])
        };
        self.mesh.formulations.iter().enumerate().map(tension).collect()
    }

    /// The change of the unknowns with which its tangent takes up some forces at the nodes.
    pub(super) fn step_under(&self, forces: &[[f64; 6]]) -> Vec<f64> {
        let mut step = self.mesh.dofs.restrict(forces);
        self.tangent.solve(column_mut(&mut step));
        step
    }
}

/// One member of a [`Solution`].
pub struct MemberForces<'a> {
    mesh: &'a Mesh<'a>,
    member: usize,
    diagrams: Vec<Diagram<'a>>,
}

impl MemberForces<'_> {
    /// Its elements, from its start.
    pub(super) fn diagrams(&self) -> &[Diagram<'_>] {
        &self.diagrams
    }

    #[inline]
    fn diagram_at(&self, cut: Cut) -> &Diagram<'_> {
        &self.diagrams[if self.is_whole() { 0 } else { self.mesh.segment_at(self.member, cut) }]
    }

    /// The force and moment at a cut, in local axes.
    pub fn forces(&self, cut: Cut) -> [f64; 6] {
        let mut forces = self.diagram_at(cut).forces(cut);
        // A bar passes loads across its axis to its ends, and is not bent by them.
        if !self.mesh.formulations[self.member].member.is_beam() {
            forces[1..].fill(0.0);
        }
        forces
    }

    /// The translation of the axis, in global axes.
    pub fn displacement(&self, position: f64) -> [f64; 3] {
        self.diagram_at(Cut::at(position)).displacement(position)
    }

    /// Positions, in order and with the ends, between which the forces are smooth.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks: Vec<f64> =
            self.diagrams.iter().flat_map(|each| each.loading.breaks(each.element.range)).collect();
        breaks.dedup();
        breaks
    }

    /// Where it carries point masses whose inertia loads it.
    pub fn point_masses(&self) -> Vec<f64> {
        let masses = self.vibrates().then(|| self.diagrams[0].element.carried_mass()).flatten();
        masses.map_or_else(Vec::new, |masses| masses.point_positions().collect())
    }

    /// The loads along it.
    pub fn loading(&self) -> &Loading {
        &self.diagrams[0].loading
    }

    /// Whether it is loaded by its own inertia.
    pub fn vibrates(&self) -> bool {
        matches!(self.diagrams[0].effect, Effect::Inertia(_))
    }

    /// Whether it has one element.
    pub fn is_whole(&self) -> bool {
        self.diagrams.len() == 1
    }

    /// Whether the forces are linear between its breaks.
    pub fn is_linear(&self) -> bool {
        self.diagrams[0].is_linear()
    }
}
