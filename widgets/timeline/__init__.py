"""The lanes, the overview and the Channels panel."""
