//! The Identity object's Reset service.

/// What a Reset asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResetKind {
    /// Type 0: as near as can be to switching the device off and on.
    Restart,
    /// Type 1: the factory's settings, then a restart.
    FactoryDefaults,
    /// Type 2: as type 1, but the settings by which the device is reached stay.
    FactoryDefaultsExceptCommunication,
}
