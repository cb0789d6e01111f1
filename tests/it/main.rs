//! Every integration test, in one binary so that there is one link.

mod cases;
mod support;
