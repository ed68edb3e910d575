"""Day-ahead scheduling under uncertainty, from the linear MILP to a dispatch that holds in AC."""
