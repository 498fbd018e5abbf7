# How many vehicles, on which shifts and under which policy, deliver 95% on time?
scenario: trips
scenario.file: orders.csv
scenario.matrix: roads.csv
scenario.sites: sites.csv
scenario.handling_min: 20
# A list holds levels, so this list of 24 factors is the one level of another.
scenario.speed_by_hour: [[1, 1, 1, 1, 1, 1, 0.9, 0.7, 0.7, 0.9, 1, 1,
                          1, 1, 1, 0.9, 0.7, 0.7, 0.9, 1, 1, 1, 1, 1]]
scenario.travel_cv: 0.1
scenario.delay_cost: 100
scenario.resample: true
scenario.repeats: 3

scenario.fleet: [day.csv, two_shifts.csv]
scenario.vehicles: [16, 20, 24, 28]
policy: [insert, myopt]
metric: on_time_pct
show: [overtime_per_job]
replications: 20

scenario.vehicle_cost_per_day: 150
scenario.wage_per_hour: 30
scenario.cost_per_km: 0.6
search.minimize: operating_cost_per_day
search.require: [on_time_pct>=95]
