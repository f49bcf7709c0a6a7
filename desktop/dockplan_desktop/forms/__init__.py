"""Forms, built from declarations."""
