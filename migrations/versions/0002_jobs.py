"""Instances, jobs and their documents."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _create_instances()
    _create_jobs()
    _create_documents()


def _create_instances() -> None:
    op.create_table(
        "instances",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("came_with_job", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("format_version", sa.SmallInteger, nullable=False),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_index("instances_by_age", "instances", ["tenant", "number"])


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("instance_id", sa.Uuid, sa.ForeignKey("instances.id"), nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("reference", sa.Text),
        sa.Column("priority", sa.SmallInteger, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False, server_default="queued"),
        sa.Column("revision", sa.BigInteger, nullable=False, server_default="1"),
        sa.Column("delivery_id", sa.BigInteger),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("crashes", sa.Integer, nullable=False, server_default="0"),
        sa.Column("spent_seconds", sa.Double, nullable=False, server_default="0"),
        sa.Column("cancel_requested", sa.Boolean, nullable=False, server_default=sa.false()),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("format_version", sa.SmallInteger, nullable=False),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON),
        sa.Column("error", sa.JSON),
        sa.UniqueConstraint("tenant", "idempotency_key", name="jobs_one_for_each_key"),
        sa.CheckConstraint(
            "status IN ('queued', 'running', 'completed', 'cancelled', 'failed')", name="jobs_known_status"
        ),
        sa.CheckConstraint(
            "(status IN ('queued', 'running')) = (delivery_id IS NOT NULL)", name="jobs_delivered_until_ended"
        ),
    )
    op.create_index("jobs_by_age", "jobs", ["tenant", "number"])
    op.create_index("jobs_by_status", "jobs", ["tenant", "status", "number"])
    op.create_index("jobs_by_reference", "jobs", ["tenant", "reference", "number"])
    op.create_index("jobs_by_instance", "jobs", ["instance_id"])


def _create_documents() -> None:
    op.create_table(
        "documents",
        sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("format_version", sa.SmallInteger, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
