"""Rigs and set lists: the window in which they are built, and the view from which they are played."""
