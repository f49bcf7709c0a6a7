"""The views of the workspace that the window lays out."""
