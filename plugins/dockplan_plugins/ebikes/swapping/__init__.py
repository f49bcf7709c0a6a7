"""Routes for the vans that swap batteries."""
