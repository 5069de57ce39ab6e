//! The instruments that a node can stand in for.

use std::fmt;
use std::sync::Arc;

use enip::Limits;
use enip::cip::Identity;
use weigh_engine::{FilterTable, SampleRate, Snapshot};

use crate::alibi::AlibiSize;
use crate::dad143;
use crate::das72;
use crate::dat700;
use crate::dgt;
use crate::dictionary::Dictionary;
use crate::eds::Eds;
use crate::instrument::{Instrument, Options};
use crate::layout::{AreaSizes, Field, Layout};
use crate::ldu179;
use crate::link::ScaleLink;
use crate::service::{Host, Session};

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
    pub(crate) layout: &'static Layout,
    pub(crate) dictionary: &'static Dictionary,
    pub(crate) instrument: fn(Arc<dyn ScaleLink>, &Options) -> Instrument,
    pub(crate) session: fn(Host, &Snapshot) -> Box<dyn Session>,
}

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

    fn description(self) -> &'static Description {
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

    /// What its filter levels stand for, at any rate.
    pub fn filters(self) -> FilterTable {
        self.description().filters
    }

    /// Its process images at their factory sizes, field by field.
    pub fn layout(self) -> &'static Layout {
        self.description().layout
    }

    /// Where its Modbus map has the weights, by wire address, as a clause.
    pub fn modbus_weights(self) -> &'static str {
        match self {
            Self::Dat700 => "register 0 is the status, and 1 and 3 are gross and net as DINT",
            Self::Dat700Dat11 => "register 0 is the status, and 2 and 4 are gross and net as DINT",
            Self::Dgt => {
                "input registers 0 and 2 are gross and net as UDINT, with their signs in 4"
            }
            _ => "registers 0, 2 and 4 are gross, net and tare as REAL",
        }
    }

    /// Its weighing command, if it has one.
    pub fn weigher(self) -> Option<dat700::Weigher> {
        matches!(self, Self::Dat700 | Self::Dat700Dat11).then(dat700::Weigher::default)
    }

    /// Its data logger, if it has one.
    pub fn data_logger(self) -> Option<dat700::DataLogger> {
        matches!(self, Self::Dat700 | Self::Dat700Dat11).then_some(dat700::DataLogger)
    }

    /// Whether the user chooses the sizes of its images.
    pub fn has_areas(self) -> bool {
        matches!(self, Self::Dat700 | Self::Dat700Dat11)
    }

    /// Its process images at these sizes, if it has areas.
    pub fn sized_layout(self, areas: AreaSizes) -> Layout {
        let mut layout = *self.layout();
        if self.has_areas() {
            layout.input = layout.input.cut_to(areas.input);
            layout.output = layout.output.cut_to(areas.output);
        }
        layout
    }

    /// The fields of its input and its output image now, if they depend on what `input` shows.
    pub fn present_fields(self, input: &[u8]) -> Option<[Vec<Field>; 2]> {
        (self == Self::Dgt).then(|| dgt::fields_of(input))
    }

    /// Whether it has a serial protocol, and so a service port.
    pub fn has_service_port(self) -> bool {
        self != Self::Dgt
    }

    /// Writes the Markdown tables of its reference page.
    ///
    /// # Errors
    /// That of `page`.
    pub fn write_reference(self, page: &mut impl fmt::Write) -> fmt::Result {
        match self {
            Self::Dat700 | Self::Dat700Dat11 => dat700::write_reference(page),
            Self::Dgt => {
                dgt::write_reference(page).and_then(|()| self.dictionary().write_reference(page))
            }
            _ => self.dictionary().write_reference(page),
        }
    }

    /// [`sized_eds`](Self::sized_eds) at the factory sizes.
    pub fn eds(self, identity: &Identity, limits: &Limits) -> String {
        self.sized_eds(identity, limits, AreaSizes::default())
    }

    /// The electronic data sheet of a node with this identity, these limits and these areas. It is
    /// ASCII, and depends on nothing else.
    pub fn sized_eds(self, identity: &Identity, limits: &Limits, areas: AreaSizes) -> String {
        let eds = Eds {
            profile: self.name(),
            layout: &self.sized_layout(areas),
            dictionary: self.dictionary(),
            identity,
            limits,
        };
        eds.text()
    }

    /// A new conversation in its serial protocol.
    pub fn service_session(self, host: Host, scale: &Snapshot) -> Box<dyn Session> {
        (self.description().session)(host, scale)
    }

    /// Its parameters.
    pub fn dictionary(self) -> &'static Dictionary {
        self.description().dictionary
    }
}
