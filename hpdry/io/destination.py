"""The one rule for writing where a user says: nothing of the user's is lost.

hpdry replaces or clears only a file that it wrote and that is unchanged. It replaces any other only
if forced, and an input never. It knows its own by their checksums, from a record in their folder.
That record is only ever asked about names that the program has chosen, so it can point nowhere.
"""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hpdry.errors import InputError
from hpdry.io.files import check_replaceable, check_writable, replacing, scratch_folder

RECORD = ".hpdry-files.json"
REMEDY = "choose another place, or overwrite with --force (force=True)"
_LARGEST_RECORD = 20_000_000  # bytes, enough for 100 000 files


@dataclass(frozen=True)
class Destination:
    """A folder, and the names of the files that a result may write in it."""

    folder: Path
    names: Sequence[str]  # the one that holds the result itself is first
    inputs: Collection[Path]
    force: bool
    stale: Sequence[str] = ()  # further names that an earlier result of this kind may have left

    @classmethod
    def of_file(cls, path: Path, inputs: Collection[Path], force: bool) -> "Destination":
        return cls(path.parent, [path.name], inputs, force)

    def check(self) -> None:
        """Refuses now what `writing` would refuse after the work is done."""
        check_writable(self.folder)
        for path in (self.folder / name for name in (*self.names, RECORD)):
            check_replaceable(path)
            if self._is_input(path):
                raise InputError(
                    f"{path} is an input, which is never replaced, even by force; choose another "
                    "place to write"
                )
        if self.force:
            return
        there = [name for name in self.names if os.path.lexists(self.folder / name)]
        own = self._own_checksums(there)
        if others := [str(self.folder / name) for name in there if name not in own]:
            raise InputError(
                f"{', '.join(others)} may be your own work, and hpdry replaces only what it saved "
                f"and nobody has changed since; {REMEDY}"
            )

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Give an empty folder to write in, whose files then take the earlier result's place.

        After Ctrl-C or a failure of the disk, the earlier result is still whole. After any other
        failure the finished files are kept, so that a figure cannot cost a long study its numbers.
        """
        self.check()
        with scratch_folder(self.folder) as scratch:
            try:
                yield scratch
            except Exception as error:
                if not isinstance(error.__cause__ or error, OSError):
                    self._move_in(scratch)
                raise
            self._move_in(scratch)

    def _move_in(self, scratch: Path) -> None:
        new = {path.name: _checksum(path) for path in sorted(scratch.iterdir())}
        if not new:
            return
        # The folder may have changed while the figures were drawn.
        replace(self, names=sorted(new, key=self.names.index)).check()
        old = self._own_checksums({*self.names, *self.stale})
        # Wherever the process is killed, the record then knows each file that is there.
        self._remember({name: [of[name] for of in (old, new) if name in of] for name in old | new})
        for name in new:
            (scratch / name).replace(self.folder / name)
        for name in old.keys() - new.keys():
            (self.folder / name).unlink(missing_ok=True)
        self._remember({name: [new[name]] if name in new else [] for name in old | new})

    def _is_input(self, path: Path) -> bool:
        for source in self.inputs:
            with suppress(OSError):  # either is absent
                if path.samefile(source):
                    return True
        return False

    def _own_checksums(self, names: Iterable[str]) -> dict[str, str]:
        """The checksums of those files that hpdry may replace or clear."""
        record, own = self._record(), {}
        for name in names:
            path = self.folder / name
            with suppress(OSError):
                if path.is_symlink() or not path.is_file() or self._is_input(path):
                    continue
                if name in record and (checksum := _checksum(path)) in record[name]:
                    own[name] = checksum
        return own

    def _record(self) -> dict[str, list[Any]]:
        """The checksums that each name may have. A record that is damaged has none."""
        path = self.folder / RECORD
        try:
            if not path.is_file() or path.stat().st_size > _LARGEST_RECORD:  # a pipe never ends
                return {}
            record = dict(json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError, RecursionError):
            return {}
        return {name: known for name, known in record.items() if isinstance(known, list)}

    def _remember(self, checksums: Mapping[str, list[str]]) -> None:
        record = {name: known for name, known in {**self._record(), **checksums}.items() if known}
        with replacing(self.folder / RECORD) as scratch:
            scratch.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
