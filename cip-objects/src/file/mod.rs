//! The File object (class 0x37), from which engineering tools upload a device's EDS.

mod upload;

use std::collections::VecDeque;
use std::net::SocketAddrV4;
use std::sync::{Mutex, MutexGuard, PoisonError};

use bytes::BufMut;
use enip::Context;
use enip::cip::{GeneralStatus, Revision, Service, Status};

use crate::object::{Answer, Attribute, Call, Class, Object};
use crate::text::put_short_string;
use upload::Upload;

const CLASS: u32 = 0x37;
const REVISION: u16 = 1;
const EDS_INSTANCE: u32 = 0xC8;
const INITIATE_UPLOAD: Service = Service(0x4B);
const UPLOAD_TRANSFER: Service = Service(0x4F);

const STATE: u16 = 1;
const INSTANCE_NAME: u16 = 2;
const FORMAT_VERSION: u16 = 3;
const FILE_NAME: u16 = 4;
const FILE_REVISION: u16 = 5;
const FILE_SIZE: u16 = 6;
const CHECKSUM: u16 = 7;
const INVOCATION_METHOD: u16 = 8;
const SAVE_PARAMETERS: u16 = 9;
const ACCESS_RULE: u16 = 10;
const ENCODING: u16 = 11;

const EDS_FORMAT_VERSION: u16 = 1;
const NOT_INVOCABLE: u8 = 0xFF;
const NOTHING_TO_SAVE: u8 = 0;
const READ_ONLY: u8 = 1;
const UNCOMPRESSED: u8 = 0;
/// The start of an international string: one text, English, a `SHORT_STRING` in Latin-1.
const ONE_ENGLISH_TEXT: &[u8] = b"\x01eng\xDA\x04\x00";

/// The uploads that are remembered. One more displaces the one that has been idle longest.
const MAX_UPLOADS: usize = 64;

/// A session. Its TCP port tells it from an earlier one that had the same handle.
type Client = (SocketAddrV4, u32);

/// Serves an EDS, read-only, as instance 0xC8.
///
/// Each session has an upload and a state of its own, so tools do not disturb one another.
#[derive(Debug)]
pub struct FileObject {
    content: Vec<u8>,
    revision: Revision,
    /// The most recently used is last.
    uploads: Mutex<VecDeque<(Client, Upload)>>,
}

impl FileObject {
    /// An object to hand to [`Router::register`](crate::Router::register). `revision` is that of
    /// the sheet's `[File]` section.
    pub fn eds(content: impl Into<Vec<u8>>, revision: Revision) -> Self {
        Self {
            content: content.into(),
            revision,
            uploads: Mutex::default(),
        }
    }

    fn size(&self) -> Result<u32, GeneralStatus> {
        u32::try_from(self.content.len()).or(Err(GeneralStatus::RESOURCE_UNAVAILABLE))
    }

    fn uploads(&self) -> MutexGuard<'_, VecDeque<(Client, Upload)>> {
        self.uploads.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn upload_of(&self, context: &Context) -> Option<Upload> {
        let uploads = self.uploads();
        let found = uploads.iter().find(|(owner, _)| *owner == client(context));
        found.map(|&(_, upload)| upload)
    }

    fn remember(&self, context: &Context, upload: Upload) {
        let mut uploads = self.uploads();
        uploads.retain(|(owner, _)| *owner != client(context));
        if uploads.len() == MAX_UPLOADS {
            uploads.pop_front();
        }
        uploads.push_back((client(context), upload));
    }
}

impl Object for FileObject {
    fn class(&self) -> Class {
        Class::new(CLASS, REVISION)
            .instances([EDS_INSTANCE])
            .attributes((STATE..=ENCODING).map(Attribute::read_only))
            .read_services([INITIATE_UPLOAD, UPLOAD_TRANSFER])
    }

    fn get(&self, attribute: u16, call: &mut Call<'_>) -> Result<(), Status> {
        let reply = &mut *call.reply;
        match attribute {
            STATE => reply.put_u8(upload::state(self.upload_of(call.context), &self.content)),
            INSTANCE_NAME => put_name(reply, "EDS and Icon Files"),
            FORMAT_VERSION => reply.put_u16_le(EDS_FORMAT_VERSION),
            FILE_NAME => put_name(reply, "EDS.txt"),
            FILE_REVISION => reply.extend([self.revision.major, self.revision.minor]),
            FILE_SIZE => reply.put_u32_le(self.size()?),
            CHECKSUM => reply.put_u16_le(upload::checksum(&self.content)),
            INVOCATION_METHOD => reply.put_u8(NOT_INVOCABLE),
            SAVE_PARAMETERS => reply.put_u8(NOTHING_TO_SAVE),
            ACCESS_RULE => reply.put_u8(READ_ONLY),
            ENCODING => reply.put_u8(UNCOMPRESSED),
            _ => return Err(GeneralStatus::ATTRIBUTE_NOT_SUPPORTED.into()),
        }
        Ok(())
    }

    fn service(&self, service: Service, call: &mut Call<'_>) -> Result<Answer<'_>, Status> {
        let [argument] = call.data.last()?;
        let upload = if service == INITIATE_UPLOAD {
            let upload = Upload::new(argument, call.context.max_reply)?;
            call.reply.put_u32_le(self.size()?);
            call.reply.put_u8(upload.chunk_size());
            upload
        } else {
            let upload = self.upload_of(call.context);
            let upload = upload.ok_or(GeneralStatus::OBJECT_STATE_CONFLICT)?;
            upload.transfer(argument, &self.content, call.reply)?
        };
        self.remember(call.context, upload);
        Ok(Answer::done())
    }
}

fn client(context: &Context) -> Client {
    (context.peer, context.session)
}

fn put_name(reply: &mut Vec<u8>, name: &str) {
    reply.extend(ONE_ENGLISH_TEXT);
    put_short_string(reply, name, u8::MAX);
}
