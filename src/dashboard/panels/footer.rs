//! The keys, with the stop first, and above them whatever the operator should do next.

use ratatui::text::Line;

use super::theme::{ACCENT, BAD, CAUTION, PLAIN, badge, span};
use crate::dashboard::controls::{Controls, Dialog};
use crate::dashboard::model::{Link, Role, Scale, Scene};
use crate::number::clock;

pub fn banner(scene: &Scene, controls: &Controls) -> Option<Line<'static>> {
    let story = &scene.story;
    let moment = &scene.moment;
    let silence = || clock(moment.age_s);
    let over = |length_s| moment.end_s >= length_s;
    let (word, style, text) = match (&controls.notice, &scene.role) {
        (Some((notice, _)), _) => ("»", ACCENT, notice.clone()),
        (_, Role::Monitor(Link::Lost)) => {
            let text = format!(
                "The link to the run was lost {} ago. Look at the rig.",
                silence()
            );
            ("STALE", BAD, text)
        }
        _ if scene.is_stale() => (
            "STALE",
            BAD,
            format!("No word from the run for {}.", silence()),
        ),
        (_, Role::Monitor(Link::Ended)) => (
            "OVER",
            ACCENT,
            format!("The run has ended. Its results are in {}", story.place),
        ),
        (_, Role::Replay(playback)) if playback.cut_short && over(playback.length_s) => (
            "END",
            CAUTION,
            "The recording is cut short or damaged here.".into(),
        ),
        (_, Role::Replay(_)) => (
            "END",
            ACCENT,
            format!("Outcome: {}.", story.outcome?.name()),
        ),
        _ if moment.quitting => (
            "QUITTING",
            CAUTION,
            "Stopping the shaft; x brakes it.".into(),
        ),
        _ if moment.status.tripped => {
            // A reset that fails is announced.
            let failure = story.log.last().filter(|entry| entry.kind.is_none());
            let advice = "Remove the cause, then press r to acknowledge and reset.";
            (
                "TRIPPED",
                BAD,
                failure.map_or(advice, |entry| &entry.text).to_owned(),
            )
        }
        _ if scene.awaits_arming() && scene.description().is_some() => {
            ("DISARMED", CAUTION, "Press a to arm, or q to quit.".into())
        }
        _ => ("WAIT", ACCENT, story.announcement.clone()?),
    };
    Some(vec![badge(word, style), span(format!(" {text}"), style)].into())
}

pub fn keys(scene: &Scene, controls: &Controls, width: u16) -> Line<'static> {
    let scale = match controls.scale {
        Scale::Rig => ("u", "prototype scale"),
        Scale::Prototype => ("u", "rig scale"),
    };
    let zoom = ("+ -", "zoom");
    let has_cursor = controls.cursor_back_s.is_some();
    let mut stops = Vec::new();
    let mut keys = Vec::new();
    match &scene.role {
        Role::Replay(playback) => keys.extend([
            ("q", "quit"),
            ("space", if playback.playing { "pause" } else { "play" }),
            ("← →", if has_cursor { "cursor" } else { "seek" }),
            ("< >", "speed"),
            ("[ ]", "event"),
            zoom,
            scale,
        ]),
        Role::Monitor(Link::Ended | Link::Lost) => keys.push(("q", "close")),
        _ if matches!(controls.dialog, Some(Dialog::Note(_))) => {
            stops.extend([("Ctrl-S", "stop"), ("Ctrl-X", "stop at once")]);
        }
        role => {
            stops.extend([("s", "stop"), ("x", "stop at once")]);
            keys.push((
                "q",
                if *role == Role::Owner {
                    "quit"
                } else {
                    "detach"
                },
            ));
            if scene.moment.status.tripped {
                keys.push(("r", "reset"));
            }
            if scene.awaits_arming() {
                keys.push(("a", "arm"));
            }
            keys.extend(controls.held_s.map(|_| ("space", "resume")));
            if has_cursor {
                keys.push(("← →", "cursor"));
            }
            let playing = scene.is_playing();
            if playing {
                keys.push(("p", "parameters"));
            }
            if scene.story.testing() {
                keys.push(("m", "mark"));
            }
            keys.extend([scale, zoom]);
            if controls.held_s.is_none() {
                keys.push(("space", "pause"));
            }
            if playing && scene.story.agenda.is_some() {
                keys.push(("k", "skip"));
            }
            if scene.story.testing() {
                keys.push(("n", "note"));
            }
        }
    }
    if !matches!(controls.dialog, Some(Dialog::Note(_))) {
        keys.push(("i", if has_cursor { "no cursor" } else { "cursor" }));
        keys.push(("o", controls.speed_unit.other().name()));
    }
    let mut line = Line::default();
    for (key, effect) in stops {
        line.extend([badge(key, BAD), span(format!(" {effect} "), BAD)]);
    }
    for (key, effect) in keys {
        let hint = [
            span(format!(" {key}"), ACCENT.bold()),
            span(format!(" {effect} "), PLAIN),
        ];
        if line.width() + hint[0].width() + hint[1].width() <= usize::from(width) + 1 {
            line.extend(hint);
        }
    }
    line
}
