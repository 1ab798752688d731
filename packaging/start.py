"""The frozen app's entry point."""

from pulsescope.app.cli import main

if __name__ == "__main__":
    main()
