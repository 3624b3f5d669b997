"""Each scheme's beam: searched for on an objective, or taken from stored weights."""
