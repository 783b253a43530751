"""Whole collections on their way in and out: our own archive, and KnobKraft's database and JSON."""
