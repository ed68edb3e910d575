"""What the three chapters on household tariffs share."""
