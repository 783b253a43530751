"""The first format. New libraries are made from the tables, so this only anchors the chain."""

revision = "1"
down_revision = None
