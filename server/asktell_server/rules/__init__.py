"""A study's rules, with no gRPC, SQL or clock in them. Start at `study.Study`."""
