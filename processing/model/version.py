"""The release number, in the lowest layer so that files and exports can record it."""

VERSION = "0.4.0"
