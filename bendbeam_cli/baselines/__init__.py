"""The beams that the optimum is compared with. The formulas are in docs/model.md."""
