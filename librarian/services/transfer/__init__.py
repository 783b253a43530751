"""Receiving, sending and backing up, as dialogues for the worker to run."""
