//! vlp's gRPC daemon.
