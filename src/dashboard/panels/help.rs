//! Every key.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Fill;
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::origin;
use super::theme::{self, ACCENT, PLAIN, span};
use crate::dashboard::model::{Role, Scene};

type Keys = &'static [(&'static str, &'static str)];

const BENCH: Keys = &[
    ("s", "stop under control"),
    ("x", "stop at once: brake"),
    ("", "(with Ctrl while typing)"),
    ("a", "arm; asks first"),
    ("r", "acknowledge and reset a trip"),
    ("p", "change a parameter"),
    ("m", "mark this moment"),
    ("n", "mark it with a note"),
    ("k", "skip this test; asks first"),
];
const OWNER: Keys = &[
    ("q", "stop and quit; asks first"),
    ("Ctrl-C", "stop and quit; twice: brake"),
    ("", ""),
    ("", "Each action is recorded."),
];
const MONITOR: Keys = &[
    ("q", "detach; the run goes on"),
    ("", ""),
    ("", "Each action is recorded."),
];
const REPLAY: Keys = &[
    ("space", "play or pause"),
    ("← →", "seek; zoom out to go far"),
    ("< >", "slower, faster"),
    ("[ ]", "previous or next event"),
    ("Home", "to the start"),
    ("End", "to the end"),
    ("q", "quit"),
];
const LOOKING: Keys = &[
    ("1-6 8 9", "choose a view"),
    ("Tab", "the next view"),
    ("Esc", "back to the overview"),
    ("↑ ↓", "scroll; also PgUp and PgDn"),
    ("u", "prototype or rig scale"),
    ("o", "speeds in rpm or rad/s"),
    ("+ -", "zoom in or out"),
    ("i", "cursor; ← → move, Shift: far"),
    ("Enter", "in 8: chart it, or drop it"),
    ("Delete", "in 8 or 9: drop all charts"),
    ("Ctrl-L", "draw the screen again"),
];
const PAUSING: Keys = &[
    ("space", "pause charts, not the rig"),
    ("← →", "move back or on in time"),
];

pub fn draw(scene: &Scene, area: Rect, buffer: &mut Buffer) {
    let (title, acting, looking) = match scene.role {
        Role::Owner => ("The bench", [BENCH, OWNER], [LOOKING, PAUSING]),
        Role::Monitor(_) => ("The bench", [BENCH, MONITOR], [LOOKING, PAUSING]),
        Role::Replay(_) => ("The replay", [REPLAY, &[]], [LOOKING, &[]]),
    };
    let [keys, about] = Layout::vertical([Fill(1), 4.into()]).areas(area);
    let halves: [Rect; 2] = Layout::horizontal([Fill(1); 2]).areas(keys);
    for ((title, keys), half) in [(title, acting), ("The screen", looking)]
        .into_iter()
        .zip(halves)
    {
        let line = |(key, effect): (&str, &str)| {
            Line::from(vec![
                span(format!("{key:<8}"), ACCENT.bold()),
                span(effect, PLAIN),
            ])
        };
        let inner = theme::frame(theme::panel(title), half, buffer);
        theme::lines(keys.concat().into_iter().map(line), inner, buffer);
    }
    let lines = [
        format!("Results: {}", scene.story.place),
        "These keys are no emergency stop: use the rig's hard-wired one.".into(),
    ];
    let inner = theme::frame(
        theme::panel("This test").title(origin::key()),
        about,
        buffer,
    );
    theme::lines(lines.map(|line| span(line, PLAIN).into()), inner, buffer);
}
