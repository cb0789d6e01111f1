//! The rules by which steel members are checked.

use super::faults::{At, Faults};
use crate::analysis::code_check::{ForceAnalysis, SteelRules};
use crate::api::proto::{self, steel_code};
use crate::codes::aisc360::Aisc360;
use crate::codes::en1993::En1993;
use crate::codes::steel_code::SteelCode;

pub fn steel_rules(faults: &mut Faults, at: At, source: Option<&proto::SteelCode>) -> SteelRules {
    let source = source.copied().unwrap_or_default();
    let code = match source.code {
        Some(steel_code::Code::En1993(given)) => SteelCode::En1993(en1993(faults, at.field("en1993"), given)),
        Some(steel_code::Code::Aisc360(given)) => SteelCode::Aisc360(Aisc360 { asd: given.asd }),
        None => {
            faults.add(at, "no code is named; set en1993 or aisc360");
            SteelCode::En1993(En1993::default())
        }
    };
    let analysis = match faults.known(at.field("analysis"), source.analysis) {
        steel_code::Analysis::Unspecified => ForceAnalysis::CodesOwn,
        steel_code::Analysis::FirstOrder => ForceAnalysis::FirstOrder,
        steel_code::Analysis::SecondOrder => ForceAnalysis::SecondOrder,
    };
    SteelRules { code, analysis }
}

fn en1993(faults: &mut Faults, at: At, given: steel_code::En1993) -> En1993 {
    let recommended = En1993::default();
    let mut factor =
        |name, value: Option<f64>, unset| value.map_or(unset, |value| faults.positive(at.field(name), value));
    En1993 {
        gamma_m0: factor("gamma_m0", given.gamma_m0, recommended.gamma_m0),
        gamma_m1: factor("gamma_m1", given.gamma_m1, recommended.gamma_m1),
        gamma_m2: factor("gamma_m2", given.gamma_m2, recommended.gamma_m2),
        general_case: given.general_case,
    }
}
