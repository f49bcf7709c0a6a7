"""Opening files, and the dialog that corrects how they are read."""
