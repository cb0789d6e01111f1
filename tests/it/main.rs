//! Every integration test, in one binary so that there is one link.

mod audit;
mod buildable;
mod buildings;
mod cases;
mod code_check;
mod command_line;
#[cfg(target_os = "linux")]
mod damage;
mod descent;
mod design;
mod eigen;
mod gradients;
mod limits;
#[cfg(target_os = "linux")]
mod load;
mod path;
mod plastic;
mod properties;
mod random;
mod report;
mod sizing;
mod statics;
mod support;
mod topology;
