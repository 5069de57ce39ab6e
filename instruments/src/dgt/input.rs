//! Packs the input area. The cyclic thread runs this, so it neither waits nor allocates.

use weigh_engine::{Counts, Limit, MAX_CHANNELS, Reading, Signal, Snapshot, TareKind, Time};

use super::layout::{LAYOUT, input_status, output_status, scale_status};
use super::wire::{Area, Data, Order, Reader, Writer};
use super::{Scales, pages, table};

/// One microvolt at the instrument's 5 V of excitation.
const MICROVOLT: Signal = Signal::from_nv_per_v(200);
const CONVERTER_POINT: Signal = Signal::from_nv_per_v(1);

/// What the machine adds to the weights.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shown {
    pub(super) command_status: u16,
    pub(super) page: u16,
    /// The selected scale, from 0.
    pub(super) scale: u8,
    pub(super) progress: u8,
    /// Of the pages that show no live values.
    pub(super) data: Data,
    /// That of `data`.
    pub(super) order: Order,
}

impl Shown {
    pub(super) fn pack(&self) -> Area {
        let mut packed = Area::default();
        let mut writer = Writer::new(&mut packed, Order::Big);
        writer.word(self.command_status);
        writer.word(self.page);
        writer.bytes(&[self.scale, self.progress, (self.order == Order::Big).into()]);
        writer.bytes(&self.data);
        packed
    }

    pub(super) fn unpack(packed: &Area) -> Self {
        let mut reader = Reader::new(packed, Order::Big);
        let (command_status, page) = (reader.word(), reader.word());
        let [scale, progress, is_big] = reader.bytes();
        Self {
            command_status,
            page,
            scale,
            progress,
            data: reader.bytes(),
            order: if is_big == 1 {
                Order::Big
            } else {
                Order::Little
            },
        }
    }
}

/// Read `shown` first: a scale publishes an effect before it reports, so an area that counts a
/// command also shows what it did.
pub(super) fn area(shown: &Shown, scales: &Scales) -> Area {
    let first = scales.first.snapshot();
    let in_use = scales.in_use(&first);
    let readings: Readings = std::array::from_fn(|index| match index {
        0 => Some(first.reading),
        _ => in_use.get(index).map(|scale| scale.snapshot().reading),
    });
    let selected = readings.get(usize::from(shown.scale)).copied().flatten();
    let (scale, reading) = selected.map_or((0, first.reading), |it| (shown.scale, it));
    let order = table::order(&first.settings);

    let mut area = Area::default();
    let mut writer = Writer::new(&mut area, order);
    if pages::OF_ALL_SCALES.contains(&shown.page) {
        for reading in &readings {
            writer.word(reading.map_or(0, |it| status_of_scale(&it, shown.page)));
        }
    } else {
        writer.long(magnitude(&reading, reading.gross));
        writer.long(magnitude(&reading, reading.net));
    }
    let status = weight_status(&reading)
        | u16::from((first.reading.inputs & LAYOUT.logic_inputs).0) << input_status::INPUTS
        | u16::from(order == Order::Little) << input_status::LITTLE_ENDIAN
        | u16::from(scale) << input_status::CHANNEL;
    writer.bytes(&status.to_be_bytes());
    writer.word(shown.command_status);
    writer.word(status_of_outputs(&first, &readings));
    writer.word(shown.page);
    let mut shown = *shown;
    if shown.order != order {
        // Until the machine has caught up, its numbers would read as others.
        shown.data = Data::default();
    }
    write_data(&mut writer, &shown, &first, &readings);
    area
}

/// Those of the scales in use.
type Readings = [Option<Reading>; MAX_CHANNELS];

fn write_data(writer: &mut Writer<'_>, shown: &Shown, first: &Snapshot, readings: &Readings) {
    let weights = |weight: fn(&Reading) -> Counts| {
        readings
            .each_ref()
            .map(|it| it.as_ref().map_or(0, |it| magnitude(it, weight(it))))
    };
    let signals = |unit| {
        (0..MAX_CHANNELS).map(move |channel| {
            let signal = first.reading.channels.channel(channel).ok();
            let signal = signal.filter(|_| uses_channel(first, readings, channel));
            signal.map_or(0, |signal| signal.in_units_of(unit))
        })
    };
    let mut longs = |values: [u32; MAX_CHANNELS]| values.into_iter().for_each(|it| writer.long(it));
    match shown.page {
        pages::GROSS_WEIGHTS => longs(weights(|it| it.gross)),
        pages::NET_WEIGHTS => longs(weights(|it| it.net)),
        pages::TARES => longs(weights(|it| it.tare)),
        pages::NETS_AND_TARES => {
            let pairs = weights(|it| it.net).into_iter().zip(weights(|it| it.tare));
            for weight in pairs.flat_map(<[u32; 2]>::from) {
                writer.word(weight.try_into().unwrap_or(u16::MAX));
            }
        }
        pages::POINTS => signals(CONVERTER_POINT).for_each(|it| writer.long(it.cast_unsigned())),
        pages::MICROVOLTS => {
            for microvolts in signals(MICROVOLT) {
                let limit = if microvolts < 0 { i16::MIN } else { i16::MAX };
                writer.word(i16::try_from(microvolts).unwrap_or(limit).cast_unsigned());
            }
        }
        pages::LINEARISATION => {
            let [settings @ .., _, _] = &shown.data;
            writer.bytes(settings);
            writer.word(shown.progress.into());
        }
        _ => writer.bytes(&shown.data),
    }
}

fn uses_channel(first: &Snapshot, readings: &Readings, channel: usize) -> bool {
    let is_a_scale = readings.get(channel).is_some_and(Option::is_some);
    is_a_scale || first.channels.used().any(|(used, _)| used == channel)
}

/// Weights travel without their sign. An invalid one is 0.
fn magnitude(reading: &Reading, weight: Counts) -> u32 {
    if reading.is_valid() {
        weight.0.unsigned_abs()
    } else {
        0
    }
}

/// No mark of a weight is set while that is invalid.
fn marks(reading: &Reading, marks: &[(u8, bool)]) -> u16 {
    let set = marks.iter().filter(|(_, on)| *on && reading.is_valid());
    set.map(|(bit, _)| 1 << bit).sum()
}

fn weight_status(reading: &Reading) -> u16 {
    let is_tared = u16::from(reading.tare_kind != TareKind::None);
    let is_preset = u16::from(reading.tare_kind == TareKind::Preset);
    let of_weight = [
        (input_status::NET_NEGATIVE, reading.net.0 < 0),
        (input_status::GROSS_NEGATIVE, reading.gross.0 < 0),
        (input_status::STABLE, reading.stable),
        (input_status::UNDERLOAD, reading.limit == Limit::Under),
        (input_status::OVERLOAD, reading.limit == Limit::Over),
        (input_status::GROSS_ZERO, reading.gross.0 == 0),
    ];
    marks(reading, &of_weight)
        | is_tared << input_status::TARE
        | is_preset << input_status::MANUAL_TARE
}

fn status_of_scale(reading: &Reading, page: u16) -> u16 {
    let weight = if page == pages::GROSS_WEIGHTS {
        reading.gross
    } else {
        reading.net
    };
    // Page 2003 has 16 bits for a weight, and one that is cut short must not pass as good.
    let is_cut =
        |weight: Counts| page == pages::NETS_AND_TARES && weight.0.unsigned_abs() > u16::MAX.into();
    let limit = match reading.limit {
        Limit::Within if is_cut(reading.net) && reading.net.0 < 0 => Limit::Under,
        Limit::Within if is_cut(reading.net) || is_cut(reading.tare) => Limit::Over,
        limit => limit,
    };
    let of_weight = [
        (scale_status::NEGATIVE, weight.0 < 0),
        (scale_status::STABLE, reading.stable),
        (scale_status::UNDERLOAD, limit == Limit::Under),
        (scale_status::OVERLOAD, limit == Limit::Over),
        (scale_status::GROSS_ZERO, reading.gross.0 == 0),
    ];
    marks(reading, &of_weight)
}

fn status_of_outputs(first: &Snapshot, readings: &Readings) -> u16 {
    let errors = channel_errors(first, readings);
    let heartbeat = first.reading.time.since(Time::ZERO).as_secs() % 2 == 1;
    u16::from((first.reading.outputs & LAYOUT.logic_outputs).0)
        | errors << output_status::CHANNEL_ERRORS
        | u16::from(errors != 0) << output_status::ERROR
        | u16::from(heartbeat) << output_status::HEARTBEAT
}

/// One bit for each channel. A fault that no single cell accounts for marks all of its scale.
fn channel_errors(first: &Snapshot, readings: &Readings) -> u16 {
    let further = readings.iter().enumerate().skip(1);
    let further = further.filter(|(_, reading)| reading.is_some_and(|it| !it.is_valid()));
    let errors: u16 = further.map(|(channel, _)| 1 << channel).sum();
    if first.reading.is_valid() {
        return errors;
    }
    let used = || first.channels.used().map(|(channel, _)| channel);
    let faulty = used().filter(|&channel| first.reading.channels.channel(channel).is_err());
    errors
        | match faulty.map(|channel| 1 << channel).sum::<u16>() {
            0 => used().map(|channel| 1 << channel).sum(),
            faulty => faulty,
        }
}
