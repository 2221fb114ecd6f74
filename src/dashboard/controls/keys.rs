//! From a key to its effect.

use std::time::Instant;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::{Controls, Dialog, Order, SPANS_S, Transport, Tuning, View};
use crate::bench::Action;
use crate::dashboard::model::{Link, Listed, Role, Scene};
use crate::dashboard::panels::LATENCIES;

const PAGE: isize = 10;

impl Controls {
    /// Pasted text is never taken for keys.
    pub fn paste(&mut self, text: &str) -> Option<Order> {
        let dialog = self.dialog.as_mut()?;
        for letter in text.chars() {
            dialog.write(letter);
        }
        None
    }

    pub fn press(&mut self, key: KeyEvent, scene: &Scene) -> Option<Order> {
        let control = key.modifiers.contains(KeyModifiers::CONTROL);
        let typing = !control && matches!(self.dialog, Some(Dialog::Note(_)));
        let code = match key.code {
            KeyCode::Char(letter) if !typing => KeyCode::Char(letter.to_ascii_lowercase()),
            code => code,
        };
        self.notice = None;
        let order = match code {
            KeyCode::Char('s') if !typing => self.stop(Action::Stop),
            KeyCode::Char('x') if !typing => self.stop(Action::ImmediateStop),
            KeyCode::Char('c') if control => self.interrupt(scene),
            KeyCode::Char('l') if control => Some(Order::Repaint),
            _ if control => None,
            _ => match self.dialog.take() {
                Some(dialog) => {
                    let order;
                    (self.dialog, order) = dialog.press(code, &scene.moment.status.parameters);
                    order.map(Order::Act)
                }
                None => self.command(KeyEvent { code, ..key }, scene),
            },
        };
        let Some(Order::Act(action)) = &order else {
            return order;
        };
        let stops = matches!(action, Action::Stop | Action::ImmediateStop | Action::Quit);
        match unreachable_because(scene, stops) {
            Some(reason) => self.say(reason),
            None => {
                self.say(&format!("Sent: {action}"));
                order
            }
        }
    }

    fn say(&mut self, text: &str) -> Option<Order> {
        self.notice = Some((text.to_owned(), Instant::now()));
        None
    }

    fn stop(&mut self, action: Action) -> Option<Order> {
        self.dialog = None;
        Some(Order::Act(action))
    }

    /// Ctrl-C does what it does without a dashboard: it stops under control, and then brakes.
    fn interrupt(&mut self, scene: &Scene) -> Option<Order> {
        match (&scene.role, std::mem::replace(&mut self.interrupted, true)) {
            (Role::Owner, false) => self.stop(Action::Quit),
            (Role::Owner, true) => self.stop(Action::ImmediateStop),
            _ => Some(Order::Leave),
        }
    }

    fn command(&mut self, key: KeyEvent, scene: &Scene) -> Option<Order> {
        match key.code {
            KeyCode::Char('q') if scene.role != Role::Owner => Some(Order::Leave),
            KeyCode::Char(key @ ('q' | 'a' | 'r' | 'm' | 'n' | 'k' | 'p')) => {
                match unreachable_because(scene, key == 'q') {
                    Some(reason) => self.say(reason),
                    None => self.operate(key, scene),
                }
            }
            KeyCode::Char('i') => self.toggle_cursor(scene),
            KeyCode::Enter if self.view == View::Channels => self.pick(scene),
            KeyCode::Left | KeyCode::Right if self.cursor_back_s.is_some() => {
                self.steer_cursor(key, scene)
            }
            code => {
                self.look(code, scene);
                let order = self.move_in_time(code, scene);
                order.or_else(|| self.steer_cursor(key, scene))
            }
        }
    }

    /// The keys that move the charts, or a replay.
    fn move_in_time(&mut self, code: KeyCode, scene: &Scene) -> Option<Order> {
        let step_s = self.rig_span_s(scene) / 6.0;
        if scene.playback().is_none() {
            self.hold(code, step_s, scene);
            if self.held_s.is_none() {
                self.cursor_back_s = None;
            }
            return None;
        }
        let transport = transport(code, step_s)?;
        self.cursor_back_s = match transport {
            Transport::Toggle => None,
            Transport::Speed(_) => self.cursor_back_s,
            // The cursor goes to the place that was asked for.
            _ => self.cursor_back_s.and(Some(0.0)),
        };
        Some(Order::Play(transport))
    }

    /// Charts the chosen channel, or drops its chart.
    fn pick(&mut self, scene: &Scene) -> Option<Order> {
        let all = Listed::all(scene.description()?);
        let chosen = all.get(self.row.unwrap_or(0)).or(all.last())?;
        let refusal = self.picks.toggle(&chosen.about.name, scene).err()?;
        self.say(&refusal)
    }

    /// The keys that act on the bench.
    fn operate(&mut self, key: char, scene: &Scene) -> Option<Order> {
        let status = &scene.moment.status;
        let testing = scene.story.testing();

        let dialog = match key {
            'q' if testing || status.armed || scene.story.agenda.is_some() => Dialog::Quit,
            'q' => return Some(Order::Act(Action::Quit)),
            'a' if scene.awaits_arming() => Dialog::Arm,
            'a' if status.tripped => return self.say("Reset the trip first, with r."),
            'a' if status.armed => return self.say("The bench is armed already."),
            'a' => return self.say("Wait until the shaft has stopped."),
            'r' if status.tripped => return Some(Order::Act(Action::Reset)),
            'r' => return self.say("Nothing has tripped."),
            'm' | 'n' if !testing => return self.say("No test is being recorded."),
            'm' => {
                self.marks += 1;
                return Some(Order::Act(Action::Mark(self.marks.to_string())));
            }
            'n' => Dialog::Note(String::new()),
            _ if !scene.is_playing() => return self.say("No test is under way."),
            'k' if scene.story.agenda.is_none() => return self.say("There is no next test."),
            'k' => Dialog::Skip,
            _ if status.parameters.is_empty() => {
                return self.say("This controller has no parameter to change.");
            }
            _ => Dialog::Tune(Tuning::default()),
        };
        self.dialog = Some(dialog);
        None
    }

    /// The keys that choose what is shown.
    fn look(&mut self, code: KeyCode, scene: &Scene) {
        let before = self.view;
        let views = View::ALL.len();
        match code {
            KeyCode::Tab => self.view = View::ALL[(before as usize + 1) % views].0,
            KeyCode::BackTab => self.view = View::ALL[(before as usize + views - 1) % views].0,
            KeyCode::Esc => self.view = View::Overview,
            KeyCode::F(1) | KeyCode::Char('h' | '7') => self.view = View::Help,
            KeyCode::Char('u') => self.scale = self.scale.other(),
            KeyCode::Char('o') => self.speed_unit = self.speed_unit.other(),
            KeyCode::Delete if matches!(before, View::Channels | View::Charts) => {
                self.picks.clear();
            }
            KeyCode::Char('+' | '=') => self.zoom = self.zoom.saturating_sub(1),
            KeyCode::Char('-' | '_') => self.zoom = (self.zoom + 1).min(SPANS_S.len() - 1),
            KeyCode::Char(key) => {
                let chosen = View::ALL.iter().find(|view| view.1 == key);
                self.view = chosen.map_or(before, |view| view.0);
            }
            KeyCode::Up => self.scroll(-1, scene),
            KeyCode::Down => self.scroll(1, scene),
            KeyCode::PageUp => self.scroll(-PAGE, scene),
            KeyCode::PageDown => self.scroll(PAGE, scene),
            _ => {}
        }
        if self.view != before {
            self.row = None;
        }
    }

    fn scroll(&mut self, by: isize, scene: &Scene) {
        let (first, rows) = match (self.view, &scene.story.agenda) {
            (View::Timing, _) => (0, LATENCIES),
            (View::Bus, _) => (0, scene.moment.status.bus.devices.len()),
            (View::Campaign, Some(agenda)) => (agenda.current.unwrap_or(0), agenda.tests.len()),
            (View::Events, _) => (0, scene.story.log.len()),
            (View::Channels, _) => (0, scene.description().map_or(0, |d| Listed::all(d).len())),
            _ => return,
        };
        let row = self.row.unwrap_or(first).saturating_add_signed(by);
        self.row = Some(row.min(rows.saturating_sub(1)));
    }

    /// The keys that pause and move the charts of a live test.
    fn hold(&mut self, code: KeyCode, step_s: f64, scene: &Scene) {
        let now_s = scene.moment.now.map_or(0.0, |now| now.at_s);
        self.held_s = match (code, self.held_s) {
            (KeyCode::Char(' '), None) => Some(now_s),
            (KeyCode::Char(' ') | KeyCode::End, _) => None,
            (KeyCode::Left, held_s) => Some((held_s.unwrap_or(now_s) - step_s).max(0.0)),
            (KeyCode::Right, Some(held_s)) => Some(held_s + step_s).filter(|end_s| *end_s < now_s),
            (_, held_s) => held_s,
        };
    }
}

/// Why an action cannot be sent. An order to stop is worth sending even to a run that is silent.
fn unreachable_because(scene: &Scene, stops: bool) -> Option<&'static str> {
    match scene.role {
        Role::Replay(_) => Some("This is a replay: there is no bench to act on."),
        Role::Monitor(Link::Ended | Link::Lost) => Some("Not sent: there is no link to the run."),
        _ if scene.is_stale() && !stops => Some("Only a stop can be sent while the data is stale."),
        _ => None,
    }
}

fn transport(code: KeyCode, step_s: f64) -> Option<Transport> {
    Some(match code {
        KeyCode::Char(' ') => Transport::Toggle,
        KeyCode::Char('>' | '.') => Transport::Speed(2.0),
        KeyCode::Char('<' | ',') => Transport::Speed(0.5),
        KeyCode::Char(']') => Transport::NextEvent,
        KeyCode::Char('[') => Transport::PreviousEvent,
        KeyCode::Left => Transport::Seek(-step_s),
        KeyCode::Right => Transport::Seek(step_s),
        KeyCode::Home => Transport::Seek(f64::MIN),
        KeyCode::End => Transport::Seek(f64::MAX),
        _ => return None,
    })
}
