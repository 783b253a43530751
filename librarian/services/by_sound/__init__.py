"""Finding patches by what they sound like: similar ones, duplicates, and tags that may fit."""

from librarian.services.by_sound.duplicates import duplicate_groups, merge
from librarian.services.by_sound.neighbours import Similar, similar
from librarian.services.by_sound.suggestions import suggested_tags

__all__ = ["Similar", "duplicate_groups", "merge", "similar", "suggested_tags"]
