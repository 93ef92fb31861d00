"""Progress bars. The command line turns them on at a terminal; as a library, ppalib prints nothing."""

from contextvars import ContextVar

from tqdm import tqdm

shown: ContextVar[bool] = ContextVar("shown", default=False)


def progress(total: int | None, label: str, unit: str) -> tqdm:
    """A bar on standard error that appears once the work has taken half a second."""
    return tqdm(total=total, desc=label, unit=f" {unit}", disable=not shown.get(), delay=0.5, leave=False)
