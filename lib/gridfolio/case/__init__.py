"""What a microgrid is, and the readers that make one from users' files."""
