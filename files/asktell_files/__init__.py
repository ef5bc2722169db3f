"""Users' files, however they were saved: encodings, numbers and tables."""
