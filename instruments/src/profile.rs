//! The instruments that a node can stand in for.

use std::fmt;
use std::sync::Arc;

use enip::Limits;
use enip::cip::Identity;
use weigh_engine::settings::Settings;
use weigh_engine::{FilterTable, SampleRate, ScaleConfig, Snapshot};

use crate::alibi::AlibiSize;
use crate::dat700::{DataLogger, Weigher};
use crate::dictionary::Dictionary;
use crate::eds::Eds;
use crate::instrument::{Instrument, Options};
use crate::layout::{AreaSizes, Field, Layout};
use crate::link::ScaleLink;
use crate::service::{Host, MakeSession, Session};
use crate::{dad143, das72, dat700, dgt, ldu179};

/// All that makes up a profile. Each has one, in its own folder.
pub(crate) struct Description {
    pub(crate) name: &'static str,
    /// How many separate scales it needs, from 1 to 4.
    pub(crate) scales: usize,
    pub(crate) alibi: Option<AlibiSize>,
    pub(crate) identity: fn(serial: u32) -> Identity,
    /// The rate of the instrument's converter, in samples a second.
    pub(crate) sample_hz: f64,
    pub(crate) filters: FilterTable,
    /// At the factory sizes.
    pub(crate) layout: &'static Layout,
    pub(crate) has_areas: bool,
    /// For images whose fields depend on the page that the input image shows.
    pub(crate) present_fields: Option<FieldsOf>,
    pub(crate) modbus_weights: &'static str,
    pub(crate) dictionary: &'static Dictionary,
    /// Calls [`Dictionary::reconcile`], in the type that the engine takes.
    pub(crate) reconcile: fn(&mut Settings),
    pub(crate) instrument: fn(Arc<dyn ScaleLink>, &Options) -> Instrument,
    pub(crate) session: Option<MakeSession>,
    pub(crate) weigher: Option<Weigher>,
    pub(crate) data_logger: Option<DataLogger>,
    /// Writes the Markdown tables of its reference page.
    #[cfg_attr(not(test), expect(dead_code, reason = "a test generates the page"))]
    pub(crate) reference: fn(&Dictionary, &mut dyn fmt::Write) -> fmt::Result,
}

type FieldsOf = fn(input: &[u8]) -> [Vec<Field>; 2];

/// An instrument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// The DAD 143.x weighing indicator.
    #[default]
    Dad143,
    /// The DAS 72.1 load cell amplifier.
    Das72,
    /// The DAT 700 weighing indicator, with the registers of its serial type DAT1400.
    Dat700,
    /// The DAT 700 with the registers of its serial type DAT11.
    Dat700Dat11,
    /// The LDU 179.1 load cell digitizer.
    Ldu179,
    /// The DGT transmitter, with up to four channels.
    Dgt,
}

impl Profile {
    /// Every profile.
    pub const ALL: &[Self] = &[
        Self::Dad143,
        Self::Das72,
        Self::Ldu179,
        Self::Dat700,
        Self::Dat700Dat11,
        Self::Dgt,
    ];

    pub(crate) fn description(self) -> &'static Description {
        match self {
            Self::Dad143 => &dad143::DESCRIPTION,
            Self::Das72 => &das72::DESCRIPTION,
            Self::Dat700 => &dat700::DAT1400,
            Self::Dat700Dat11 => &dat700::DAT11,
            Self::Dgt => &dgt::DESCRIPTION,
            Self::Ldu179 => &ldu179::DESCRIPTION,
        }
    }

    /// Shows a running scale as this instrument.
    pub fn instrument(self, scale: Arc<dyn ScaleLink>, options: &Options) -> Instrument {
        (self.description().instrument)(scale, options)
    }

    /// The name by which users choose it.
    pub fn name(self) -> &'static str {
        self.description().name
    }

    /// How many separate scales it has, from 1 to 4.
    pub fn scales(self) -> usize {
        self.description().scales
    }

    /// The size of its alibi memory, if it has one.
    pub fn alibi(self) -> Option<AlibiSize> {
        self.description().alibi
    }

    /// The identity in the instrument's manual, with this serial number.
    pub fn identity(self, serial: u32) -> Identity {
        (self.description().identity)(serial)
    }

    /// The rate of the instrument's converter, which a simulated load cell takes.
    pub fn sample_rate(self) -> SampleRate {
        SampleRate::from_hz(self.description().sample_hz).unwrap_or_default()
    }

    /// Gives a scale what the instrument decides: its filters, its factory settings, and how
    /// settings follow from each other.
    pub fn configure(self, config: &mut ScaleConfig) {
        config.filters = self.description().filters;
        config.factory = self.dictionary().factory_settings();
        config.reconcile = self.description().reconcile;
    }

    /// Whether the user chooses the sizes of its images.
    pub fn has_areas(self) -> bool {
        self.description().has_areas
    }

    /// Its process images, field by field; at these sizes if it [has areas](Self::has_areas).
    pub fn layout(self, areas: AreaSizes) -> Layout {
        let mut layout = *self.description().layout;
        if self.has_areas() {
            layout.input = layout.input.cut_to(areas.input);
            layout.output = layout.output.cut_to(areas.output);
        }
        layout
    }

    /// The fields of its input and its output image now, if they depend on what `input` shows.
    pub fn present_fields(self, input: &[u8]) -> Option<[Vec<Field>; 2]> {
        Some(self.description().present_fields?(input))
    }

    /// Where its Modbus map has the weights, by wire address, as a clause.
    pub fn modbus_weights(self) -> &'static str {
        self.description().modbus_weights
    }

    /// Its weighing command, if it has one.
    pub fn weigher(self) -> Option<Weigher> {
        self.description().weigher
    }

    /// Its data logger, if it has one.
    pub fn data_logger(self) -> Option<DataLogger> {
        self.description().data_logger
    }

    /// The electronic data sheet of a node with this identity, these limits and these areas. It is
    /// ASCII, and depends on nothing else.
    pub fn eds(self, identity: &Identity, limits: &Limits, areas: AreaSizes) -> String {
        let eds = Eds {
            profile: self.name(),
            layout: &self.layout(areas),
            dictionary: self.dictionary(),
            identity,
            limits,
        };
        eds.text()
    }

    /// Whether it has a serial protocol, and so a service port.
    pub fn has_service_port(self) -> bool {
        self.description().session.is_some()
    }

    /// A new conversation in its serial protocol, if it has one.
    pub fn service_session(self, host: Host, scale: &Snapshot) -> Option<Box<dyn Session>> {
        Some(self.description().session?(host, scale))
    }

    /// Its parameters.
    pub fn dictionary(self) -> &'static Dictionary {
        self.description().dictionary
    }
}
