"""Which worker moves which bike."""
