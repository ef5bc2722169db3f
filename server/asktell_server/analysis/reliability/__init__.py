"""How far each limit must be shifted, for a design to hold it with some probability."""
