//! The one way to read and change the non-volatile attributes.

use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, io};

use enip::cip::{GeneralStatus, Status};

use super::Settings;

/// Where the application keeps the [`Settings`].
pub trait Storage: Send + Sync + 'static {
    /// Replaces what is stored, and ends once that is durable. It must not block its thread.
    ///
    /// Calls never overlap.
    ///
    /// # Errors
    /// The settings were not stored. The client gets status 0x19, and the first error of a
    /// series is logged.
    fn store(&self, settings: &Settings) -> impl Future<Output = io::Result<()>> + Send;
}

struct Volatile;

impl Storage for Volatile {
    async fn store(&self, _settings: &Settings) -> io::Result<()> {
        Ok(())
    }
}

/// A write under way, which gives back what it stored.
type Write = Pin<Box<dyn Future<Output = io::Result<Settings>> + Send>>;

struct Shared {
    current: Mutex<Settings>,
    start_write: Box<dyn Fn(Settings) -> Write + Send + Sync>,
    /// Changes take turns at this lock. The write lives here, not with its caller, so that the
    /// next change finishes one whose caller was dropped instead of racing with it.
    write: tokio::sync::Mutex<Option<Write>>,
    /// A PLC may repeat a Set in every scan, and must not fill the log of a full disk.
    is_failing: AtomicBool,
}

/// A cheap handle on the [`Settings`], shared by the objects. The default stores nothing.
#[derive(Clone)]
pub struct StoredSettings(Arc<Shared>);

impl StoredSettings {
    /// Starts from `settings`, which the application has read from `storage` and
    /// [validated](Settings::validate).
    pub fn new(settings: Settings, storage: impl Storage) -> Self {
        let storage = Arc::new(storage);
        Self(Arc::new(Shared {
            current: Mutex::new(settings),
            start_write: Box::new(move |settings| {
                let storage = Arc::clone(&storage);
                Box::pin(async move { storage.store(&settings).await.map(|()| settings) })
            }),
            write: tokio::sync::Mutex::default(),
            is_failing: AtomicBool::new(false),
        }))
    }

    /// What is durable now. This never waits for a write.
    pub fn get(&self) -> Settings {
        self.current().clone()
    }

    /// Edits the latest settings and stores them; only then does [`Self::get`] show the edit.
    /// An edit that changes nothing writes nothing.
    ///
    /// # Errors
    /// "Invalid attribute value" (0x09) or "store failure" (0x19). Nothing has changed.
    pub(crate) async fn change(&self, edit: impl FnOnce(&mut Settings)) -> Result<(), Status> {
        let mut write = self.0.write.lock().await;
        // Nobody waits for the outcome of an abandoned write.
        let _ = self.finish(&mut write).await;
        let mut draft = self.get();
        edit(&mut draft);
        if draft == *self.current() {
            return Ok(());
        }
        draft
            .validate()
            .or(Err(GeneralStatus::INVALID_ATTRIBUTE_VALUE))?;
        *write = Some((self.0.start_write)(draft));
        self.finish(&mut write).await
    }

    async fn finish(&self, write: &mut Option<Write>) -> Result<(), Status> {
        let Some(under_way) = write else {
            return Ok(());
        };
        let outcome = under_way.await;
        *write = None;
        let was_failing = self.0.is_failing.swap(outcome.is_err(), Ordering::Relaxed);
        *self.current() = outcome.map_err(|cause| {
            if !was_failing {
                tracing::error!("a CIP attribute keeps its old value: {cause}");
            }
            GeneralStatus::STORE_FAILURE
        })?;
        Ok(())
    }

    fn current(&self) -> MutexGuard<'_, Settings> {
        self.0
            .current
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl Default for StoredSettings {
    fn default() -> Self {
        Self::new(Settings::default(), Volatile)
    }
}

impl fmt::Debug for StoredSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StoredSettings").field(&self.get()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Has no room for an odd timeout.
    struct Disk;

    impl Storage for Disk {
        async fn store(&self, settings: &Settings) -> io::Result<()> {
            let fits = settings.inactivity_timeout.is_multiple_of(2);
            fits.then_some(()).ok_or(io::ErrorKind::StorageFull.into())
        }
    }

    #[tokio::test]
    async fn a_series_of_failures_is_logged_once() {
        let log = tempfile::NamedTempFile::new().unwrap();
        let subscriber = tracing_subscriber::fmt().with_writer(log.reopen().unwrap());
        let _guard = tracing::subscriber::set_default(subscriber.finish());
        let stored = StoredSettings::new(Settings::default(), Disk);
        for seconds in [1, 1, 3, 2, 1, 1] {
            let outcome = stored.change(|it| it.inactivity_timeout = seconds).await;
            assert_eq!(outcome.is_ok(), seconds == 2);
        }
        assert_eq!(std::fs::read_to_string(log).unwrap().lines().count(), 2);
    }
}
