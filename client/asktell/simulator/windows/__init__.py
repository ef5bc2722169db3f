"""What running a simulator takes on Windows: its command lines, job objects and files."""
