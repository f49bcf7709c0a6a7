"""From paths, archives and addresses to raw tables."""
