"""What the actions do: make undo steps, start jobs and open dialogs."""
