format: 1
load_mw: [0.1, 1]
retail: {price_per_mwh: 200}
units:
- {name: a, p_min_mw: 0.3, p_max_mw: 1, cost_per_mwh: 50}
