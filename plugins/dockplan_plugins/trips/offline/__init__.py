"""`trips.plan`: all riders at once, after Li et al., "Large-Scale Trip Planning for Bike-Sharing Systems"."""
