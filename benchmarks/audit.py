"""A trigger that sees every committed change to a job, and so also what polling would miss."""

import psycopg

_INSTALL = """
CREATE SCHEMA audit;
CREATE TABLE audit.events (job_id uuid, what text);

CREATE FUNCTION audit.watch() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    first numeric := (NEW.result->>'objective')::numeric - (OLD.result->>'objective')::numeric;
    second numeric := coalesce(
        (NEW.result#>>'{secondary,objective}')::numeric - (OLD.result#>>'{secondary,objective}')::numeric, 0);
    bound numeric := (NEW.result->>'lower_bound')::numeric - (OLD.result->>'lower_bound')::numeric;
BEGIN
    INSERT INTO audit.events SELECT NEW.id, what FROM (VALUES
        ('ended', OLD.finished_at IS NULL AND NEW.finished_at IS NOT NULL),
        ('was written after its end', OLD.finished_at IS NOT NULL),
        ('lost its schedule', OLD.result->>'objective' IS NOT NULL AND NEW.result->>'objective' IS NULL),
        ('got a worse schedule', first >= 0 AND second >= 0 AND first + second > 0),
        ('got a weaker bound', bound < 0),
        ('got time back', NEW.spent_seconds < OLD.spent_seconds)
    ) AS findings (what, happened) WHERE happened;
    RETURN NULL;
END $$;

CREATE TRIGGER audit AFTER UPDATE ON jobs FOR EACH ROW EXECUTE FUNCTION audit.watch();
"""

_BREACHES = """
SELECT job_id || ' ' || what FROM audit.events WHERE what <> 'ended'
UNION ALL
SELECT id || ' is ' || status || ' and ended ' || count(job_id) || ' times'
FROM jobs LEFT JOIN audit.events ON job_id = id AND what = 'ended'
GROUP BY id HAVING count(job_id) <> (status NOT IN ('queued', 'running'))::int
UNION ALL
SELECT coalesce(jobs.id::text, args->>'job_id') || ' does not match its delivery'
FROM (SELECT * FROM jobs WHERE delivery_id IS NOT NULL) AS jobs
FULL JOIN procrastinate_jobs AS deliveries ON deliveries.id = delivery_id
WHERE jobs.id IS NULL OR deliveries.id IS NULL
"""


def install(url: str) -> None:
    """Into a migrated database that has no jobs yet."""
    with psycopg.connect(url) as connection:
        connection.execute(_INSTALL)


def breaches(url: str) -> list[str]:
    """Every broken promise so far."""
    with psycopg.connect(url) as connection:
        return [line for (line,) in connection.execute(_BREACHES)]
