"""Dialogs. They ask and show, and leave the acting to controllers."""
