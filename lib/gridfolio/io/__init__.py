"""The readers of users' files. None runs code from a file, and each says what it assumed."""
