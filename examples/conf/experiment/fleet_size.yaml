# Does a larger fleet pay off at the same load per vehicle?
#   deadhead run --config-dir examples/conf experiment=fleet_size
scenario: regions
scenario.days: 20
scenario.learning_periods: 1
scenario.vehicles: [5, 10, 20]
scenario.time_between_jobs_s: [1800, 900, 450]
tie: [scenario.vehicles, scenario.time_between_jobs_s]
policy: [append, insert, nearest]
replications: 5
