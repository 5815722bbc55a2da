"""The tables as the newest migration leaves them. Stored JSON carries the version of its format."""

from typing import Any, TypeAlias

import sqlalchemy as sa

FORMAT_VERSION = 1
DEFAULT_TENANT = "default"

Record: TypeAlias = sa.Row[*tuple[Any, ...]]

metadata = sa.MetaData()

instances = sa.Table(
    "instances",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False),
    sa.Column("tenant", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("came_with_job", sa.Boolean, nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    sa.Column("format_version", sa.SmallInteger, nullable=False, default=FORMAT_VERSION),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("body", sa.Text, nullable=False),
    sa.Index("instances_by_age", "tenant", "number"),
)

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    sa.Column("number", sa.BigInteger, sa.Identity(), nullable=False),
    sa.Column("tenant", sa.Text, nullable=False),
    sa.Column("instance_id", sa.Uuid, sa.ForeignKey("instances.id"), nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("reference", sa.Text),
    sa.Column("priority", sa.SmallInteger, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    # A hash of the request, to tell a repeat from another request under the same key.
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False, server_default="queued"),
    # Counts the changes that callers can see. It is the ETag.
    sa.Column("revision", sa.BigInteger, nullable=False, server_default="1"),
    # The one queue entry that may start this job. Every unfinished job has one.
    sa.Column("delivery_id", sa.BigInteger),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("crashes", sa.Integer, nullable=False, server_default="0"),
    sa.Column("spent_seconds", sa.Double, nullable=False, server_default="0"),
    sa.Column("cancel_requested", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    sa.Column("started_at", sa.DateTime(timezone=True)),
    sa.Column("finished_at", sa.DateTime(timezone=True)),
    sa.Column("format_version", sa.SmallInteger, nullable=False, default=FORMAT_VERSION),
    sa.Column("options", sa.JSON, nullable=False),
    sa.Column("result", sa.JSON(none_as_null=True)),
    sa.Column("front_complete", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("compiling", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("error", sa.JSON(none_as_null=True)),
    sa.UniqueConstraint("tenant", "idempotency_key", name="jobs_one_for_each_key"),
    sa.CheckConstraint("status IN ('queued', 'running', 'completed', 'cancelled', 'failed')", name="jobs_known_status"),
    sa.CheckConstraint(
        "(status IN ('queued', 'running')) = (delivery_id IS NOT NULL)", name="jobs_delivered_until_ended"
    ),
    sa.Index("jobs_by_age", "tenant", "number"),
    sa.Index("jobs_by_status", "tenant", "status", "number"),
    sa.Index("jobs_by_reference", "tenant", "reference", "number"),
    sa.Index("jobs_by_instance", "instance_id"),
    sa.Index("jobs_by_end", "finished_at"),
)

# A job's large JSON texts, apart from the row that callers poll.
documents = sa.Table(
    "documents",
    metadata,
    sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("format_version", sa.SmallInteger, nullable=False, default=FORMAT_VERSION),
    sa.Column("body", sa.Text, nullable=False),
)

# For a kind with two criteria: one row for each undominated pair of values, with the item's JSON text.
front_items = sa.Table(
    "front_items",
    metadata,
    sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("objective", sa.Numeric, primary_key=True),
    sa.Column("secondary", sa.Numeric, primary_key=True),
    sa.Column("format_version", sa.SmallInteger, nullable=False, default=FORMAT_VERSION),
    sa.Column("body", sa.Text, nullable=False),
)

# A revoked key keeps its row: a service that has ever had a key stays closed to callers without one.
api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("tenant", sa.Text, nullable=False),
    sa.Column("digest", sa.Text, nullable=False, unique=True),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    sa.Column("revoked_at", sa.DateTime(timezone=True)),
)

# Running totals for the metrics, kept by a trigger on `jobs`. Deleting a job does not lower them.
tallies = sa.Table(
    "tallies",
    metadata,
    # `started` (with the seconds waited), `crashed`, or the status that a job ended in (with the seconds solved).
    sa.Column("event", sa.Text, primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    # Of an ended job's result; otherwise empty.
    sa.Column("quality", sa.Text, primary_key=True),
    # The upper edge of the histogram's bucket; -1 for an event without a duration.
    sa.Column("bucket", sa.Double, primary_key=True),
    sa.Column("events", sa.BigInteger, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
)
