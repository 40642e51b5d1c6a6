"""Private. The dialog, and its two hosts: the IPC API and pcbnew."""
