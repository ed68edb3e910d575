"""The one way to run a solver and read what it found."""
