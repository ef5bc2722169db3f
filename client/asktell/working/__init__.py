"""Workers: what stands between a study and its simulator."""
