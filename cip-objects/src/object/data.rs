//! The data of a request, with its length checks.

use enip::cip::{GeneralStatus, Status};

/// A route of no words, with its pad byte.
const EMPTY_ROUTE: &[u8] = &[0, 0];

/// The data of a request, read from the front.
///
/// pycomm3 appends an empty route, `00 00`, to the data of unconnected requests. It is forgiven
/// only when it is all that is left after the service has read its own fields, so data that ends
/// in zeros keeps them. (Data that is two bytes short and then has the route cannot be told from
/// complete data.)
#[derive(Debug, Clone, Copy)]
pub struct Data<'a> {
    unread: &'a [u8],
    connected: bool,
}

impl<'a> Data<'a> {
    pub(crate) fn new(unread: &'a [u8], connected: bool) -> Self {
        Self { unread, connected }
    }

    /// Reads a field that others follow.
    ///
    /// # Errors
    /// "Not enough data" (0x13).
    pub fn take<const N: usize>(&mut self) -> Result<[u8; N], Status> {
        let split = self.unread.split_first_chunk();
        let (field, rest) = split.ok_or(GeneralStatus::NOT_ENOUGH_DATA)?;
        self.unread = rest;
        Ok(*field)
    }

    /// Reads a field that others follow, of a length known only at run time.
    ///
    /// # Errors
    /// "Not enough data" (0x13).
    pub fn take_slice(&mut self, length: usize) -> Result<&'a [u8], Status> {
        let split = self.unread.split_at_checked(length);
        let (field, rest) = split.ok_or(GeneralStatus::NOT_ENOUGH_DATA)?;
        self.unread = rest;
        Ok(field)
    }

    /// Reads a count and that many `UINT`s.
    pub(crate) fn take_list(
        &mut self,
    ) -> Result<impl ExactSizeIterator<Item = u16> + Clone + use<'a>, Status> {
        let count = usize::from(u16::from_le_bytes(self.take()?));
        let (items, _) = self.take_slice(count * size_of::<u16>())?.as_chunks();
        Ok(items.iter().copied().map(u16::from_le_bytes))
    }

    /// Reads the last field.
    ///
    /// # Errors
    /// "Not enough data" (0x13) or "too much data" (0x15).
    pub fn last<const N: usize>(mut self) -> Result<[u8; N], Status> {
        let field = self.take()?;
        self.end()?;
        Ok(field)
    }

    /// Reads the last field, of a length known only at run time.
    ///
    /// # Errors
    /// "Not enough data" (0x13) or "too much data" (0x15).
    pub fn last_slice(mut self, length: usize) -> Result<&'a [u8], Status> {
        let field = self.take_slice(length)?;
        self.end()?;
        Ok(field)
    }

    /// Checks that nothing is left.
    ///
    /// # Errors
    /// "Too much data" (0x15).
    pub fn end(self) -> Result<(), Status> {
        match self.unread {
            [] => Ok(()),
            EMPTY_ROUTE if !self.connected => Ok(()),
            _ => Err(GeneralStatus::TOO_MUCH_DATA.into()),
        }
    }

    /// Everything not yet read, with the empty route if there is one.
    pub fn unread(self) -> &'a [u8] {
        self.unread
    }
}
