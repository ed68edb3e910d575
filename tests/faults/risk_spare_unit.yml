format: 1
load_mw: [1.2]
lost_load_cost_per_mwh: 1000
retail: {price_per_mwh: 200}
units:
- {name: a, p_max_mw: 1, cost_per_mwh: 50}
- {name: z, p_max_mw: 1, cost_per_mwh: 50, start_cost: 5000}
