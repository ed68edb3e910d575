"""Claims, the evidence on them, and the verdicts that follow."""
