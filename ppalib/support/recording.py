"""Keep the text of warnings for a result that must carry them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ppalib.errors import DataWarning


@contextmanager
def recorded() -> Iterator[list[str]]:
    """When the block ends, list the text of each `DataWarning` in it, and pass every warning on, once."""
    caught, texts = list[warnings.WarningMessage](), list[str]()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            yield texts
    finally:
        for text, each in {str(each.message): each for each in caught}.items():
            if issubclass(each.category, DataWarning):
                texts.append(text)
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
