"""The `stagewise` command. Each command imports what it needs, so that none waits for the others' libraries."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.commands.flags import with_settings
from app.errors import CannotStart
from app.settings import Settings
from schemas.base import InvalidInput

cli = typer.Typer(
    help="Production scheduling, with a proved bound on every schedule. Each setting is also a STAGEWISE_… variable.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

_DATABASE = ("database_url", "data_dir", "log_level")

keys = typer.Typer(help="API keys. Once one has been made, every caller needs one.", no_args_is_help=True)
cli.add_typer(keys, name="keys")


@cli.command()
@with_settings(*Settings.model_fields)
def serve(settings: Settings) -> None:
    """Migrate, then run the API and its workers. With no database URL, run an embedded PostgreSQL too."""
    from app.commands import serve

    serve.serve(settings)


@cli.command()
@with_settings(
    *_DATABASE,
    "log_format",
    "cache_dir",
    "threads",
    "memory_limit_mb",
    "stall_seconds",
    "max_crashes",
    "retention_days",
)
def worker(settings: Settings) -> None:
    """Run one more worker, on any machine that reaches the database."""
    from app.store.postgres.embedded import EmbeddedServer
    from app.worker.main import run_worker

    run_worker(settings, settings.database_url or EmbeddedServer(settings.data_dir).url())


@cli.command()
@with_settings(
    "cache_dir", "memory_limit_mb", "max_body_mb", "max_json_depth", "max_tasks", "max_machines", "max_units"
)
def solve(
    settings: Settings,
    files: Annotated[
        list[Path],
        typer.Argument(help="An instance: JSON, a workbook, CSV files or their folder, or - for standard input."),
    ],
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="Write a .json, .csv, .xlsx or .svg file instead of printing. Repeatable."),
    ] = None,
    url: Annotated[str | None, typer.Option(envvar="STAGEWISE_URL", help="Solve on the service at this URL.")] = None,
    api_key: Annotated[str | None, typer.Option(envvar="STAGEWISE_API_KEY", help="The key for --url.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds of solving.", show_default="30")] = None,
    algorithm: Annotated[str | None, typer.Option(help="One of the kind's algorithms.", show_default="auto")] = None,
    seed: Annotated[int | None, typer.Option(help="The random seed.", show_default="0")] = None,
    threads: Annotated[int | None, typer.Option(help="Threads to solve on.", show_default="2")] = None,
    options: Annotated[str, typer.Option(help="Any job options, as JSON. The flags above win.")] = "{}",
) -> None:
    """Solve an instance. Ctrl-C gives the best so far. Exit 0 with a schedule, 1 with none, 2 on bad input."""
    from app.commands.solve import solve_files

    flags = {"time_limit": time_limit, "algorithm": algorithm, "seed": seed, "threads": threads}
    if not solve_files(files, output or [], options, flags, settings, url=url, api_key=api_key):
        raise typer.Exit(1)


@cli.command()
@with_settings(*_DATABASE)
def migrate(settings: Settings) -> None:
    """Bring the database up to date."""
    from app.store import database, migrate

    with database.open_database(settings, share=True) as opened:
        migrate.migrate(opened)
    print("The database is up to date.")


@cli.command()
@with_settings(*_DATABASE)
def backup(settings: Settings, file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Write the whole database to a file. The service may be running."""
    from app.commands import backup

    backup.back_up(settings, file)


@cli.command()
@with_settings(*_DATABASE)
def restore(settings: Settings, file: Annotated[Path, typer.Argument(help="A file that `backup` wrote.")]) -> None:
    """Fill a new data folder or an empty database from a backup."""
    from app.commands import backup

    backup.restore(settings, file)


@cli.command()
@with_settings("cache_dir")
def warmup(settings: Settings) -> None:
    """Compile the kernels, so that no job waits for them."""
    from app.commands.warmup import warm_all

    warm_all()


@keys.command("create")
@with_settings(*_DATABASE)
def create_key(
    settings: Settings, tenant: Annotated[str, typer.Argument(help="Whose jobs and instances the key reaches.")]
) -> None:
    """Make a key and print it. It cannot be shown again."""
    from app.commands import keys

    keys.create(settings, tenant)


@keys.command("list")
@with_settings(*_DATABASE)
def list_keys(settings: Settings) -> None:
    """Show each key's id, tenant and dates."""
    from app.commands import keys

    keys.show(settings)


@keys.command("revoke")
@with_settings(*_DATABASE)
def revoke_key(settings: Settings, key: Annotated[str, typer.Argument(help="A key's id, or the key itself.")]) -> None:
    """Refuse a key from now on. Its tenant's jobs stay."""
    from app.commands import keys

    keys.revoke(settings, key)


def main() -> None:
    try:
        cli(prog_name="stagewise")
    except (InvalidInput, CannotStart) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InvalidInput) else 1)
