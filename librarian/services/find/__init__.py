"""Searching the library. docs/search.md describes the query language."""

from librarian.services.find.completion import completions
from librarian.services.find.results import Search, Sort, View, count, page
from librarian.services.find.terms import QueryError

__all__ = ["QueryError", "Search", "Sort", "View", "completions", "count", "page"]
