"""Widgets and dialogs. They draw and emit signals."""
