"""What every device must do, as checks that its author can run: `python -m librarian.contract`."""
