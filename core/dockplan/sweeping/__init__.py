"""Running one algorithm over a grid of options and seeds."""
