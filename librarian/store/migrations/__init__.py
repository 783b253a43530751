"""Alembic revisions. Revision N takes a library of format N - 1 to format N."""
