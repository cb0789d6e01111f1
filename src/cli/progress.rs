//! The line that shows a call at work. It is drawn only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::summary;
use crate::api::proto::Progress;

/// The number of iterations is not known beforehand, so the bar sweeps and does not fill.
const SWEEP: [&str; 9] =
    ["[==    ]", "[ ==   ]", "[  ==  ]", "[   == ]", "[    ==]", "[   == ]", "[  ==  ]", "[ ==   ]", ""];

/// Cleared when dropped.
pub(super) struct Bar(ProgressBar);

impl Bar {
    pub(super) fn start(title: &str) -> Self {
        let style =
            ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").expect("the template is sound");
        let bar = ProgressBar::new_spinner().with_style(style.tick_strings(&SWEEP));
        let bar = bar.with_message(title.to_owned()).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self(bar)
    }

    pub(super) fn show(&self, progress: &Progress, unit: &str) {
        self.0.set_message(summary::progress(progress, unit));
    }
}
