"""What all pictures share, and the picture of a front, which `solve` draws too. They load matplotlib."""
