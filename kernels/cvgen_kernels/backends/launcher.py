"""What the CPU and CUDA launchers have in common."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from cvgen_kernels.backends.histogram import Counts
from cvgen_kernels.plan import Experiment, Floats

Reader: TypeAlias = Callable[[int], Floats]
"""Returns so many of a batch's first draws in single precision, with a row for each output."""
Watcher: TypeAlias = Callable[[int, int, Reader], None]
"""Is shown each batch as it is counted: its first replication, its size, and its reader."""


class DeviceError(RuntimeError):
    """No CUDA device can be used, or one failed."""


class DeviceMemoryError(DeviceError):
    """A device has too little free memory for an allocation."""


class UnfinishedError(DeviceError):
    """A user's function raised or gave an infinity on a device. Its arguments are (first, count).

    They name the replications among which that happened.
    """


class InstallationError(DeviceError):
    """A CUDA library is missing, fails to load, or does not match the driver."""


class OldCardError(DeviceError):
    """A card is too old for the installed toolkit."""


class OldToolkitError(DeviceError):
    """The installed toolkit is too old for a card."""


class Launcher(Protocol):
    """Runs replications first to first + count - 1 of an experiment."""

    name: str
    description: str
    task_effort: float
    """Work worth handing over at a time, in the units of `Experiment.effort`."""

    def draws(self, experiment: Experiment, first: int, count: int) -> Floats:
        """Return the draws, one row for each output."""

    def counts(
        self,
        experiment: Experiment,
        binning: Floats,
        first: int,
        count: int,
        watch: Watcher | None = None,
    ) -> Counts:
        """Return the draws' histograms; `binning` has (support, centre, spread) for each output."""
