//! Why a descent of the continuous variables ended.

use crate::error::Warning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The design is feasible, and has passed the test of optimality.
    Optimal,
    /// A rough descent has come as near to an optimum as was asked.
    NearlyOptimal,
    /// No step lessens the violation.
    LeastViolation,
    /// The steps gain nothing, though the test of optimality fails.
    Stalled,
    /// However short the step, its design is rejected or cannot be analysed.
    NoAcceptableStep,
    OutOfIterations,
    OutOfTime,
}

impl Ending {
    /// Why a feasible design that ended so is not known to be optimal, if it is not.
    pub fn warning(self) -> Option<Warning> {
        let (code, cause) = match self {
            Self::Optimal | Self::NearlyOptimal => return None,
            Self::OutOfIterations => ("STOPPED_EARLY", "the iterations of max_iterations ran out"),
            Self::OutOfTime => ("STOPPED_EARLY", "time ran out"),
            Self::NoAcceptableStep => {
                ("SEARCH_STALLED", "no step from the last design could be analysed and accepted")
            }
            Self::Stalled | Self::LeastViolation => (
                "SEARCH_STALLED",
                "the steps stopped gaining before the test of optimality was met, as they may where a limit has a jump",
            ),
        };
        Some(Warning::new(code, format!("{cause}, so a better design may exist")))
    }
}
