"""The algorithm families that come with Dockplan."""
