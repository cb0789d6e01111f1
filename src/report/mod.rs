//! An engineer's report: a structure and its results as one self-contained page, and as a picture.
//!
//! The tables are plain HTML. The model goes into the page as data, which the files of `script/` draw.

mod arrows;
mod basis;
mod camera;
mod chart;
mod colors;
mod content;
mod forces;
mod html;
mod measures;
mod notation;
mod outline;
mod pack;
mod page;
mod picture;
mod reactions;
mod scene;
mod schedule;
mod sheets;
mod spans;
mod table;
mod view;

pub use chart::Chart;
pub use content::{Notice, Region, Report, Subject};
pub use forces::{Forces, LoadResult, Plan, left_out};
pub use measures::{Dimension, Measures, number};
pub use page::page;
pub use picture::picture;
pub use spans::{CheckedSpan, CodeCheck, SpanRule};
pub use table::{Cell, Table};
pub use view::{Motion, Station, Trace, View};
