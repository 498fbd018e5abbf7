# What do breaks, a limit on driving and a weekend change for the 28 vehicles on two shifts?
scenario: trips
scenario.file: week.csv
scenario.matrix: roads.csv
scenario.sites: sites.csv
scenario.handling_min: 20
scenario.speed_by_hour: [[1, 1, 1, 1, 1, 1, 0.9, 0.7, 0.7, 0.9, 1, 1,
                          1, 1, 1, 0.9, 0.7, 0.7, 0.9, 1, 1, 1, 1, 1]]
scenario.travel_cv: 0.1
scenario.delay_cost: 100
scenario.resample: true
scenario.repeats: 2
scenario.break_min: 45
policy: myopt

scenario.fleet: [two_shifts.csv, every_day.csv, weekend_crew.csv, weekdays.csv]
scenario.max_driving_min: [null, 270]
metric: on_time_pct
show: [overtime_per_job]
replications: 20
