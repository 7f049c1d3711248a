"""The functions that users call, their results, and the plan that chooses a method."""
