"""The GeoPackage that holds a project. docs/projects.md describes the format."""
