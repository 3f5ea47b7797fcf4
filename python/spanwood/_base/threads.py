"""How many threads the engine gets."""

import numbers

import threadpoolctl

from .. import _core

_MOST_THREADS = 1024  # no machine gains from more, and each costs a stack


class _Controller(threadpoolctl.LibController):
    """Lets `threadpoolctl` see and set the number of threads behind `n_jobs=None`."""

    user_api = internal_api = "spanwood"
    filename_prefixes = ("_core",)
    check_symbols = ("spanwood_version",)
    limit: int | None = None

    def get_num_threads(self) -> int:
        return thread_count(None)

    def set_num_threads(self, num_threads: int) -> None:
        # threadpoolctl lifts a limit by setting the number that it first saw.
        lifted = num_threads == _core.default_thread_count()
        _Controller.limit = None if lifted else max(1, int(num_threads))

    def get_version(self) -> str:
        return _core.version


threadpoolctl.register(_Controller)


def thread_count(n_jobs: object, name: str = "n_jobs") -> int:
    """As in joblib, a number given wins over the environment, and -1 is every usable core."""
    if n_jobs is None:
        limit = _Controller.limit
        return _core.default_thread_count() if limit is None else min(limit, _core.usable_cores())
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, numbers.Integral) or n_jobs == 0:
        raise ValueError(f"{name} must be None or an integer other than 0, got {n_jobs!r}")
    count = int(n_jobs)
    return min(count, _MOST_THREADS) if count > 0 else max(1, _core.usable_cores() + 1 + count)
