"""Device tables, demo sounds and artwork. Installed as `librarian.resources`."""
