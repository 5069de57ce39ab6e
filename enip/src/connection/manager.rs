//! The Connection Manager's services: opening and closing a connection.

use std::net::{Ipv4Addr, SocketAddrV4};

use super::admission::{self, IoPlan, Plan, require};
use super::production::IoRequest;
use super::request::{ForwardOpen, Triad};
use super::{Connections, Refusal, lock};
use crate::cip::{Request, Service, Status, write_reply_header};
use crate::{Context, IO_PORT};

impl Connections {
    /// Serves `Forward_Open` or `Large_Forward_Open`, and appends the whole reply either way.
    ///
    /// # Errors
    /// The status of a refusal, which has been answered and logged, and has changed nothing.
    pub fn forward_open(
        &self,
        request: &Request<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Status> {
        let triad = Triad::of_open(request.data);
        let opened = self.open(request, context, reply);
        opened.map_err(|refusal| self.refuse(request.service, triad, refusal, context, reply))
    }

    fn open(
        &self,
        request: &Request<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Refusal> {
        let open =
            ForwardOpen::parse(request.data, request.service == Service::LARGE_FORWARD_OPEN)?;
        let (o_to_t_id, t_to_o_id) = match admission::plan(
            &open,
            self.identity(),
            self.image().assemblies(),
            &self.limits(),
        )? {
            Plan::Nothing => (0, open.t_to_o_id),
            Plan::Explicit => (self.table().open_explicit(&open, context)?, open.t_to_o_id),
            Plan::Io(plan) => self.open_io(&open, plan, context)?,
        };
        write_reply_header(reply, request.service, &Status::SUCCESS);
        open.write_grant(o_to_t_id, t_to_o_id, reply);
        Ok(())
    }

    /// Opens a class 1 connection, sets the reply's address items, and returns both ids.
    fn open_io(
        &self,
        open: &ForwardOpen<'_>,
        plan: IoPlan,
        context: &mut Context,
    ) -> Result<(u32, u32), Refusal> {
        require(
            context.may_write || plan.role.output().is_none(),
            Refusal::ReadOnly,
        )?;
        let request = IoRequest {
            open,
            plan,
            context,
            marking: self.marking(),
            multicast: self.multicast(),
        };
        let (o_to_t_id, stream) = self.table().open_io(&request)?;
        let io_port = self.0.settings.borrow().io_port;
        if io_port != IO_PORT {
            context.reply_addresses.o_to_t =
                Some(SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, io_port));
        }
        if stream.group().is_some() {
            context.reply_addresses.t_to_o = Some(stream.envelope.destination);
        }
        Ok((o_to_t_id, stream.id))
    }

    /// Serves `Forward_Close`, and appends the whole reply either way.
    ///
    /// # Errors
    /// As for [`Self::forward_open`].
    pub fn forward_close(
        &self,
        request: &Request<'_>,
        context: &mut Context,
        reply: &mut Vec<u8>,
    ) -> Result<(), Status> {
        let triad = Triad::of_close(request.data);
        let closed = Triad::parse_close(request.data).and_then(|triad| {
            self.table().close(triad, context)?;
            write_reply_header(reply, request.service, &Status::SUCCESS);
            triad.write_reply(reply);
            Ok(())
        });
        closed.map_err(|refusal| self.refuse(request.service, triad, refusal, context, reply))
    }

    fn refuse(
        &self,
        service: Service,
        triad: Option<Triad>,
        refusal: Refusal,
        context: &Context,
        reply: &mut Vec<u8>,
    ) -> Status {
        let status = refusal.status();
        write_reply_header(reply, service, &status);
        triad.unwrap_or_default().write_reply(reply);
        let action = if service == Service::FORWARD_CLOSE {
            "close a connection"
        } else {
            "open a connection"
        };
        lock(&self.0.log).record(action, refusal, *context.peer.ip(), context.now);
        status
    }
}
