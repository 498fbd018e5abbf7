# Our best policy for waves at two budgets: under 10 seconds an epoch, and under 120
scenario: waves
policy: dispatch_priced
policy.iterations: [500000, 2000000]
policy.plans_per_epoch: [3, 12]
tie: [policy.iterations, policy.plans_per_epoch]
show: [decision_ms_max]
replications: 1
