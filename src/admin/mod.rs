//! The gRPC admin service, and its client.
