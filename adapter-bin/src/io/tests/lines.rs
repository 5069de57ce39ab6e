use weigh_engine::settings::InputFunction;

use super::*;

const TWO_OUTPUTS: &str = "[gpio]\noutput0.line = 'a'\noutput2.line = 'b'";

fn with_outputs(outputs: u8) -> Reading {
    let mut reading = Reading::default();
    reading.outputs = Lines(outputs);
    reading
}

/// Publishes until the line shows the level.
#[track_caller]
fn drive(terminals: &mut Terminals, outputs: u8, pin: &fake::Pin, level: bool) {
    until(|| {
        terminals.drive(&with_outputs(outputs));
        pin.is_on() == level
    });
}

#[test]
fn every_pulse_reaches_a_scale_that_was_busy() {
    let gpio = board();
    let (_io, mut terminals) = start(&gpio, "gpio.input1.line = 'a'").unwrap();
    let pin = gpio.pin("a");
    let mut edges = pin.edges.lock().unwrap();
    edges.extend([true, false].repeat(1000));
    drop(edges);
    let mut seen = Vec::new();
    until(|| {
        while terminals.advance() {
            seen.push(terminals.contacts(Contacts::default()).inputs);
        }
        seen.len() >= 2000
    });
    assert_eq!(seen, [Lines(2), Lines(0)].repeat(1000));
}

#[test]
fn a_pulse_shorter_than_a_sample_tares_the_scale() {
    let gpio = board();
    let (_io, terminals) = start(&gpio, "gpio.input0.line = 'a'").unwrap();
    let node = Running::new(terminals);
    node.run(&[Command::Set(Change::Input(0, InputFunction::Tare))]);
    gpio.pin("a").edges.lock().unwrap().extend([true, false]);
    until(|| node.link().snapshot().reading.tare.0 == 2500);
}

#[test]
fn the_simulator_keeps_the_contacts_that_are_not_wired() {
    let gpio = board();
    gpio.pin("b").level.store(true, SeqCst);
    let (_io, terminals) = start(&gpio, "[gpio]\ninput0.line = 'a'\ninput1.line = 'b'").unwrap();
    let contacts = terminals.contacts(Contacts {
        inputs: Lines(0b0101),
        sealed: true,
    });
    assert_eq!((contacts.inputs, contacts.sealed), (Lines(0b0110), true));
}

#[test]
fn a_seal_is_closed_while_it_cannot_be_read() {
    let gpio = board();
    let (_io, terminals) = start(&gpio, "gpio.seal.line = 'a'").unwrap();
    let (node, pin) = (Running::new(terminals), gpio.pin("a"));
    let becomes = |sealed| until(|| node.link().snapshot().sealed == sealed);
    for sealed in [true, false] {
        pin.switch(sealed);
        becomes(sealed);
    }
    for is_gone in [true, false] {
        pin.is_gone.store(is_gone, SeqCst);
        becomes(is_gone);
    }
}

#[test]
fn an_output_follows_the_scale_and_goes_off_on_a_fault() {
    let gpio = board();
    let (_io, terminals) = start(&gpio, TWO_OUTPUTS).unwrap();
    let node = Running::new(terminals);
    let (mask, on) = (Lines(0b101), Lines(0b100));
    node.run(&[
        Command::Set(Change::Setup(SetupChange::HostOutputs(mask))),
        Command::SwitchOutputs { mask, on },
    ]);
    until(|| gpio.pin("b").is_on() && !gpio.pin("a").is_on());
    node.fail(SimulatedFault::Disconnected);
    until(|| !gpio.pin("b").is_on());
}

#[test]
fn a_line_that_hangs_holds_up_neither_the_scale_nor_another_line_nor_the_exit() {
    let gpio = board();
    let (io, mut terminals) = start(&gpio, TWO_OUTPUTS).unwrap();
    gpio.pin("a").hangs.store(true, SeqCst);
    for (outputs, level) in [(0b101, true), (0, false), (0b101, true)] {
        drive(&mut terminals, outputs, &gpio.pin("b"), level);
    }
    drop(io);
    assert!(!gpio.pin("b").is_on());
    gpio.pin("a").hangs.store(false, SeqCst);
}

#[test]
fn outputs_are_off_while_the_scale_publishes_nothing() {
    let gpio = board();
    let (_io, mut terminals) = start(&gpio, TWO_OUTPUTS).unwrap();
    for _ in 0..2 {
        drive(&mut terminals, 1, &gpio.pin("a"), true);
        until(|| !gpio.pin("a").is_on());
    }
}

#[test]
fn an_output_that_was_gone_is_claimed_again() {
    let gpio = board();
    let (_io, mut terminals) = start(&gpio, TWO_OUTPUTS).unwrap();
    let pin = gpio.pin("a");
    let held = Arc::strong_count(&pin);
    pin.is_gone.store(true, SeqCst);
    until(|| Arc::strong_count(&pin) < held);
    pin.is_gone.store(false, SeqCst);
    drive(&mut terminals, 1, &pin, true);
    assert_eq!(pin.claims.load(SeqCst), 2);
}

#[test]
fn a_panic_switches_off_even_the_output_of_the_thread_that_panics() {
    let gpio = board();
    let (io, mut terminals) = start(&gpio, TWO_OUTPUTS).unwrap();
    let (stop, report) = (io.emergency_stop(), std::panic::take_hook());
    std::panic::set_hook(Box::new(move |panic| {
        stop();
        report(panic);
    }));
    let (a, b) = (gpio.pin("a"), gpio.pin("b"));
    drive(&mut terminals, 0b101, &a, true);
    drive(&mut terminals, 0b101, &b, true);
    a.panics.store(true, SeqCst);
    // The scale goes on asking for both.
    drive(&mut terminals, 0b101, &a, false);
    drive(&mut terminals, 0b101, &b, false);
    assert!(io.common.is_stopped());
}

#[test]
fn a_missing_line_stops_the_start_and_is_named() {
    let error = start(&board(), "gpio.seal.line = 'gpiochip1:7'")
        .err()
        .unwrap();
    assert_eq!(
        format!("{error:#}"),
        "gpio.seal (/dev/gpiochip1:7): no such line"
    );
    for bad in [
        "line = 'gpiochip0'",
        "line = ''",
        "line = 'a', debounce_ms = 1001",
    ] {
        assert!(toml::from_str::<Config>(&format!("gpio.seal = {{ {bad} }}")).is_err());
    }
}

#[test]
fn a_probe_claims_nothing_and_names_each_conflict() {
    let gpio = board();
    gpio.pin("c").claims.store(1, SeqCst);
    let text = "[gpio]\ninput0.line = 'a'\noutput0.line = 'b'\noutput1.line = 'a'\nseal.line = 'c'";
    let findings = probe::probe_on(&*gpio, &config(text)).into_iter();
    let findings = findings.map(|it| it.unwrap_or_else(|error| format!("error: {error:#}")));
    assert_eq!(
        findings.collect::<Vec<_>>(),
        [
            "gpio.input0 is a, free",
            "gpio.output0 is b, free",
            "error: gpio.output1 (a): it is also gpio.input0",
            "error: gpio.seal (c): it is held by \"spi0\"",
        ]
    );
    assert_eq!(gpio.pin("b").claims.load(SeqCst), 0);
}

#[test]
fn after_a_kill_a_line_that_hangs_or_is_missing_keeps_no_other_on() {
    let gpio = board();
    gpio.pin("a").hangs.store(true, SeqCst);
    gpio.pin("b").level.store(true, SeqCst);
    let text = "[gpio]\noutput0.line = 'a'\noutput1.line = 'gone'\noutput2.line = 'b'";
    let error = safe::make_safe(&(Arc::clone(&gpio) as _), &config(text)).unwrap_err();
    until(|| !gpio.pin("b").is_on());
    for cause in ["output0 (a) may not be safe: it hangs", "output1 (gone)"] {
        assert!(error.to_string().contains(cause), "{error}");
    }
    gpio.pin("a").hangs.store(false, SeqCst);
}
