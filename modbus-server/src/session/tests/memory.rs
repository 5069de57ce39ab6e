//! A map for the conversations.

use std::sync::Mutex;

use crate::{BitTable, Exception, Identification, Mask, Peer, RegisterMap, RegisterTable};

/// The whole address space, preset with the values of the specification's examples.
pub(super) struct Memory {
    pub(super) holding: Mutex<Vec<u16>>,
    coils: Mutex<Vec<bool>>,
    refusal: Option<Exception>,
    pub(super) identification: Identification,
    pub(super) access: crate::Access,
}

impl Memory {
    pub(super) fn new(refusal: Option<Exception>) -> Self {
        let mut holding = vec![0; 0x1_0000];
        holding[0x6B..0x6E].copy_from_slice(&[0x022B, 0, 0x0064]);
        Self {
            holding: Mutex::new(holding),
            coils: Mutex::new(vec![false; 0x1_0000]),
            refusal,
            identification: Identification::new(
                "Company identification",
                "Product code XX",
                "V2.11",
            ),
            access: crate::Access::ReadWrite,
        }
    }
}

impl RegisterMap for Memory {
    fn read_bits(
        &self,
        table: BitTable,
        address: u16,
        values: &mut [bool],
    ) -> Result<(), Exception> {
        // The discrete inputs are the coils inverted.
        for (value, coil) in values
            .iter_mut()
            .zip(&self.coils.lock().unwrap()[address.into()..])
        {
            *value = *coil == (table == BitTable::Coils);
        }
        Ok(())
    }

    async fn write_coils(&self, _: Peer, address: u16, values: &[bool]) -> Result<(), Exception> {
        self.coils.lock().unwrap()[address.into()..][..values.len()].copy_from_slice(values);
        Ok(())
    }

    async fn mask_write_register(
        &self,
        _: Peer,
        address: u16,
        mask: Mask,
    ) -> Result<(), Exception> {
        let register = &mut self.holding.lock().unwrap()[usize::from(address)];
        *register = mask.apply(*register);
        Ok(())
    }

    fn identification(&self) -> Result<&Identification, Exception> {
        Ok(&self.identification)
    }

    fn read_registers(
        &self,
        table: RegisterTable,
        address: u16,
        values: &mut [u16],
    ) -> Result<(), Exception> {
        match table {
            RegisterTable::Holding => {
                values.copy_from_slice(
                    &self.holding.lock().unwrap()[address.into()..][..values.len()],
                );
            }
            RegisterTable::Input => values.fill(address.wrapping_add(2)),
        }
        self.refusal.map_or(Ok(()), Err)
    }

    async fn write_registers(
        &self,
        _: Peer,
        address: u16,
        values: &[u16],
    ) -> Result<(), Exception> {
        self.holding.lock().unwrap()[address.into()..][..values.len()].copy_from_slice(values);
        self.refusal.map_or(Ok(()), Err)
    }
}
