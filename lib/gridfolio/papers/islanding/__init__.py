"""The chapter on Marami Dizaji et al. (2019)."""
