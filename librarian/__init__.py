"""Patch Librarian."""
