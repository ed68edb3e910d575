"""How a finding becomes a verdict, and how results are drawn."""
