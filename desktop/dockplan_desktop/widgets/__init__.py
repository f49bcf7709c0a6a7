"""Small widgets that forms, panels and dialogs share."""
