"""One package a study: it composes blocks and runs the paper's experiments."""
