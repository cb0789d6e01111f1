//! Load cases, seismic cases and combinations.

use super::Names;
use super::faults::{At, Faults, quoted};
use super::plane::{STRAY, in_plane};
use super::seismic::seismic;
use crate::api::proto::{self, load_case};
use crate::fem::Formulation;
use crate::model::{Load, LoadCase, Member, MemberLoad, Model, NodalLoad, Pressure, Settlement, Vec3};

/// A position this near to a member's end is that end.
const AT_END: f64 = 1e-9;

/// Reads every load into `model`. `members` has `None` for those with faults.
pub fn read(
    faults: &mut Faults,
    at: At,
    source: &proto::Model,
    model: &mut Model,
    members: &[Option<Member>],
    names: &Names,
) {
    let mut supports = vec![None; model.nodes.len()];
    for (index, support) in model.supports.iter().enumerate() {
        supports[support.node] = Some(index);
    }

    for (k, case) in source.load_cases.iter().enumerate() {
        let reader = Reader { model, members, names, supports: &supports };
        let read = reader.case(faults, at.field("load_cases").item(k).of("load case", &case.id), case);
        model.load_cases.push(read);
        model.loads.push(Load { id: case.id.clone(), cases: vec![(k, 1.0)], ..Load::default() });
    }
    for (k, case) in source.seismic_cases.iter().enumerate() {
        let at = at.field("seismic_cases").item(k).of("seismic case", &case.id);
        model.seismic_cases.push(seismic(faults, at, case, model));
        model.loads.push(Load { id: case.id.clone(), seismic: vec![(k, 1.0)], ..Load::default() });
    }
    let (statics, simple) = (model.load_cases.len(), model.loads.len());
    for (k, combination) in source.combinations.iter().enumerate() {
        let whole = at.field("combinations").item(k).of("combination", &combination.id);
        let notional = notional(faults, whole.field("notional"), combination.notional.as_ref(), model);
        let (at, mut load) = (
            whole.field("factors"),
            Load {
                id: combination.id.clone(),
                notional,
                notional_is_stated: combination.notional.is_some(),
                ..Load::default()
            },
        );
        for (id, &factor) in &combination.factors {
            let factor = faults.finite(at, factor);
            match names.loads.find(faults, at, id) {
                Some(case) if case < statics => load.cases.push((case, factor)),
                Some(case) if case < simple => load.seismic.push((case - statics, factor)),
                Some(_) => faults.add(
                    at,
                    format_args!("{} is a combination too; list its cases here instead", quoted(id)),
                ),
                None => {}
            }
        }
        model.loads.push(load);
    }
    model.mass_source = mass_source(faults, at.field("mass_source"), source, model, names);
}

fn notional(faults: &mut Faults, at: At, source: Option<&proto::Vector>, model: &Model) -> Vec3 {
    let vector = faults.vector(at, source);
    faults.require(
        vector.dot(&model.up()) == 0.0,
        at,
        "a notional load is horizontal; leave out its vertical part",
    );
    in_plane(faults, at, model.plane, vector, false)
}

/// The sum of the cases that are mass too, without their self-weight.
fn mass_source(
    faults: &mut Faults,
    at: At,
    source: &proto::Model,
    model: &Model,
    names: &Names,
) -> Option<LoadCase> {
    let mut cases = vec![];
    for (id, &factor) in &source.mass_source {
        let factor = faults.non_negative(at, factor);
        match names.loads.find(faults, at, id).map(|case| model.load_cases.get(case)) {
            Some(Some(case)) => cases.push((case, factor)),
            Some(None) => {
                faults.add(at, format_args!("{} is no load case; list only load cases", quoted(id)))
            }
            None => {}
        }
    }
    (!cases.is_empty()).then(|| LoadCase { self_weight: Vec3::zeros(), ..LoadCase::sum(cases.into_iter()) })
}

/// Refuses a pressure along the normal of a panel where that leaves the model's plane.
pub fn check_pressures(faults: &mut Faults, at: At, source: &proto::Model, model: &Model) {
    for (k, (case, source)) in model.load_cases.iter().zip(&source.load_cases).enumerate() {
        let at = at.field("load_cases").item(k).of("load case", &source.id);
        for pressure in &case.pressures {
            let normal = model.panels[pressure.panel].distribution.normal;
            in_plane(faults, at.field("pressures.normal"), model.plane, normal * pressure.normal, false);
        }
    }
}

struct Reader<'a> {
    model: &'a Model,
    members: &'a [Option<Member>],
    names: &'a Names<'a>,
    /// For each node, its support.
    supports: &'a [Option<usize>],
}

impl Reader<'_> {
    fn case(&self, faults: &mut Faults, at: At, source: &proto::LoadCase) -> LoadCase {
        let mut case = LoadCase::default();
        for (k, load) in source.nodal.iter().enumerate() {
            let at = at.field("nodal").item(k);
            let force = self.global(faults, at.field("force"), load.force.as_ref(), false);
            let moment = self.global(faults, at.field("moment"), load.moment.as_ref(), true);
            let action = [force.x, force.y, force.z, moment.x, moment.y, moment.z];
            case.nodal.extend(
                self.names
                    .nodes
                    .find(faults, at.field("node"), &load.node)
                    .map(|node| NodalLoad { node, action }),
            );
        }
        for (k, load) in source.distributed.iter().enumerate() {
            case.member_loads.extend(self.distributed(
                faults,
                at.field("distributed").item(k).of("member", &load.member),
                load,
            ));
        }
        for (k, load) in source.point.iter().enumerate() {
            case.member_loads.extend(self.point(
                faults,
                at.field("point").item(k).of("member", &load.member),
                load,
            ));
        }
        for (k, load) in source.temperatures.iter().enumerate() {
            case.member_loads.extend(self.temperature(
                faults,
                at.field("temperatures").item(k).of("member", &load.member),
                load,
            ));
        }
        for (k, load) in source.settlements.iter().enumerate() {
            case.settlements.extend(self.settlement(
                faults,
                at.field("settlements").item(k).of("node", &load.node),
                load,
            ));
        }
        for (k, load) in source.pressures.iter().enumerate() {
            let at = at.field("pressures").item(k);
            let intensity = self.global(faults, at.field("intensity"), load.intensity.as_ref(), false);
            let normal = faults.finite(at.field("normal"), load.normal);
            if let Some(panel) = self.names.panels.find(faults, at.field("panel"), &load.panel) {
                case.pressures.push(Pressure { panel, intensity, projected: load.projected, normal });
            }
        }
        case.pressures.sort_by_key(|pressure| pressure.panel);
        case.self_weight = self.global(faults, at.field("self_weight"), source.self_weight.as_ref(), false);
        case.member_loads.sort_by_key(|(member, _)| *member);
        case
    }

    fn global(&self, faults: &mut Faults, at: At, source: Option<&proto::Vector>, moment: bool) -> Vec3 {
        let vector = faults.vector(at, source);
        in_plane(faults, at, self.model.plane, vector, moment)
    }

    fn member(&self, faults: &mut Faults, at: At, id: &str) -> Option<(usize, &Member)> {
        let index = self.names.members.find(faults, at.field("member"), id)?;
        Some((index, self.members[index].as_ref()?))
    }

    /// A vector on a member as it is given, and in global axes.
    fn on_member(
        &self,
        faults: &mut Faults,
        at: At,
        source: Option<&proto::Vector>,
        axes: Option<&Member>,
        moment: bool,
    ) -> [Vec3; 2] {
        let given = faults.vector(at, source);
        let global = axes.map_or(given, |member| {
            Formulation::placed(self.model, member).transformation.to_global(given.into()).into()
        });
        [given, in_plane(faults, at, self.model.plane, global, moment)]
    }

    fn distributed(
        &self,
        faults: &mut Faults,
        at: At,
        load: &load_case::Distributed,
    ) -> Option<(usize, MemberLoad)> {
        let from = position(faults, at.field("start_position"), load.start_position);
        let to = position(faults, at.field("end_position"), load.end_position.unwrap_or(1.0));
        faults.require(from < to, at.field("end_position"), "end_position must lie beyond start_position");
        faults.require(
            !(load.projected && load.local),
            at.field("projected"),
            "only a global intensity can be projected; unset local",
        );
        let (index, member) = self.member(faults, at, &load.member)?;
        let axes = load.local.then_some(member);
        let [first, _] = self.on_member(faults, at.field("intensity"), load.intensity.as_ref(), axes, false);
        let last = load.end_intensity.as_ref().map_or(first, |end| {
            self.on_member(faults, at.field("end_intensity"), Some(end), axes, false)[0]
        });
        Some((
            index,
            MemberLoad::Distributed {
                range: [from, to],
                intensity: [first, last],
                local: load.local,
                projected: load.projected,
            },
        ))
    }

    fn point(&self, faults: &mut Faults, at: At, load: &load_case::Point) -> Option<(usize, MemberLoad)> {
        let position = position(faults, at.field("position"), load.position);
        let (index, member) = self.member(faults, at, &load.member)?;
        let axes = load.local.then_some(member);
        let [force, _] = self.on_member(faults, at.field("force"), load.force.as_ref(), axes, false);
        let [moment, global] = self.on_member(faults, at.field("moment"), load.moment.as_ref(), axes, true);
        let torque = global.dot(&self.model.chord(member).normalize()).abs() > STRAY * global.norm();
        faults.require(
            member.is_beam() || moment == Vec3::zeros(),
            at.field("moment"),
            "a bar cannot take a moment; make it a beam",
        );
        let limp = self.model.plane.normal().is_none()
            && self.model.sections[member.section].properties.torsion == 0.0;
        faults.require(
            !(torque && limp && member.is_beam()),
            at.field("moment"),
            "the section needs a torsion_constant to take this torque",
        );
        let spins = member.releases.0.iter().all(|end| end[3]);
        faults.require(
            !(torque && spins),
            at.field("moment"),
            "RX is released at both ends, so nothing takes this torque; join one end",
        );
        Some((index, MemberLoad::Point { position, force, moment, local: load.local }))
    }

    fn temperature(
        &self,
        faults: &mut Faults,
        at: At,
        load: &load_case::Temperature,
    ) -> Option<(usize, MemberLoad)> {
        let change = faults.finite(at.field("change"), load.change);
        let (index, member) = self.member(faults, at, &load.member)?;
        let material = &self.model.materials[member.material];
        if material.thermal_expansion.is_none() {
            faults.add(
                at,
                format_args!("material {} has no thermal_expansion; give it one", quoted(&material.id)),
            );
        }
        let gradient = [
            faults.finite(at.field("gradient_y"), load.gradient_y),
            faults.finite(at.field("gradient_z"), load.gradient_z),
        ];
        if member.is_beam() {
            let warmer = proto::Vector { x: 0.0, y: gradient[0], z: gradient[1] };
            self.on_member(faults, at.field("gradient_y or gradient_z"), Some(&warmer), Some(member), false);
        }
        Some((index, MemberLoad::Temperature { change, gradient }))
    }

    fn settlement(&self, faults: &mut Faults, at: At, load: &load_case::Settlement) -> Option<Settlement> {
        let (dof, value) =
            (faults.dof(at.field("dof"), load.dof), faults.finite(at.field("value"), load.value));
        let node = self.names.nodes.find(faults, at.field("node"), &load.node)?;
        let support = self.supports[node].filter(|&support| self.model.supports[support].fixed[dof]);
        faults.require(
            support.is_some(),
            at.field("dof"),
            "only a fixed freedom can settle; fix it in a support",
        );
        faults.require(
            support.is_none_or(|support| self.model.supports[support].axes.allows(self.model.plane, dof)),
            at.field("dof"),
            "the freedom lies out of the model's plane",
        );
        Some(Settlement { support: support?, dof, value })
    }
}

fn position(faults: &mut Faults, at: At, value: f64) -> f64 {
    let end = [0.0, 1.0].into_iter().find(|end| (value - end).abs() <= AT_END);
    end.unwrap_or_else(|| faults.within(at, value, [0.0, 1.0]))
}
