"""Ports, reassembly, pacing, and the worker that runs dialogues."""
