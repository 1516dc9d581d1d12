"""What the desktop adds to the Toolbox's dialogs and menus."""
