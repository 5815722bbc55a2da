"""API keys, the running totals behind the metrics, and an index of jobs by their end."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_TALLY = """
CREATE FUNCTION tally(what text, job_kind text, job_quality text, duration float8) RETURNS void LANGUAGE sql AS $$
    INSERT INTO tallies (event, kind, quality, bucket, events, seconds)
    SELECT what, job_kind, job_quality, coalesce(min(edge), -1), 1, coalesce(duration, 0)
    FROM unnest('{0.1, 0.5, 1, 2.5, 5, 15, 45, 90, 330, 900, 3900, 14400, Infinity}'::float8[]) AS edge
    WHERE duration <= edge
    ON CONFLICT (event, kind, quality, bucket)
    DO UPDATE SET events = tallies.events + 1, seconds = tallies.seconds + excluded.seconds
$$;

CREATE FUNCTION tally_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF OLD.started_at IS NULL AND NEW.started_at IS NOT NULL THEN
        PERFORM tally('started', NEW.kind, '', greatest(0, extract(epoch FROM NEW.started_at - NEW.created_at)));
    END IF;
    IF NEW.crashes > OLD.crashes THEN
        PERFORM tally('crashed', NEW.kind, '', NULL);
    END IF;
    IF OLD.finished_at IS NULL AND NEW.finished_at IS NOT NULL THEN
        -- Cut from the text: the json operators would fail on an escape that the database's encoding lacks.
        PERFORM tally(
            NEW.status,
            NEW.kind,
            coalesce(substring(NEW.result::text FROM '"quality": *"([a-z_]+)"'), 'unknown'),
            CASE WHEN NEW.started_at IS NOT NULL THEN NEW.spent_seconds END
        );
    END IF;
    RETURN NULL;
END
$$;

-- Deferred to the commit, so that a process paused inside its transaction holds no lock on a row that all share.
CREATE CONSTRAINT TRIGGER jobs_tallied AFTER UPDATE OF started_at, crashes, finished_at ON jobs
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION tally_job();
"""


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False, unique=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
    )
    op.create_table(
        "tallies",
        sa.Column("event", sa.Text, primary_key=True),
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("quality", sa.Text, primary_key=True),
        sa.Column("bucket", sa.Double, primary_key=True),
        sa.Column("events", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )
    op.create_index("jobs_by_end", "jobs", ["finished_at"])
    op.get_bind().exec_driver_sql(_TALLY, execution_options={"no_parameters": True})
