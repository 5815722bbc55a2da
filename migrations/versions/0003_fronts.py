"""The fronts of jobs with two criteria."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("front_complete", sa.Boolean, nullable=False, server_default=sa.false()))
    op.create_table(
        "front_items",
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("objective", sa.Numeric, primary_key=True),
        sa.Column("secondary", sa.Numeric, primary_key=True),
        sa.Column("format_version", sa.SmallInteger, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
