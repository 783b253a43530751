"""The line between the user's problems and our bugs."""


class LibrarianError(Exception):
    """A problem that the user can act on. Its text names the cause and the next step."""
