//! The progress bar of an import.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use quadrille::Progress;

/// Work that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// A callback that draws a bar if standard error is a terminal, and clears it when dropped.
pub(crate) fn bar(name: String, size: Option<u64>) -> impl FnMut(Progress) -> ControlFlow<()> {
    let start = io::stderr().is_terminal().then(Instant::now);
    let mut bar = None;
    move |progress| {
        if start.is_some_and(|start| start.elapsed() >= PATIENCE) {
            let position = progress.bytes_read;
            bar.get_or_insert_with(|| open(&name, size, position)).set_position(position);
        }
        ControlFlow::Continue(())
    }
}

fn open(name: &str, size: Option<u64>, position: u64) -> ProgressBar {
    let (bar, template) = match size {
        Some(size) => (ProgressBar::new(size), "{spinner} {msg} {wide_bar} {bytes}/{total_bytes}"),
        None => (ProgressBar::no_length(), "{spinner} {msg} {bytes}"),
    };
    let style = ProgressStyle::with_template(template).expect("both templates are well formed");
    let bar = bar.with_style(style).with_position(position).with_message(name.to_owned());
    // The spinner goes on turning while the indexes are built, after the last byte.
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}
