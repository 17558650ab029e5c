"""Progress on stderr: a live table on a terminal, and otherwise a line for each point."""

import sys
import time
from collections.abc import Callable, Sequence
from typing import Any, Self

_REFRESH_SECONDS = 0.1


class Progress:
    """A listener for `run_tasks`."""

    def __init__(
        self,
        labels: Sequence[str],
        record: Callable[[int, Any], str],
        table: Callable[[int], list[str]] = lambda rows: [],
        idle: Callable[[], None] = lambda: None,
    ) -> None:
        """`record` takes a result and sums it up; `table` gives lines for the latest results."""
        self._total, self._done = len(labels), 0
        self._labels, self._record, self._table, self._idle = labels, record, table, idle
        self._running: dict[int, str] = {}
        self._live: Any = None
        self._began = self._refreshed = time.monotonic()

    def __enter__(self) -> Self:
        if self._total and sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            console = Console(stderr=True, markup=False, emoji=False, highlight=False)
            if not console.is_dumb_terminal:
                self._live = Live(
                    console=console, auto_refresh=False, transient=True, redirect_stdout=False
                )
                self._live.start()
                console.show_cursor()  # a kill would leave it hidden
        return self

    def __exit__(self, *exception: object) -> None:
        if self._live:
            self._live.stop()

    def progress(self, index: int, bits: int, errors: int) -> None:
        counts = f"{bits:,} bits, {errors:,} errors, BER {errors / bits:.2e}" if bits else "running"
        self._running[index] = f"{self._labels[index]}: {counts}"

    def finish(self, index: int, result: Any) -> None:
        self._running.pop(index, None)
        summary = self._record(index, result)
        self._done += 1
        # At most about a hundred lines, however long the sweep.
        if not self._live and (self._total - self._done) % (1 + self._total // 100) == 0:
            print(f"[{self._done}/{self._total}] {self._labels[index]}: {summary}", file=sys.stderr)

    def tick(self) -> None:
        self._idle()
        now = time.monotonic()
        if self._live and now - self._refreshed >= _REFRESH_SECONDS:
            self._refreshed = now
            self._live.update(self._view(now - self._began), refresh=True)

    def _view(self, seconds: float) -> Any:
        from rich.console import Group
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        room = max(self._live.console.height - 4, 2)
        running = list(self._running.values())[: room // 2]
        lines = [*self._table(room - len(running)), *running]
        status = Table.grid(padding=(0, 1))
        bar = ProgressBar(self._total, self._done, width=30)
        status.add_row(bar, f"{self._done}/{self._total} points, {seconds:.0f} s")
        return Group(*(Text(line, no_wrap=True) for line in lines), status)
