"""Progress bars, Ctrl-C and errors in calls into the engine."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .. import _core
from .._input.parameters import check_flag
from .._input.tables import column_names
from .extras import import_extra
from .threads import thread_count
from .types import TableLike


@contextmanager
def running(
    n_jobs: int | None = None, progress: bool = False, table: TableLike = None
) -> Iterator[_core.Run]:
    """What the engine needs to run a call: it then obeys Ctrl-C, and feeds the bar if any.

    The engine knows columns by number, so its refusals get their names from `table`.
    """
    n_threads = thread_count(n_jobs)
    try:
        if check_flag("progress", progress):
            with _progress_bar() as show:
                yield _core.Run(n_threads, show)
        else:
            yield _core.Run(n_threads, None)
    except _core.TooLargeError:
        raise
    except ValueError as error:
        names = column_names(table) or []
        for column, end in reversed(vars(error).pop("_columns", []) if names else []):
            if column < len(names):
                error.args = (f"{str(error)[:end]} ({names[column]!r}){str(error)[end:]}",)
        raise
    except MemoryError as error:
        # Sizes are checked beforehand, but other users of the memory can still get in between.
        raise _core.TooLargeError(
            "the work ran out of memory; use fewer rows or columns"
        ) from error


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, float], None]]:
    tqdm = import_extra("tqdm.auto", "progress").tqdm
    with tqdm(total=100, bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}") as bar:

        def show(stage: str, fraction: float) -> None:
            bar.n = round(100 * fraction)
            bar.set_description_str(stage)

        yield show
        show("done", 1)
