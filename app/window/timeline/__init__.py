"""Controllers that fill the lanes and the Channels panel."""
