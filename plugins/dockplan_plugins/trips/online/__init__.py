"""`trips.online`: riders as they arrive, after Mu et al., "Online Trip Planning for Public Bike Systems"."""
