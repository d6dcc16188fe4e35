//! vlp's gRPC messages and client.
