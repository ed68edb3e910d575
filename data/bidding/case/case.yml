# A case for `gridfolio solve bidding case.yml`: a 750 kW wave farm with a battery, for one day.
# Edit anything. Units are in the field names. A series is one number, or a list with a value for each step.
format: 1
name: wave farm with a battery
step_minutes: 60              # the markets settle by the step

grid:
  export_mw: 0.75             # the feeder; the farm never buys
  price_per_mwh:              # day-ahead
    [28.29, 29.25, 30.09, 27.60, 30.91, 38.70, 47.02, 52.60, 41.38, 36.27, 36.76, 37.28,
     43.05, 44.32, 54.31, 61.95, 71.72, 74.19, 113.49, 85.60, 47.32, 40.92, 37.84, 31.84]

renewables:                   # waves, wind or sun
  - name: waves
    p_max_mw: 0.75
    error: 0.3                # the forecast's standard deviation, as a share of it
    available_mw:
      [0.31, 0.32, 0.34, 0.35, 0.36, 0.37, 0.38, 0.39, 0.39, 0.39, 0.40, 0.40,
       0.40, 0.40, 0.40, 0.40, 0.40, 0.40, 0.40, 0.40, 0.40, 0.40, 0.40, 0.39]

storage:                      # ends the day with at least its initial energy
  - {name: battery, energy_mwh: 0.2, power_mw: 0.1, initial_mwh: 0.1, charge_efficiency: 0.95, discharge_efficiency: 0.95}

uncertainty:                  # draws equally likely scenarios; remove it to list your own below
  scenarios: 40               # with 20 or fewer, the CVaR at 0.95 is just the worst of them
  correlation: 0.9            # between errors an hour apart
  price_error: 0.3            # of the real-time price, as a share of it

market:
  sold_mwh: 0.25              # a day ahead, in each step; remove it to get the newsvendor's offers
  # real_time_price_per_mwh: 45       # its forecast; by default the day-ahead price
  # shortfall_charge_per_mwh: 120     # by default 1.3 times the higher of the two prices
  # surplus_charge_per_mwh: 10        # by default 0.3 times the lower; negative if a surplus is paid for
  slots_per_step: 12          # storage runs in five-minute slots; 1 is much quicker
  spill: false                # true lets the farm throw output away for nothing
  healthy_share: [0.1, 0.9]   # of the battery's energy
  unhealthy_cost_per_mwh_h: 120       # for each MWh outside that band, and each hour

  reserve:                    # remove it to close this market
    capacity_price_per_mw_h: 10
    # energy_price_per_mwh: 45        # by default the real-time price
    # call_share: 0.2                 # of the offer; by default drawn evenly from 0 to 1 in each slot
    every_slot: false         # true makes the farm meet each call in its own slot, not just over the step

  # scenarios:                # their probabilities must sum to 1
  #   - {probability: 0.3, output_mw: 0.2, real_time_price_per_mwh: 70}
  #   - {probability: 0.7, output_mw: 0.5}
