"""Another name for `python -m benchmarks.coverage`."""

from benchmarks.coverage.__main__ import main

if __name__ == "__main__":
    main()
