"""Fields and groups: read, write, show and compare the values in a block of bytes."""

from librarian.schema.field import Condition, Field, FieldError
from librarian.schema.layout import Difference, Schema
from librarian.schema.table import format_table, load_table, parse_table

__all__ = [
    "Condition",
    "Difference",
    "Field",
    "FieldError",
    "Schema",
    "format_table",
    "load_table",
    "parse_table",
]
