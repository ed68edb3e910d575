"""Real days, sampled futures, their reduction, and the tree that says who knows what."""
