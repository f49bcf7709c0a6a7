"""The Dockplan desktop app. Nothing here is public API."""
