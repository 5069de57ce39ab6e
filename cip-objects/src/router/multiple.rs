//! `Multiple_Service_Packet`: several requests in one, performed in order.

use bytes::BufMut;
use enip::Context;
use enip::cip::{GeneralStatus, Service, Status};

use super::{Router, frame};
use crate::common::saturated;
use crate::object::Data;
use crate::object::HEADER_SIZE;

/// The count and each offset are a `UINT`.
const WORD: usize = size_of::<u16>();

impl Router {
    /// A request that fails has its own status, and the later ones are still performed.
    pub(super) async fn perform_multiple(
        &self,
        data: Data<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Status> {
        let messages = split(data)?;
        let (count, max_reply) = (messages.len(), context.max_reply);
        if HEADER_SIZE + WORD + count * (WORD + HEADER_SIZE) > max_reply {
            return Err(GeneralStatus::REPLY_TOO_LARGE.into());
        }
        let table_at = reply.len();
        reply.put_u16_le(saturated(count));
        reply.put_bytes(0, count * WORD);

        let mut all_succeeded = true;
        for (index, message) in messages.into_iter().enumerate() {
            let start = reply.len();
            let offset = start - table_at;
            if let Some(mut slot) = reply.get_mut(table_at + WORD * (1 + index)..) {
                slot.put_u16_le(saturated(offset));
            }
            // Each later request keeps room for its status, so the client learns of every one.
            let kept = HEADER_SIZE * (count - index - 1);
            let room = max_reply.saturating_sub(HEADER_SIZE + offset + kept);
            context.max_reply = room;
            let outcome = match self.admit(message, context) {
                Ok(request) => self.perform(request, context, reply).await,
                Err(status) => Err(status),
            };
            all_succeeded &= frame(reply, start, Service::of(message), outcome, room);
        }
        context.max_reply = max_reply;
        if all_succeeded {
            Ok(())
        } else {
            Err(GeneralStatus::EMBEDDED_SERVICE_ERROR.into())
        }
    }
}

/// The embedded requests. The whole table is checked before any of them is performed.
fn split(mut data: Data<'_>) -> Result<Vec<&[u8]>, Status> {
    let whole = data.unread();
    let starts = data.take_list()?.map(usize::from);
    let table_size = whole.len() - data.unread().len();
    let ends = starts.clone().skip(1).chain([whole.len()]);
    let message = |(start, end)| {
        whole
            .get(start..end)
            .filter(|_| (table_size..end).contains(&start))
    };
    let messages: Option<Vec<_>> = starts.zip(ends).map(message).collect();
    let messages = messages.filter(|messages| !messages.is_empty());
    Ok(messages.ok_or(GeneralStatus::INVALID_PARAMETER)?)
}
