use super::*;

fn acts(actions: impl IntoIterator<Item = Action>) -> Vec<Order> {
    actions.into_iter().map(Order::Act).collect()
}

fn set(name: &str, value: f64) -> Vec<Order> {
    let name = name.into();
    acts([Action::SetParameter { name, value }])
}

#[test]
fn the_stop_keys_act_at_once_whatever_is_open() {
    let mut desk = Desk::new();
    for open in ["", "?", "q", "k", "p1"] {
        for (key, action) in [('s', Action::Stop), ('X', Action::ImmediateStop)] {
            assert_eq!(desk.press(&format!("{open}{key}")), acts([action]));
        }
    }
    assert_eq!(desk.press("nsix\x18"), acts([Action::ImmediateStop]));
    assert_eq!(desk.press("nsix\x13"), acts([Action::Stop]));
}

#[test]
fn quitting_skipping_and_arming_need_a_yes() {
    let mut desk = Desk::new();
    assert_eq!(desk.press("qq q\r kn"), []);
    assert_eq!(desk.press("kyqy"), acts([Action::Skip, Action::Quit]));
    let mut desk = desk.with(disarmed);
    assert_eq!(desk.press("aa a\r y"), []);
    assert_eq!(desk.press("ay"), acts([Action::Arm]));
}

#[test]
fn a_trip_withdraws_a_question_and_must_be_reset_before_arming() {
    let mut desk = Desk::new().with(disarmed);
    desk.press("a");
    let mut desk = desk.with(tripped);
    assert_eq!(desk.press("yay"), []);
    assert_eq!(desk.press("r"), acts([Action::Reset]));
}

#[test]
fn a_late_yes_to_skipping_does_not_reach_the_next_test() {
    let mut desk = Desk::new();
    desk.press("k");
    let mut desk = desk.with(|scene| scene.moment.now.as_mut().unwrap().state = State::SlowDown);
    assert_eq!(desk.press("y"), []);
}

#[test]
fn ctrl_c_stops_under_control_and_then_brakes() {
    let orders = Desk::new().press("\x03\x03");
    assert_eq!(orders, acts([Action::Quit, Action::ImmediateStop]));
}

#[test]
fn a_parameter_is_sent_only_as_a_number_within_its_bounds() {
    let mut desk = Desk::new();
    for refused in ["", "0.0081", "-1e-9", "nan", "inf", "0,004"] {
        assert_eq!(desk.press(&format!("p{refused}\r\x1b")), []);
    }
    assert_eq!(desk.press("p4E-3\r"), set("a", 0.004));
    // Two steps of 1 % of the range from 0 to 0.008.
    assert_eq!(desk.press("p→→\r"), set("a", 0.00216));
    assert_eq!(
        desk.press(&format!("p↓{}\r", "←".repeat(30))),
        set("b", 1.5)
    );
}

#[test]
fn pasted_text_is_never_taken_for_keys() {
    let mut desk = Desk::new().with(disarmed);
    assert_eq!(desk.controls.paste("ay"), None);
    assert_eq!(desk.press("ya"), []);
    assert_eq!(desk.controls.paste("y"), None);
    desk.press("\x1bn");
    desk.controls.paste("Six\n knocks");
    assert_eq!(desk.press("\r"), acts([Action::Mark("Six knocks".into())]));
}

#[test]
fn a_monitor_with_stale_data_can_only_stop_or_detach() {
    let mut desk = Desk::new().with(stale);
    assert_eq!(desk.press("mkyp1\r"), []);
    assert_eq!(desk.press("s"), acts([Action::Stop]));
    assert_eq!(desk.press("q\x03"), [Order::Leave, Order::Leave]);
}

#[test]
fn pausing_holds_the_charts_and_sends_nothing() {
    let mut desk = Desk::new();
    // Each step is a sixth of 60 prototype seconds, which is 5 s on the rig.
    assert_eq!(desk.press(" ←←"), []);
    assert_eq!(desk.scene(SMALL).moment.end_s, 40.0);
    desk.press(" ");
    assert_eq!(desk.scene(SMALL).moment.end_s, 50.0);
}
