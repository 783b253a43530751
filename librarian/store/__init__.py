"""The SQLite library: tables, migrations and queries."""
