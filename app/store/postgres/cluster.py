"""The embedded server's files: its folders, its binaries and the account that owns them."""

import os
import pwd
import shutil
import stat
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import Any

from app.errors import CannotStart
from app.store.postgres.builds import PACKAGE, Build, find_builds

SUPERUSER = "stagewise"
# PostgreSQL refuses to run as root. No account is ever added: the first of these that exists is used.
_ACCOUNTS = ("stagewise", "postgres", "nobody")


def has_database(folder: Path) -> bool:
    return (folder / "postgres" / "PG_VERSION").exists()


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data = folder / "postgres"
        self.log = folder / "postgres.log"
        self._account = self._choose_account() if os.geteuid() == 0 else None

    def make_folder(self) -> None:
        """Make the missing folders. Those that exist keep their permissions."""
        for folder in reversed((self.folder, *self.folder.parents)):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                folder.chmod(0o711 if self._account else 0o700)

    def make_private(self, folder: Path) -> None:
        """Make a folder that only the server's account can enter."""
        folder.mkdir(mode=0o700, exist_ok=True)
        if self._account:
            os.chown(folder, self._account.pw_uid, self._account.pw_gid, follow_symlinks=False)

    def is_private(self, folder: Path) -> bool:
        """Whether this is a folder as `make_private` leaves it, and no link to one."""
        found, owner = folder.lstat(), self._account.pw_uid if self._account else os.geteuid()
        return (found.st_mode, found.st_uid) == (stat.S_IFDIR | 0o700, owner)

    def prepare(self) -> None:
        self._check_reach()
        if not has_database(self.folder):
            self._initialise()

    def launch(self, program: str, *arguments: str) -> subprocess.Popen[bytes]:
        """Start one of PostgreSQL's programs, in a session of its own so that Ctrl-C does not reach it first."""
        self.log.touch(0o600)
        with self.log.open("ab") as log:
            return subprocess.Popen(
                [self._binaries() / program, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                env={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"},
                start_new_session=True,
                **self._identity(),
            )

    def failure(self, what: str) -> CannotStart:
        last_lines = "\n".join(self.log.read_text(errors="replace").splitlines()[-5:])
        return CannotStart(f"{what}. The end of {self.log}:\n{last_lines}")

    def _choose_account(self) -> pwd.struct_passwd:
        if self.data.exists() and (owner := self.data.stat().st_uid) != 0:
            try:
                return pwd.getpwuid(owner)
            except KeyError:
                raise CannotStart(f"{self.data} belongs to user id {owner}, which has no account here.") from None
        for name in _ACCOUNTS:
            try:
                return pwd.getpwnam(name)
            except KeyError:
                continue
        raise CannotStart(f"PostgreSQL cannot run as root. Add one of the users {', '.join(_ACCOUNTS)}.")

    def _identity(self) -> dict[str, Any]:
        if self._account is None:
            return {}
        return {"user": self._account.pw_uid, "group": self._account.pw_gid, "extra_groups": []}

    def _check_reach(self) -> None:
        if self._account and subprocess.run(["test", "-x", self.folder], **self._identity()).returncode != 0:
            raise CannotStart(
                f"PostgreSQL cannot run as root, and the user {self._account.pw_name} cannot reach {self.folder}. "
                "Choose a --data-dir that other users may pass through, such as /var/lib/stagewise."
            )

    def _initialise(self) -> None:
        # Made aside and renamed, so that an interrupted first start leaves no half-made database.
        draft = self.folder / "postgres.new"
        shutil.rmtree(draft, ignore_errors=True)
        self.make_private(draft)
        arguments = ("-D", str(draft), "-U", SUPERUSER, "-E", "UTF8", "--locale=C", "--auth=trust")
        if self.launch("initdb", *arguments).wait() != 0:
            raise self.failure("The embedded database could not be created")
        draft.rename(self.data)

    def _binaries(self) -> Path:
        build = self._choose_build()
        if not (build.packaged and self._account):
            return build.folder
        root = build.folder.parents[2]
        copy = self.folder / f"binaries-{build.major}-{version(PACKAGE)}"
        if not copy.exists():
            _copy_binaries(root, build.folder.parent.relative_to(root), copy)
        return copy / build.folder.relative_to(root)

    def _choose_build(self) -> Build:
        builds = find_builds("postgres", "initdb", **self._identity())
        if not has_database(self.folder):
            return builds[0]
        major = (self.data / "PG_VERSION").read_text().strip()
        for build in builds:
            if str(build.major) == major:
                return build
        raise CannotStart(
            f"{self.data} is from PostgreSQL {major}, and no server of that version can be run here. "
            f"Install one (on Debian, postgresql-{major}), or put its folder on the PATH."
        )


def _copy_binaries(root: Path, install: Path, copy: Path) -> None:
    """The server's account may be unable to reach the installed package, so it gets a copy that it can read."""
    draft = copy.with_name("binaries.new")
    shutil.rmtree(draft, ignore_errors=True)
    for part in (install, Path(f"{PACKAGE}.libs")):
        if (root / part).exists():
            shutil.copytree(root / part, draft / part, ignore=shutil.ignore_patterns("include", "*.a"))
    for path in (draft, *draft.rglob("*")):
        path.chmod(0o755)
    draft.rename(copy)
