"""What the three tariff studies share: one scheduler, its reading of a case, and real homes as stand-ins."""
