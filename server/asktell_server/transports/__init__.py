"""gRPC and HTTP around the service, and who may call it."""
