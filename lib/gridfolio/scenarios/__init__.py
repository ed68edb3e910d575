"""Real days, sampled scenarios, their reduction, and the tree that says who knows what."""
