"""The gRPC and HTTP servers around the service, and the rules on who may call it."""
