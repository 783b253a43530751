"""The editor: a window generated from a schema, with no code for any one device."""
