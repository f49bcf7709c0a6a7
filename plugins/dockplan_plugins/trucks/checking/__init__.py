"""`trucks.check`: drives someone else's stops, says what cannot be done, and scores the rest."""
