"""What only a chapter needs: each source's instances, experiments, audits, claims, headlines and figures."""
