format: 1
steps: 1000000
load_mw: 1
grid: {price_per_mwh: 50}
units:
- {name: u, p_max_mw: 2, cost_per_mwh: 70}
