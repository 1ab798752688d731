"""The frozen app's entry point."""

import multiprocessing

from pulsescope.app.cli import main

if __name__ == "__main__":
    # A batch worker is this same executable, and must turn off here before it parses arguments.
    multiprocessing.freeze_support()
    main()
