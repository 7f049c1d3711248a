"""The folder of --out. It holds one run, whole, and no other file in it is ever lost.

Each run's record lists its files, with their checksums. Only those may be replaced or removed.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cgm._base.checks import InputError, listing, notify
from cgm.cli.output import to_json
from cgm.io.sources import STANDARD_INPUT

Files = dict[str, bytes]
RECORD = "run.json"
FORMAT = "cgm-run"
SAME_RUN = 5  # seconds between the first and the last file that one run writes, at most
ELSEWHERE = "Give --out another folder"


@dataclass(frozen=True)
class Folder:
    """A folder for the results of one run. `force` allows an earlier run to be replaced."""

    path: Path
    force: bool
    inputs: Sequence[str]  # as they were typed. One that names no file is passed over.

    def check(self, names: Collection[str]) -> None:
        """Refuse, unless a run can write these files and its record."""
        nearest = next(x for x in (self.path, *self.path.absolute().parents) if os.path.lexists(x))
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"{nearest} is not a folder that can be written. Give --out another.")
        taken = [name for name in (RECORD, *names) if os.path.lexists(self.path / name)]
        if read := [name for name in taken if self._is_input(name)]:
            raise InputError(
                f"The results would replace {self.path / read[0]}, which this run reads. "
                f"{ELSEWHERE}."
            )
        earlier = self._earlier()
        if others := [name for name in taken if not earlier.get(name)]:
            raise InputError(
                f"{self.path} holds {listing(others)}, which cgm did not write, or which changed "
                f"since. {ELSEWHERE}, or move that away."
            )
        if taken and not self.force:
            raise InputError(
                f"{self.path} holds the results of an earlier run. {ELSEWHERE}, or add --force "
                "to replace them."
            )

    def write(self, files: Files, about: dict[str, Any]) -> None:
        """Write the files and their record, all or none, in place of the earlier run's."""
        earlier = self._earlier()
        spare = sorted(earlier.keys() - {RECORD, *files})
        read = [name for name in spare if earlier[name] and self._is_input(name)]
        stale = [name for name in spare if earlier[name] and name not in read]
        sums = {name: _checksum((self.path / name).read_bytes()) for name in read}
        sums |= {name: _checksum(contents) for name, contents in files.items()}
        record = {"format": FORMAT, "version": 1, **about, "files": list(files), "checksums": sums}
        files = {**files, RECORD: to_json(record).encode()}
        home = self.path if self.path.is_dir() else self.path.parent
        home.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home, prefix=".cgm-") as temporary:
            stage = Path(temporary, "new")
            stage.mkdir()
            for name, contents in files.items():
                (stage / name).write_bytes(contents)
            try:
                self.check(files)  # again, as the folder may have changed during the work
            except InputError as error:
                rescued = stage.rename(home / Path(temporary).name.removeprefix("."))
                raise InputError(f"{error} This run's results are in {rescued}.") from None
            if not self.path.is_dir():
                stage.rename(self.path)
            elif earlier and "checksums" not in self._record():
                kept = Path(tempfile.mkdtemp(dir=self.path, prefix="earlier-"))
                self._exchange(stage, stale, kept)
                notify(f"The earlier run's record cannot show edits, so its files went to {kept}.")
            else:
                self._exchange(stage, stale, Path(temporary))
        if left := [name for name in spare if name not in stale]:
            notify(
                f"Of the earlier run in {self.path}, {listing(left)} stayed, as an input or as "
                "changed since. It does not describe this run."
            )

    def _exchange(self, stage: Path, stale: list[str], aside: Path) -> None:
        """Move the earlier files aside and the staged ones in. After a fault, move all back."""
        new = sorted(path.name for path in stage.iterdir())
        old = [name for name in (*new, *stale) if (self.path / name).exists()]
        moves = [(self.path / name, aside / name) for name in old]
        moves += [(stage / name, self.path / name) for name in new]
        try:
            for source, target in moves:
                source.rename(target)
        except BaseException:
            for source, target in reversed(moves):
                if not source.exists():
                    shutil.move(target, source)
            raise

    def _record(self) -> dict[str, Any]:
        """The earlier run's record, or {} if there is none that cgm wrote."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads((self.path / RECORD).read_bytes())
            if record["format"] == FORMAT and isinstance(record["files"], list):
                return record
        return {}

    def _earlier(self) -> dict[str, bool]:
        """The files of the earlier run that are still here, and whether each is as it was left."""
        if not (record := self._record()):
            return {}
        sums = record.get("checksums")
        sums = sums if isinstance(sums, dict) else dict.fromkeys(map(str, record["files"]))
        # The folder is listed, so that no record can name a file outside it.
        here = [path for path in self.path.iterdir() if path.name in (RECORD, *sums)]
        return {path.name: self._is_unchanged(path, sums.get(path.name)) for path in here}

    def _is_unchanged(self, path: Path, checksum: str | None) -> bool:
        if path.is_symlink() or not path.is_file():
            return False
        if checksum is None:  # Records of earlier releases have none.
            return abs(path.stat().st_mtime - (self.path / RECORD).stat().st_mtime) < SAME_RUN
        return _checksum(path.read_bytes()) == checksum

    def _is_input(self, name: str) -> bool:
        """Whether the run reads this file, by any path, link or redirection."""
        for given in self.inputs:
            with suppress(OSError, ValueError):
                read = os.stat(0 if given == STANDARD_INPUT else given)
                if os.path.samestat(read, (self.path / name).stat()):
                    return True
        return False


def _checksum(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()
