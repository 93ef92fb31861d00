"""``python -m ppalib`` is the ``ppalib`` command."""

from ppalib.cli import main

if __name__ == "__main__":
    main()
