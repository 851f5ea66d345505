//! The line that says which runs a picture leaves out.

use super::canvas::{Anchor, Canvas, MUTED, fitted};
use crate::message::text::counted;

/// Numbers of runs, each with a clause such as "that failed".
#[derive(Clone, Default)]
pub(crate) struct Omitted(pub(crate) Vec<(usize, &'static str)>);

impl Omitted {
    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|(count, _)| *count == 0)
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, place: [f64; 2], width: f64) {
        let phrase = |(index, (count, clause)): (usize, &(usize, &str))| match index {
            0 => format!("{} {clause}", counted(*count, "run")),
            _ => format!("{count} {clause}"),
        };
        let phrases = Vec::from_iter(self.0.iter().filter(|(count, _)| *count > 0).enumerate().map(phrase));
        if !phrases.is_empty() {
            let text = format!("Not shown: {}", phrases.join(", "));
            canvas.text(place, Anchor::Start, fitted(&text, width, 11.0), MUTED, &text);
        }
    }
}
