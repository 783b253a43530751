"""Adapters from the services to Qt's item views."""
