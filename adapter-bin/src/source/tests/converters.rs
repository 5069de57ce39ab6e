//! One converter at a time, without its thread. Codes come from the data sheets' formulas.

use weigh_engine::{Fault, Sample};

use super::fake::Kernel;
use crate::source::reader::Converter;
use crate::source::{probe, wire};

const MID: u32 = 0x80_0000;
/// 1 mV/V at gain 128, where 2^23 codes are 1/128 of the reference.
const BIPOLAR_ONE: u32 = 1_073_742;

fn open(kernel: &Kernel, config: &str) -> Box<dyn Converter> {
    let mut converter = wire(&kernel.config(config)).unwrap().remove(0).converter;
    converter.open().unwrap();
    converter
}

fn read(converter: &mut dyn Converter) -> anyhow::Result<Vec<Sample>> {
    let mut block = Vec::new();
    converter.read(&mut block)?;
    if block.is_empty() {
        converter.read(&mut block)?;
    }
    Ok(block)
}

/// One channel of what has come, in mV/V to five decimals.
fn shown(block: &[Sample], channel: usize) -> String {
    let show = |sample: &Sample| match sample.channel(channel) {
        Ok(signal) => format!("{:.5}", signal.mv_per_v()),
        Err(fault) => format!("{fault:?}"),
    };
    block.iter().map(show).collect::<Vec<_>>().join(" ")
}

fn next(converter: &mut Box<dyn Converter>) -> String {
    shown(&read(&mut **converter).unwrap(), 0)
}

fn failure(converter: &mut Box<dyn Converter>) -> String {
    format!("{:#}", read(&mut **converter).unwrap_err())
}

fn refusal(kernel: &Kernel, config: &str) -> String {
    format!("{:#}", probe(&kernel.config(config)).unwrap_err())
}

#[test]
fn an_hx711_is_polled_without_a_trigger_and_scaled_by_its_gain() {
    let kernel = Kernel::new();
    let hx711 = kernel.hx711(0);
    hx711.set("in_voltage1_raw", MID - 2_147_484);
    for (options, scale, expected) in [
        ("", "0.000002327", "1.00000"),
        ("gain = 64", "0.000004655", "2.00000"),
        ("input = 'voltage1'", "0.000009311", "-4.00000"),
        (
            "reference_v = 5\nexcitation_v = 10",
            "0.000002327",
            "0.50000",
        ),
    ] {
        let mut converter = open(
            &kernel,
            &format!("[[channel]]\nsource = 'iio:hx711'\n{options}"),
        );
        assert_eq!(next(&mut converter), expected);
        assert_eq!(hx711.get("in_voltage_scale"), scale);
        assert!(
            converter
                .describe()
                .ends_with("polled at 10.0 samples a second")
        );
    }
}

#[test]
fn a_ramp_through_zero_stays_in_order_on_every_chip() {
    let kernel = Kernel::new();
    let (hx711, nau7802) = (kernel.hx711(0), kernel.nau7802(1));
    let (ad7124, ad7192) = (kernel.ad7124(2), kernel.ad7192(3));
    let expected = "-1.00000 -0.00001 0.00001 1.00000";
    hx711.set("trigger/current_trigger", "timer");
    let mut converter = open(&kernel, "source = 'iio:hx711'");
    for code in [MID - 2_147_484, MID - 21, MID + 21, MID + 2_147_484] {
        hx711.push(&code.to_le_bytes());
    }
    assert_eq!(next(&mut converter), expected);

    for (fake, name) in [(&ad7124, "ad7124"), (&ad7192, "ad7192")] {
        let mut converter = open(&kernel, &format!("source = 'iio:{name}'"));
        for code in [MID - BIPOLAR_ONE, MID - 11, MID + 11, MID + BIPOLAR_ONE] {
            fake.push(&code.to_be_bytes());
        }
        assert_eq!(next(&mut converter), expected);
    }
    assert_eq!(ad7192.get("in_voltage-voltage_scale"), "0.000004650");
    assert_eq!(ad7192.get("bridge_switch_en"), "1");

    let mut converter = open(&kernel, "[[channel]]\nsource = 'iio:nau7802'\nrate_hz = 80");
    let ramp = [-2_147_484, -21, 21, 2_147_484, -0x80_0000].map(|code| {
        nau7802.set("in_voltage0_raw", code);
        next(&mut converter)
    });
    assert_eq!(ramp.join(" "), format!("{expected} InputRange"));
    assert_eq!(nau7802.get("in_voltage_scale"), "0.000002793");
    assert_eq!(nau7802.get("in_voltage_sampling_frequency"), "80");
}

#[test]
fn inputs_of_one_buffer_follow_their_indexes_and_survive_a_split_scan() {
    let kernel = Kernel::new();
    let ad7124 = kernel.ad7124(0);
    let config =
        "source = 'iio:ad7124'\n[[channel]]\n[[channel]]\ninput = 'voltage2-voltage3'\ngain = 64";
    let mut converter = open(&kernel, config);
    assert!(
        converter
            .describe()
            .ends_with("buffered at 6.2 samples a second")
    );
    let scans = [MID + BIPOLAR_ONE, MID - BIPOLAR_ONE, 0, MID]
        .map(u32::to_be_bytes)
        .concat();
    ad7124.push(&scans[..11]);
    let mut block = read(&mut *converter).unwrap();
    ad7124.push(&scans[11..]);
    block.extend(read(&mut *converter).unwrap());
    assert_eq!(shown(&block, 0), "-1.00000 0.00000");
    assert_eq!(shown(&block, 1), "2.00000 InputRange");
}

#[test]
fn an_unknown_chip_is_scaled_by_its_driver_and_the_stated_excitation() {
    let kernel = Kernel::new();
    let other = kernel
        .device(0, "other")
        .with_buffer("own", "be:s12/16>>4", &["voltage0"]);
    other.set("in_voltage0_scale", "0.5");
    assert!(refusal(&kernel, "source = 'iio:other'").contains("state excitation_v"));
    let config = "[[channel]]\nsource = 'iio:other'\nexcitation_v = 5\nscale = 0.01\nrate_hz = 100";
    let mut converter = open(&kernel, config);
    other.push(&(-500_i16 << 4).to_be_bytes());
    assert_eq!(next(&mut converter), "-1.00000");
}

#[test]
fn rails_stored_errors_a_dead_data_line_and_a_lost_gain_give_no_signal() {
    let kernel = Kernel::new();
    let hx711 = kernel.hx711(0);
    hx711.set("trigger/current_trigger", "timer");
    let config = "[[channel]]\nsource = 'iio:hx711'\ngain = 64";
    let mut converter = open(&kernel, config);
    hx711.push(&[0, 0xFF_FFFF, MID, MID - 1].map(u32::to_le_bytes).concat());
    assert_eq!(next(&mut converter), "InputRange InputRange");

    hx711.push(&0xFFFF_FFFB_u32.to_le_bytes());
    assert!(failure(&mut converter).contains("in place of a sample: EIO"));

    converter.close();
    converter.open().unwrap();
    hx711.set("in_voltage_scale", "0.000002327");
    hx711.push(&(MID + 5).to_le_bytes());
    assert!(failure(&mut converter).contains("the gain has changed"));
}

#[test]
fn a_left_over_buffer_is_taken_over_and_disabled_on_close() {
    let kernel = Kernel::new();
    let ad7124 = kernel.ad7124(0);
    ad7124.set("buffer/enable", 1);
    ad7124.set("scan_elements/in_timestamp_en", 1);
    let polled = open(
        &kernel,
        "[[channel]]\nsource = 'iio:ad7124'\nbuffered = false",
    );
    assert_eq!(ad7124.get("buffer/enable"), "0");
    drop(polled);

    let mut converter = open(&kernel, "source = 'iio:ad7124'");
    assert_eq!(ad7124.get("scan_elements/in_timestamp_en"), "0");
    assert_eq!(ad7124.get("scan_elements/in_voltage0-voltage1_en"), "1");
    assert_eq!(ad7124.get("buffer/enable"), "1");
    converter.close();
    assert_eq!(ad7124.get("buffer/enable"), "0");
}

#[test]
fn a_held_device_is_refused_and_left_running() {
    let kernel = Kernel::new();
    let ad7124 = kernel.ad7124(0);
    let _holder = open(&kernel, "source = 'iio:ad7124'");
    assert!(refusal(&kernel, "source = 'iio:device0'").contains("held by another program"));
    assert_eq!(ad7124.get("buffer/enable"), "1");
}

#[test]
fn an_ambiguous_name_is_refused_and_a_label_outlasts_renumbering() {
    for (left, right) in [(0, 1), (1, 0)] {
        let kernel = Kernel::new();
        let fakes = (kernel.hx711(left), kernel.hx711(right));
        fakes.0.set("label", "left");
        fakes.1.set("in_voltage0_raw", MID + 1);
        assert!(refusal(&kernel, "source = 'iio:hx711'").contains("\"hx711\" is ambiguous"));
        assert!(refusal(&kernel, "source = 'iio:lift'").contains("label \"left\""));
        for name in ["left".to_owned(), format!("iio:device{left}")] {
            let found = probe(&kernel.config(&format!("source = 'iio:{name}'"))).unwrap();
            assert!(found.ends_with("channel 0 reads 1.0000 mV/V"), "{found}");
        }
    }
}

#[test]
fn a_bad_option_is_named() {
    let kernel = Kernel::new();
    let hx711 = kernel.hx711(0);
    for (options, cause) in [
        ("gain = 32", "choose from [64, 128]"),
        ("input = 'a'", "choose from [\"voltage0\", \"voltage1\"]"),
        ("buffered = true", "no trigger"),
        ("excitation_v = 5", "state both"),
        ("reference_v = 5", "need excitation_v"),
        ("factor = nan", "channel 0: factor"),
        ("[[channel]]", "too slowly"),
        ("[[channel]]\nsource = 'sim'", "sim cannot be summed"),
        (&"[[channel]]\n".repeat(4), "at most 4"),
    ] {
        let refusal = refusal(
            &kernel,
            &format!("source = 'iio:hx711'\n[[channel]]\n{options}"),
        );
        assert!(refusal.contains(cause), "{refusal}");
    }
    hx711.set("in_voltage0_raw", 0);
    let railed = probe(&kernel.config("source = 'iio:hx711'")).unwrap_err();
    assert_eq!(railed.downcast_ref(), Some(&Fault::InputRange));
}

#[test]
fn a_gain_that_another_program_sets_on_a_polled_device_gives_no_signal() {
    let kernel = Kernel::new();
    let ad7124 = kernel.ad7124(0);
    ad7124.set("in_voltage0-voltage1_raw", MID + BIPOLAR_ONE);
    let config = "[[channel]]\nsource = 'iio:ad7124'\nbuffered = false";
    let mut converter = open(&kernel, config);
    assert_eq!(next(&mut converter), "1.00000");
    ad7124.set("in_voltage0-voltage1_scale", "0.000298023");
    assert!(failure(&mut converter).contains("the gain has changed"));
}

#[test]
fn the_newer_ad7124_driver_has_the_restart_of_the_filter_in_its_rate() {
    let kernel = Kernel::new();
    let ad7124 = kernel.ad7124(0);
    for input in ["voltage0-voltage1", "voltage2-voltage3"] {
        ad7124.set(&format!("in_{input}_filter_type"), "sinc4");
    }
    let config = "source = 'iio:ad7124'\n[[channel]]\n[[channel]]\ninput = 'voltage2-voltage3'";
    let period = open(&kernel, config).rate().period();
    assert_eq!(period, std::time::Duration::from_millis(40));
}
