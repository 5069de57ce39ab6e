//! Read Device Identification (Modbus Application Protocol 1.1b3, section 6.21).

use std::collections::BTreeMap;

use crate::{Exception, pdu};

/// MEI type of function 43.
pub(crate) const READ_DEVICE_IDENTIFICATION: u8 = 0x0E;
/// Function, MEI type, read code, conformity level, more follows, next object and count.
const REPLY_HEADER_LEN: usize = 7;
/// Id and length.
const OBJECT_HEADER_LEN: usize = 2;
const ROOM_FOR_OBJECTS: usize = pdu::MAX_LEN - REPLY_HEADER_LEN;
const MORE_FOLLOWS: u8 = 0xFF;
/// Set in the conformity level.
const INDIVIDUAL_ACCESS: u8 = 0x80;

/// What a client asks for. Each stream includes the ones before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ReadCode {
    Basic = 1,
    Regular = 2,
    Extended = 3,
    Individual = 4,
}

impl ReadCode {
    pub(crate) fn parse(code: u8) -> Result<Self, Exception> {
        [Self::Basic, Self::Regular, Self::Extended, Self::Individual]
            .into_iter()
            .find(|known| *known as u8 == code)
            .ok_or(Exception::IllegalDataValue)
    }

    fn first_stream_with(object: u8) -> Self {
        match object {
            ..Identification::VENDOR_URL => Self::Basic,
            Identification::FIRST_PRIVATE.. => Self::Extended,
            _ => Self::Regular,
        }
    }
}

/// The texts that function 43/14 serves, by object id.
///
/// The specification asks for ASCII; other text goes out as UTF-8. An object must fit one reply,
/// so it is cut to the whole characters within 244 bytes.
///
/// ```
/// use modbus_server::Identification;
///
/// let identification = Identification::new("Example Ltd", "PUMP-2", "1.4")
///     .with(Identification::PRODUCT_NAME, "Dosing pump");
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Identification(BTreeMap<u8, String>);

impl Identification {
    const VENDOR_NAME: u8 = 0x00;
    const PRODUCT_CODE: u8 = 0x01;
    const REVISION: u8 = 0x02;
    /// A regular object.
    pub const VENDOR_URL: u8 = 0x03;
    /// A regular object.
    pub const PRODUCT_NAME: u8 = 0x04;
    /// A regular object.
    pub const MODEL_NAME: u8 = 0x05;
    /// A regular object.
    pub const APPLICATION_NAME: u8 = 0x06;
    /// Objects from here on are extended, and mean what the device says.
    pub const FIRST_PRIVATE: u8 = 0x80;
    const MAX_TEXT_LEN: usize = ROOM_FOR_OBJECTS - OBJECT_HEADER_LEN;

    /// The three basic objects, which every device has.
    pub fn new(vendor_name: &str, product_code: &str, revision: &str) -> Self {
        Self(BTreeMap::new())
            .with(Self::VENDOR_NAME, vendor_name)
            .with(Self::PRODUCT_CODE, product_code)
            .with(Self::REVISION, revision)
    }

    /// Adds or replaces an object.
    #[must_use]
    pub fn with(mut self, object: u8, text: &str) -> Self {
        let fitting = text
            .char_indices()
            .take_while(|(at, letter)| at + letter.len_utf8() <= Self::MAX_TEXT_LEN);
        self.0
            .insert(object, fitting.map(|(_, letter)| letter).collect());
        self
    }

    /// Appends the reply that follows the function code.
    pub(crate) fn answer(
        &self,
        code: ReadCode,
        object: u8,
        reply: &mut Vec<u8>,
    ) -> Result<(), Exception> {
        let is_in_stream = |id: u8| ReadCode::first_stream_with(id) <= code;
        let exists = self.0.contains_key(&object) && is_in_stream(object);
        let ids = match (code, exists) {
            (ReadCode::Individual, true) => object..=object,
            (ReadCode::Individual, false) => return Err(Exception::IllegalDataAddress),
            (_, true) => object..=u8::MAX,
            // A stream restarts when it is asked for an object that it does not have.
            (_, false) => Self::VENDOR_NAME..=u8::MAX,
        };
        let objects = self.0.range(ids).take_while(|(id, _)| is_in_stream(**id));

        let (mut count, mut used, mut more, mut next) = (0, 0, 0, 0);
        for (&id, text) in objects.clone() {
            used += OBJECT_HEADER_LEN + text.len();
            if used > ROOM_FOR_OBJECTS {
                (more, next) = (MORE_FOLLOWS, id);
                break;
            }
            count += 1;
        }
        reply.extend([READ_DEVICE_IDENTIFICATION, code as u8]);
        reply.extend([self.conformity_level(), more, next, count]);
        for (&id, text) in objects.take(count.into()) {
            reply.extend([id, pdu::byte_count(text.len())?]);
            reply.extend(text.as_bytes());
        }
        Ok(())
    }

    fn conformity_level(&self) -> u8 {
        let last = self.0.keys().last().copied().unwrap_or_default();
        ReadCode::first_stream_with(last) as u8 | INDIVIDUAL_ACCESS
    }
}
