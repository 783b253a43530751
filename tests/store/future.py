"""A made-up format 2, which rebuilds a table that others refer to."""

import shutil
from contextlib import contextmanager
from unittest.mock import patch

from librarian.store import format as store_format

_STEP = """
import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade():
    options = {"sqlite_autoincrement": True}
    with op.batch_alter_table("patches", recreate="always", table_kwargs=options) as batch:
        batch.add_column(sa.Column("mood", sa.String(), nullable=False, server_default=""))
    op.execute("UPDATE patches SET mood = 'calm ' || name")
"""


@contextmanager
def format_2(folder, last_line=""):
    """This program as a later version."""
    shutil.copytree(store_format.MIGRATIONS, folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "versions" / "format_2.py").write_text(f"{_STEP}    {last_line}\n")
    with patch.multiple(store_format, FORMAT_VERSION=2, MIGRATIONS=folder):
        yield
