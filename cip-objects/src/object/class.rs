//! The description of a class, from which the router serves it.

use enip::cip::Service;

/// What an object offers: its instances, attributes and services.
///
/// `Get_Attribute_Single` and `Get_Attribute_List` are always offered, and `Set_Attribute_Single`
/// on the instances of a class that has a settable attribute.
///
/// Every service but the three Gets counts as a write, which a peer without
/// [`may_write`](enip::Context::may_write) is refused, unless it is among [`Self::read_services`].
#[derive(Debug, Clone)]
#[must_use]
pub struct Class {
    pub(crate) id: u32,
    pub(crate) revision: u16,
    pub(crate) instances: Vec<u32>,
    pub(crate) attributes: Vec<Attribute>,
    services: Vec<Service>,
    own_services: Vec<Service>,
    reads: Vec<Service>,
}

impl Class {
    /// A class with instance 1 and no attributes. Vendors use ids 0x64-0xC7 and 0x300-0x4FF.
    pub fn new(id: u32, revision: u16) -> Self {
        Self {
            id,
            revision,
            instances: vec![1],
            attributes: Vec::new(),
            services: Vec::new(),
            own_services: Vec::new(),
            reads: vec![
                Service::GET_ATTRIBUTES_ALL,
                Service::GET_ATTRIBUTE_LIST,
                Service::GET_ATTRIBUTE_SINGLE,
            ],
        }
    }

    /// Has these instances in place of instance 1.
    pub fn instances(mut self, instances: impl IntoIterator<Item = u32>) -> Self {
        self.instances = instances.into_iter().collect();
        self
    }

    /// Adds instance attributes. `Get_Attributes_All` gives them in this order.
    pub fn attributes(mut self, attributes: impl IntoIterator<Item = Attribute>) -> Self {
        self.attributes.extend(attributes);
        self
    }

    /// Adds services of the instances.
    pub fn services(mut self, services: impl IntoIterator<Item = Service>) -> Self {
        self.services.extend(services);
        self
    }

    /// Adds services of the instances that a peer may use even if it may not write.
    pub fn read_services(mut self, services: impl IntoIterator<Item = Service>) -> Self {
        for service in services {
            self.services.push(service);
            self.reads.push(service);
        }
        self
    }

    /// Adds services of the class itself, which is instance 0.
    pub fn class_services(mut self, services: impl IntoIterator<Item = Service>) -> Self {
        self.own_services.extend(services);
        self
    }

    pub(crate) fn has_instance(&self, instance: u32) -> bool {
        instance == 0 || self.instances.contains(&instance)
    }

    pub(crate) fn is_read(&self, service: Service) -> bool {
        self.reads.contains(&service)
    }

    pub(crate) fn offers(&self, service: Service, instance: u32) -> bool {
        let is_settable = |attribute: &Attribute| attribute.access == Access::Settable;
        match service {
            Service::GET_ATTRIBUTE_SINGLE | Service::GET_ATTRIBUTE_LIST => true,
            _ if instance == 0 => self.own_services.contains(&service),
            Service::SET_ATTRIBUTE_SINGLE if self.attributes.iter().any(is_settable) => true,
            _ => self.services.contains(&service),
        }
    }

    /// The instance attributes that a client can address.
    pub(crate) fn supported(&self) -> impl Iterator<Item = Attribute> {
        let attributes = self.attributes.iter().copied();
        attributes.filter(|attribute| !matches!(attribute.access, Access::Absent { .. }))
    }
}

/// An instance attribute.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Attribute {
    pub(crate) id: u16,
    pub(crate) access: Access,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    ReadOnly,
    Settable,
    Absent { size: u8 },
}

impl Attribute {
    /// One that can only be read.
    pub const fn read_only(id: u16) -> Self {
        let access = Access::ReadOnly;
        Self { id, access }
    }

    /// One that can be read and set.
    pub const fn settable(id: u16) -> Self {
        let access = Access::Settable;
        Self { id, access }
    }

    /// One that is not supported, but holds its place in `Get_Attributes_All` with `size` zeros.
    pub const fn absent(id: u16, size: u8) -> Self {
        let access = Access::Absent { size };
        Self { id, access }
    }
}
