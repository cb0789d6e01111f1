//! The parts of a model that only the elastic, small-displacement analyses honour.

use super::{Load, Member, MemberLoad, Model, Vec3};
use crate::error::{Error, Kind, Result};

impl Model {
    /// Whether any bar can go slack, so that load cases do not add up.
    pub fn has_slack_bars(&self) -> bool {
        self.members.iter().any(Member::can_go_slack)
    }

    /// The first such part that the model or one of these loads uses, by the name of its field.
    pub fn elastic_only_feature<'a>(
        &self,
        loads: impl IntoIterator<Item = &'a Load>,
    ) -> Option<&'static str> {
        let members = |uses: fn(&Member) -> bool| self.members.iter().any(uses);
        let shears = |member: &Member| member.is_beam() && self.shear_deformation;
        let of_model = [
            ("constraints", !self.constraints.is_empty()),
            ("shear_deformation", self.members.iter().any(shears)),
            ("rigid arms (start_offset, end_offset)", members(Member::has_offsets)),
            (
                "semi-rigid joints (start_springs, end_springs)",
                members(|member| member.joint_flexibility.is_some()),
            ),
            ("bars that go slack (sense)", self.has_slack_bars()),
            ("skew supports (x_axis)", self.supports.iter().any(|support| support.axes.0.is_some())),
        ];
        let of_load = |load: &Load| {
            let mut loads = load.cases.iter().flat_map(|&(case, _)| &self.load_cases[case].member_loads);
            let bows = loads.any(
                |(_, load)| matches!(load, MemberLoad::Temperature { gradient, .. } if *gradient != [0.0; 2]),
            );
            [("notional loads", load.notional != Vec3::zeros()), ("temperature gradients", bows)]
        };
        of_model
            .into_iter()
            .chain(loads.into_iter().flat_map(of_load))
            .find(|(_, is_used)| *is_used)
            .map(|(name, _)| name)
    }

    /// Refuses a model that uses one. `analysis` names what cannot honour it.
    pub fn refuse_elastic_only<'a>(
        &self,
        analysis: &str,
        loads: impl IntoIterator<Item = &'a Load>,
    ) -> Result<()> {
        self.elastic_only_feature(loads).map_or(Ok(()), |feature| Err(unsupported(analysis, feature)))
    }
}

/// The refusal of a feature by an analysis.
pub fn unsupported(analysis: &str, feature: &str) -> Error {
    let message = format!(
        "{analysis} cannot honour the model's {feature}; leave that out, or use Static, Modes, Buckling, Spectrum or Design"
    );
    Error::new(Kind::Unsupported, "FEATURE_NOT_HONOURED", message)
}
