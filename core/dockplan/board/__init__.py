"""The crews' board: a night's plan as it is being carried out, and what a dispatcher can do to it."""
