"""`trucks.review`: which stops were really made, and how the morning went."""
