"""The gRPC contract: generated stubs, and what both of its ends need to read and write it."""
