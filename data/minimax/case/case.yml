# A case for `gridfolio solve minimax case.yml`: a house and a block of flats, each behind its own meter.
# Add `-p pooled true` to put them behind one. Edit anything. Units are in the field names.
format: 1
name: A house and a block of flats
step_minutes: 60

homes:
  - name: house
    # The load that cannot move, for each step. Steps count from 0, and this list sets the horizon.
    base_kw: [0.9, 0.8, 0.8, 0.7, 0.7, 0.8, 1.1, 1.4, 1.2, 1.0, 1.0, 1.1,
              1.2, 1.2, 1.3, 1.5, 1.9, 2.4, 2.6, 2.4, 2.1, 1.8, 1.4, 1.1]
    # Each runs once, without a break, inside its window. With no window it may run at any time.
    # usual_step is its start before scheduling; by default, its first step.
    appliances:
      - {name: dishwasher, power_kw: 1.1, duration_h: 1, first_step: 19, last_step: 23, usual_step: 20}
      - {name: washer, power_kw: 0.5, duration_h: 2, first_step: 7, last_step: 21, usual_step: 18}
      - {name: car, power_kw: 3.5, duration_h: 3, first_step: 0, last_step: 6}
  - name: flats
    base_kw: [27, 26, 25, 25, 25, 26, 28, 30, 29, 28, 28, 28, 29, 29, 29, 30, 31, 33, 33, 33, 32, 31, 30, 28]
    appliances: appliances.csv      # a list, or a CSV file with the fields as its columns

tariff:
  base_per_kwh: 0.083               # for all of a step's energy, if the load is in the band
  low_factor: 1.1                   # times that, if it is below the band
  high_factor: 1.3                  # times that, if it is above the threshold
  threshold_factor: 1.05            # the threshold is this times the meter's mean load; or give threshold_kw
  band_share: 0.05                  # the band reaches this far below the threshold; or give band_kw
  billing: stated                   # `computed` is the rule behind the dissertation's tables
  rivals:                           # tariffs to compare it with
    - name: time of use
      price_per_kwh: [0.063, 0.063, 0.063, 0.063, 0.063, 0.063, 0.118, 0.118, 0.118, 0.118, 0.099, 0.099,
                      0.099, 0.099, 0.099, 0.099, 0.118, 0.118, 0.118, 0.118, 0.118, 0.118, 0.118, 0.063]
