"""Files in, GIS files out."""
