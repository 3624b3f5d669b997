"""Speed and memory, side by side with what a user would write. See docs/benchmarks.md."""
