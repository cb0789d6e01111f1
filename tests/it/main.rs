//! Every integration test, in one binary so that there is one link.

mod cases;
mod command_line;
#[cfg(target_os = "linux")]
mod damage;
mod limits;
#[cfg(target_os = "linux")]
mod load;
mod report;
mod design;
mod eigen;
mod gradients;
mod properties;
mod random;
mod statics;
mod support;
