"""Online trip planning, after Mu et al., "Online Trip Planning for Public Bike Systems"."""
