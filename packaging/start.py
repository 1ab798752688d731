"""The frozen app's entry point."""

from pulsescope.app.cli.entry_point import main

if __name__ == "__main__":
    main()
