"""Where sensors are, from how many hops they are from beacons."""
