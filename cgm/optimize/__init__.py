"""One search for the most probable graph, in any space."""
