"""Controllers of the tabs under the timeline."""
