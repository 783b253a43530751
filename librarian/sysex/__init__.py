"""Framing, packings and checksums, and the file forms that hold SysEx."""
