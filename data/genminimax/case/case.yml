# A case for `gridfolio solve genminimax case.yml`: an aggregator in the market of Sedzro (2018), Table 4.1, and
# forty homes that answer it as one group. Edit anything. Units are in the field names, and steps count from 0.
format: 1
name: Forty homes and their aggregator

homes:
  - name: estate
    base_kw: [155, 152, 151, 152, 152, 151, 153, 154, 156, 161, 162, 169,
              180, 178, 186, 191, 205, 212, 177, 166, 170, 167, 161, 155]
    # An appliance with a value_per_kwh may be left out, at that loss. One without must run.
    appliances:                     # or a CSV file with the fields as its columns
      - {name: heater, power_kw: 10, duration_h: 1, count: 40, value_per_kwh: 0.10}
      - {name: car, power_kw: 12.5, duration_h: 2, count: 4, first_step: 0, last_step: 7}

tariff:
  base_per_kwh: 0.09                # for all of a step's energy, if the load is in the band
  low_factor: 1.1                   # times that, if it is below the band
  high_factor: 1.3                  # times that, if it is above the reference
  band_kw: 5                        # the band reaches this far below the reference
  cap_kw: 400                       # the most that the group may draw, under any tariff
  rivals:                           # tariffs to compare it with
    - name: time of use
      price_per_kwh: [0.063, 0.063, 0.063, 0.063, 0.063, 0.063, 0.118, 0.118, 0.118, 0.118, 0.099, 0.099,
                      0.099, 0.099, 0.099, 0.099, 0.118, 0.118, 0.118, 0.118, 0.118, 0.118, 0.118, 0.063]

# The aggregator sets the reference. To give your own, remove `zones` and add `threshold_kw` to the tariff.
aggregator:
  min_supply_share: 1               # of the homes' whole demand
  curtailment_per_kwh: 0            # its reward to the homes for energy that is not served
  delivery_per_kwh: 0.02
  # For each kW by which its bid exceeds its supply, it earns share_per_kw of saving_per_h, up to max_share.
  max_share: 0.2
  share_per_kw: [0.001, 0.001, 0.001, 0.002, 0.001, 0.002, 0.001, 0.0015, 0.0008, 0.001, 0.001, 0.005,
                 0.001, 0.0015, 0.0015, 0.0009, 0.001, 0.001, 0.001, 0.001, 0.002, 0.001, 0.002, 0.001]
  saving_per_h: [2, 1, 2, 5, 12, 60, 120, 80, 150, 120, 400, 700,
                 500, 800, 500, 700, 400, 900, 1000, 500, 400, 100, 50, 2]
  zones:                            # The bid's zone sets the rate for the whole supply.
    - up_to_kw: [200, 190, 190, 180, 190, 190, 190, 180, 200, 170, 180, 170,
                 180, 180, 170, 150, 170, 190, 190, 170, 170, 170, 190, 200]
      rate_per_kwh: [0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04,
                     0.04, 0.04, 0.05, 0.05, 0.05, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04, 0.04]
    - up_to_kw: [260, 240, 220, 230, 230, 220, 210, 200, 220, 250, 230, 240,
                 220, 240, 210, 200, 260, 220, 210, 200, 200, 230, 250, 260]
      rate_per_kwh: 0.06
    - up_to_kw: 350
      rate_per_kwh: [0.08, 0.08, 0.08, 0.08, 0.08, 0.08, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09,
                     0.09, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09, 0.09]
