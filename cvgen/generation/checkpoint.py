"""The counts of a run, kept in a folder beside its output so that it can resume or be topped up."""

import glob
import io
import json
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cvgen.common.outputs import write_atomically
from cvgen.errors import OutputError
from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.plan import Floats

FORMAT_VERSION = 2

Settings: TypeAlias = dict[str, Any]
"""What two runs must share if their counts are to be added, as JSON."""
Record: TypeAlias = dict[str, Any]
"""A run's request and jobs, or one of those jobs, as JSON."""


def _no_counts() -> Counts:
    return Counts(indices=np.zeros(0, np.int64), counts=np.zeros(0, np.int64))


def _narrowest(integers: NDArray[np.int64]) -> NDArray[np.unsignedinteger[Any]]:
    return integers.astype(np.min_scalar_type(integers.max(initial=0)))


@dataclass
class Tally:
    """The histograms of replications 0 to done - 1 of one job, and the back ends that made them."""

    binning: Floats
    done: int = 0
    counts: Counts = field(default_factory=_no_counts)
    backends: frozenset[str] = frozenset()

    def plus(self, counts: Counts, replications: int, backend: str) -> "Tally":
        """Return the tally with the next replications added. `backend` may be "cpu+cuda"."""
        return Tally(
            binning=self.binning,
            done=self.done + replications,
            counts=self.counts + counts,
            backends=self.backends | set(backend.split("+")),
        )


class Checkpoint:
    """A folder with the run's settings and one file for each job, each replaced atomically."""

    def __init__(self, output: Path) -> None:
        self.folder = output.with_name(output.name + ".checkpoint")
        self._settings = self.folder / "settings.json"

    def settings(self) -> Settings | None:
        """Return the settings that the counts were made under, if there are any."""
        stored = self._stored()
        if stored is None:
            return None
        return {name: value for name, value in stored.items() if name != "run"}

    def record(self) -> Record | None:
        """Return the request and the jobs of the run, which format 1 did not keep."""
        stored = self._stored()
        if stored is None:
            return None
        return stored.get("run")

    def _stored(self) -> dict[str, Any] | None:
        if not self._settings.exists():
            return None
        try:
            settings = json.loads(self._settings.read_bytes())
            version = int(settings.pop("format_version"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise self._damaged(self._settings, "the folder to start again") from error
        if version > FORMAT_VERSION:
            raise OutputError(
                f"the checkpoint {self.folder} is from a newer cvgen: upgrade to use it"
            )
        return dict(settings)

    def start(self, settings: Settings, record: Record) -> None:
        """Drop all counts and record new settings."""
        for counts in self.folder.glob("*.npz"):
            counts.unlink()
        text = json.dumps({"format_version": FORMAT_VERSION, **settings, "run": record})
        write_atomically(self._settings, text.encode() + b"\n")

    def remove_partial_files(self, output: Path) -> None:
        """Delete what a killed run left half written. Only the holder of the lock may call this."""
        beside = output.parent.glob(f".{glob.escape(output.name)}.*.partial")
        for partial in [*self.folder.glob(".*.partial"), *beside]:
            partial.unlink(missing_ok=True)

    def load(self, job: str) -> Tally | None:
        """Return a job's tally, if it has one."""
        stored = self._read(job, "binning", "done", "gaps", "counts", "backends")
        if stored is None:
            return None
        binning, done, gaps, counts, backends = stored
        return Tally(
            binning=binning,
            done=int(done),
            counts=Counts(indices=np.cumsum(gaps, dtype=np.int64), counts=counts.astype(np.int64)),
            backends=frozenset(backends.tolist()),
        )

    def finished(self, job: str) -> Tally:
        """Return the tally of a job that has been counted."""
        tally = self.load(job)
        assert tally is not None
        return tally

    def done(self, job: str) -> int:
        """Return the replications that a job has finished."""
        stored = self._read(job, "done")
        return int(stored[0]) if stored else 0

    def save(self, job: str, tally: Tally) -> None:
        """Store a job's tally, in the narrowest integers that hold it."""
        gaps = np.diff(tally.counts.indices, prepend=0)  # between occupied bins, and mostly 1
        arrays: dict[str, ArrayLike] = {
            "binning": tally.binning,
            "done": np.int64(tally.done),
            "gaps": _narrowest(gaps),
            "counts": _narrowest(tally.counts.counts),
            "backends": np.array(sorted(tally.backends), dtype=str),
        }
        contents = io.BytesIO()
        # This is `np.savez_compressed`, but at a level that takes a fifth of the time.
        with zipfile.ZipFile(contents, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in arrays.items():
                member = io.BytesIO()
                np.save(member, array)
                archive.writestr(f"{name}.npy", member.getvalue())
        write_atomically(self.folder / f"{job}.npz", contents.getvalue())

    def _read(self, job: str, *names: str) -> list[NDArray[Any]] | None:
        path = self.folder / f"{job}.npz"
        if not path.exists():
            return None
        try:
            with path.open("rb") as file, np.load(file) as stored:
                return [stored[name] for name in names]
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise self._damaged(path, "it to simulate those cells again") from error

    def _damaged(self, path: Path, remedy: str) -> OutputError:
        return OutputError(f"the checkpoint file {path} is damaged: delete {remedy}")
