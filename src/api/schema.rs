//! The API as data: its methods and messages, found by name.

use std::sync::LazyLock;

use prost_reflect::{DescriptorPool, MethodDescriptor};

use super::proto;

/// The encoded descriptors of all that a server speaks, error details included.
pub(crate) const DESCRIPTOR_SETS: [&[u8]; 5] = [
    proto::DESCRIPTORS,
    tonic_types::pb::FILE_DESCRIPTOR_SET,
    tonic_health::pb::FILE_DESCRIPTOR_SET,
    tonic_reflection::pb::v1::FILE_DESCRIPTOR_SET,
    tonic_reflection::pb::v1alpha::FILE_DESCRIPTOR_SET,
];

/// Every message and service.
pub(crate) static POOL: LazyLock<DescriptorPool> = LazyLock::new(|| {
    let mut pool = DescriptorPool::new();
    for set in DESCRIPTOR_SETS {
        pool.decode_file_descriptor_set(set).expect("the descriptors are compiled in");
    }
    pool
});

/// The package of kozo's own services.
pub(crate) const PACKAGE: &str = "kozo.v1";

/// Every method of kozo's own services.
pub fn methods() -> impl Iterator<Item = MethodDescriptor> {
    (POOL.services().filter(|service| service.package_name() == PACKAGE))
        .flat_map(|service| service.methods().collect::<Vec<_>>())
}

/// The method at a request's path, such as `/kozo.v1.Analyze/Static`.
pub(crate) fn method_at(path: &str) -> Option<MethodDescriptor> {
    let (service, name) = path.strip_prefix('/')?.split_once('/')?;
    POOL.get_service_by_name(service)?.methods().find(|method| method.name() == name)
}

/// A method as people type it: `Analyze/Static`, `kozo.v1.Analyze.Static` or `static`.
pub fn find(name: &str) -> Option<MethodDescriptor> {
    let wanted = format!(".{}", name.trim_start_matches('/').replace('/', ".").to_ascii_lowercase());
    let mut all = POOL.services().flat_map(|service| service.methods().collect::<Vec<_>>());
    all.find(|method| format!(".{}", method.full_name().to_ascii_lowercase()).ends_with(&wanted))
}

/// A method's name on the wire: `kozo.v1.Analyze/Static`.
pub fn rpc_name(method: &MethodDescriptor) -> String {
    format!("{}/{}", method.parent_service().full_name(), method.name())
}
