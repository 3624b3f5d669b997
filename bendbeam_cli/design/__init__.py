"""One scenario to one result: scenes, targets, each scheme's weights, and their powers."""
