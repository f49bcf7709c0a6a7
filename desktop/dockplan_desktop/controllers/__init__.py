"""What the menus and buttons do. Each controller is given the few things that it needs, and never the window."""
