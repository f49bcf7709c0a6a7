"""The workspace that the app shows, the project file that keeps it, and results saved as folders."""
