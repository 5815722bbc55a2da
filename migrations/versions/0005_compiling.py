"""Whether a running job waits for its kernels to be compiled."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("compiling", sa.Boolean, nullable=False, server_default=sa.false()))
