"""Studies in a running server: their locks, the asks that wait, and the threads that think for them."""
