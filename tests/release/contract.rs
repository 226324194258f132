//! Every message, field, enum value and RPC of the release is still there, and means the same.

use prost_reflect::{DescriptorPool, FieldDescriptor, Kind, MethodDescriptor};

use crate::support::released;

/// One line for each thing that a client may rely on.
fn promises(descriptors: &[u8]) -> Vec<String> {
    let pool = DescriptorPool::decode(descriptors).unwrap();
    let mut lines = Vec::new();
    for message in pool.all_messages() {
        lines.push(format!("message {}", message.full_name()));
        lines.extend(message.fields().map(describe_field));
    }
    for kind in pool.all_enums() {
        lines.extend(
            kind.values().map(|it| format!("{} {} = {}", kind.full_name(), it.name(), it.number())),
        );
    }
    for service in pool.services() {
        lines.extend(service.methods().map(describe_method));
    }
    lines.retain(|line| line.contains("coilplan."));
    lines
}

fn describe_field(field: FieldDescriptor) -> String {
    let kind = match field.kind() {
        Kind::Message(message) => message.full_name().to_owned(),
        Kind::Enum(kind) => kind.full_name().to_owned(),
        scalar => format!("{scalar:?}"),
    };
    let shape = (field.cardinality(), field.supports_presence(), field.json_name());
    format!("{kind} {} = {} {shape:?}", field.full_name(), field.number())
}

fn describe_method(method: MethodDescriptor) -> String {
    let (input, output) = (method.input(), method.output());
    let streams = (method.is_client_streaming(), method.is_server_streaming());
    format!("rpc {}({}) {} {streams:?}", method.full_name(), input.full_name(), output.full_name())
}

#[test]
fn the_contract_has_only_grown() {
    let today = promises(include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin")));
    let mut promised = promises(&released("contract.binpb"));
    assert_eq!(promised.iter().filter(|line| line.starts_with("rpc ")).count(), 3);
    promised.retain(|line| !today.contains(line));
    assert!(promised.is_empty(), "gone or changed: {promised:#?}");
}
