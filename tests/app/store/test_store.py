import os
import stat
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal
from uuid import UUID

import psycopg
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from psycopg.conninfo import conninfo_to_dict

from app.errors import CannotStart, NotFound
from app.report import Report
from app.store import attempts, instances, jobs, tables
from app.store.migrate import is_migrated, migrate
from app.store.postgres.embedded import EmbeddedServer
from schemas.options import Options
from schemas.result import Result
from tests.app.harness import stagewise

NEW_JOB = jobs.NewJob(instances.NewInstance("any", None, [], "{}"), "any", Options(), None, 0, None, "hash")
REPORT = Report(Result(quality="feasible", criterion="cost", objective=5), [], '{"entries":[]}')


def submit(connection, tenant="plant"):
    return jobs.submit(connection, tenant, NEW_JOB, "key", 10)


def deliveries(connection):
    return [UUID(row) for row in connection.scalars(sa.text("SELECT args->>'job_id' FROM procrastinate_jobs"))]


def test_the_migrations_make_the_tables_that_the_code_expects(database):
    ours = {"include_name": lambda name, *_: not (name or "").startswith("procrastinate_")}
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts=ours), tables.metadata) == []


def test_several_processes_may_migrate_at_once(new_database):
    url = new_database().replace("postgresql:", "postgresql+psycopg:")
    with ThreadPoolExecutor() as pool:
        runs = list(pool.map(lambda _: stagewise("migrate", "--database-url", url), range(3)))
    assert [(run.returncode, run.stderr) for run in runs] == [(0, "")] * 3


def test_a_database_from_a_newer_release_is_refused(database):
    database.run(lambda connection: connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'")))
    with pytest.raises(CannotStart, match="newer"):
        migrate(database)


def test_checking_the_revision_does_not_fill_the_statement_cache(database):
    cache = {}
    with database.engine.connect().execution_options(compiled_cache=cache) as connection:
        sizes = {is_migrated(connection) and len(cache) for _ in range(5)}
    assert sizes == {len(cache)}


def test_a_stored_front_loses_an_item_only_to_a_better_one(database):
    job = database.run(submit)
    attempt = database.run(attempts.claim, job.id, job.delivery_id)

    def save(*points, complete=False):
        items = {(Decimal(first), Decimal(second)): f"{first}/{second}" for first, second in points}
        database.run(attempts.save, attempt, replace(REPORT, front_items=items, front_complete=complete), 1)
        stored = database.run(jobs.read_with_front, "plant", job.id)
        return stored.document, stored.front_complete

    assert save(("10", "5"), ("9", "7.1"), ("20", "1")) == ("9/7.1,10/5,20/1", False)
    assert save(("10", "5"), ("11", "5")) == ("9/7.1,10/5,20/1", False)
    assert save(("0.3", "5"), complete=True) == ("0.3/5,20/1", True)
    assert save() == ("0.3/5,20/1", True)


def test_a_job_and_its_delivery_are_one_transaction(database):
    with database.engine.connect() as connection:
        submit(connection)
        connection.rollback()
    assert database.run(deliveries) == []
    job = database.run(submit)
    assert database.run(deliveries) == [job.id]
    database.run(jobs.cancel, "plant", job.id)
    assert database.run(deliveries) == []


def test_only_the_newest_attempt_can_write(database):
    job = database.run(submit)
    old = database.run(attempts.claim, job.id, job.delivery_id)
    database.run(attempts.save, old, REPORT, 1.5)
    recovered = database.run(attempts.recover, job.id, job.delivery_id, 3)
    assert database.run(attempts.recover, job.id, job.delivery_id, 3) is None
    assert database.run(attempts.claim, job.id, job.delivery_id) is None

    new = database.run(attempts.claim, job.id, recovered.delivery_id)
    assert (new.number, new.spent_seconds, new.earlier.schedule) == (2, 1.5, REPORT.schedule)
    assert [database.run(attempts.standing, attempt) for attempt in (old, new)] == ["lost", "ours"]
    assert database.run(attempts.save, old, REPORT, 9) is None


def test_tenants_share_neither_jobs_nor_keys(database):
    ours, theirs = database.run(submit), database.run(submit, "other")
    assert ours.id != theirs.id
    with pytest.raises(NotFound):
        database.run(jobs.read, "other", ours.id)
    with pytest.raises(NotFound):
        database.run(instances.read, "other", ours.instance_id)


def test_the_embedded_server_is_private_even_under_a_long_path(folder):
    data_dir = folder / ("long" * 30)
    server = EmbeddedServer(data_dir)
    server.start()
    try:
        socket_folder = conninfo_to_dict(server.url())["host"]
        assert stat.S_IMODE(os.lstat(socket_folder).st_mode) == 0o700
        with psycopg.connect(server.url()) as connection:
            assert connection.execute("SHOW listen_addresses").fetchone() == ("",)
        assert stagewise("migrate", "--data-dir", data_dir).returncode == 0
    finally:
        server.stop()
    assert not os.path.lexists(socket_folder)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root runs PostgreSQL as another user")
def test_a_folder_that_postgresql_cannot_reach_is_told_and_left_alone(folder):
    folder.chmod(0o700)
    with pytest.raises(CannotStart, match="cannot reach"):
        EmbeddedServer(folder / "data").start()
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
