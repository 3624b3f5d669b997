"""An element's pattern, from the files that simulators and test ranges write."""
