//! A question, in a box over the view. The header and the stop keys stay in sight.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect;
use ratatui::text::Line;
use ratatui::widgets::{BorderType, Clear, Widget};

use super::theme::{self, ACCENT, BAD, CAUTION, MUTED, PLAIN, STRONG, span};
use crate::control::Parameter;
use crate::dashboard::controls::{Dialog, Tuning};
use crate::dashboard::model::{Scene, SpeedUnit};
use crate::number::{compact, setting};
use crate::record::RigKind;

const WIDTH: u16 = 72;
const TEXT_WIDTH: u16 = WIDTH - 4;
const PARAMETER_ROWS: usize = 10;

pub fn draw(dialog: &Dialog, scene: &Scene, unit: SpeedUnit, area: Rect, buffer: &mut Buffer) {
    let prose = |text: &str| {
        let lines = theme::wrap(text, TEXT_WIDTH).into_iter();
        lines
            .map(|line| span(line, PLAIN).into())
            .collect::<Vec<Line>>()
    };
    let virtual_rig = scene
        .description()
        .is_some_and(|about| about.rig != RigKind::Ethercat);
    let (title, lines, keys) = match dialog {
        Dialog::Arm => {
            let text = if virtual_rig {
                "The virtual shaft will turn, and the test will start."
            } else {
                "Torque will flow and the shaft will turn. See that the guards are shut, \
                    that everyone is clear, and that the emergency stop is within reach."
            };
            ("Arm the bench?", prose(text), "y arm · any other key: no")
        }
        Dialog::Skip => {
            let text = "This test ends under control and counts as aborted. The next one starts.";
            ("Skip this test?", prose(text), "y skip · any other key: no")
        }
        Dialog::Quit => {
            let text = "The shaft is stopped under control, and all that was recorded is kept.";
            ("Stop and quit?", prose(text), "y quit · any other key: no")
        }
        Dialog::Note(text) => (
            "Note",
            prose(&format!("{text}▏")),
            "Enter record · Esc cancel",
        ),
        Dialog::Tune(tuning) => (
            if scene.has_prototype() {
                "Controller parameters"
            } else {
                "Setpoints"
            },
            parameters(tuning, &scene.moment.status.parameters, unit),
            "↑ ↓ choose · type or ← → · Enter apply · Esc cancel",
        ),
    };
    let asks = matches!(dialog, Dialog::Arm | Dialog::Skip | Dialog::Quit);
    let style = if asks { CAUTION } else { ACCENT };
    let block = theme::panel(title)
        .border_type(BorderType::Double)
        .border_style(style);
    let block = block.title_bottom(Line::from(span(format!(" {keys} "), STRONG)).right_aligned());
    let area = area.centered(Length(WIDTH), Length(lines.len() as u16 + 4));
    Clear.render(area, buffer);
    let inner = theme::frame(block, area, buffer);
    let margin = (usize::from(inner.height) > lines.len()).then(Line::default);
    theme::lines(margin.into_iter().chain(lines), inner, buffer);
}

fn parameters(tuning: &Tuning, parameters: &[Parameter], unit: SpeedUnit) -> Vec<Line<'static>> {
    let columns = |cells: [&str; 3]| cells.map(|cell| format!("{cell:>13}")).concat();
    let bound = |bound: f64| {
        if bound.abs() == f64::MAX {
            "-".into()
        } else {
            setting(bound)
        }
    };
    let heads = format!("{:29}{}", "", columns(["now", "least", "most"]));
    let mut lines = vec![span(heads, MUTED).into()];
    let first = (tuning.row + 1).saturating_sub(PARAMETER_ROWS);
    for (row, p) in parameters
        .iter()
        .enumerate()
        .skip(first)
        .take(PARAMETER_ROWS)
    {
        let (sign, style) = if row == tuning.row {
            ('▸', STRONG)
        } else {
            (' ', PLAIN)
        };
        let mut line = theme::fit(span(format!("{sign} {}", p.name), style).into(), 29);
        line.push_span(" ".repeat(29_usize.saturating_sub(line.width())));
        lines.push(
            line + span(
                columns([&setting(p.value), &bound(p.min), &bound(p.max)]),
                style,
            ),
        );
    }
    let typed = span(format!("{}▏", tuning.typed), STRONG);
    lines.extend([
        Line::default(),
        vec![span("New value: ", ACCENT), typed].into(),
    ]);
    let chosen = parameters.get(tuning.row);
    lines.extend(chosen.and_then(|parameter| in_rpm(parameter, &tuning.typed, unit)));
    lines.extend(
        tuning
            .refusal
            .iter()
            .map(|why| span(format!("✗ {why}"), BAD).into()),
    );
    lines
}

/// A speed is always typed in rad/s, so that the same keys never give the shaft two different
/// speeds. This line gives it in rpm.
fn in_rpm(parameter: &Parameter, typed: &str, unit: SpeedUnit) -> Option<Line<'static>> {
    let (_, now_rpm) = unit.parameter_in_rpm(&parameter.name, parameter.value)?;
    let mut text = format!("Type it in rad/s. It is now {} rpm.", compact(now_rpm));
    if let Ok(rad_s) = typed.trim().parse::<f64>() {
        text += &format!(" The new value is {} rpm.", compact(rad_s * unit.gain()));
    }
    Some(span(text, MUTED).into())
}
