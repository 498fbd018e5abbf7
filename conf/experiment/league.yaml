# Every truckload policy in every paper's scenario, on the same jobs
policy:
  [append, insert, resequence, myopt, optun,
   my_my, my_dec, my_res, ov_my, ov_dec, ov_res, my_dec_res, ov_dec_res,
   naive, ve, vea, ve_vg, ve_vgc, ve_vgs, vea_vgas, vea_vgac,
   agent_end, agent_insert, agent_tsp, agent_insert_smart, local_control, serial_scheduling,
   lookahead]
baseline: insert
show: [cpu_s]
replications: 5
# Base cases, shortened to a few thousand jobs. The markets are closed: in the others, a policy
# steers only one vehicle, and is judged by profit.
designs:
  - {scenario: unit_square, scenario.jobs: 2000}
  - {scenario: regions, scenario.learning_periods: 2, scenario.period_days: 5, scenario.days: 20}
  - scenario: [triangle, grid]
    scenario.warmup_days: 15
    scenario.period_days: 5
    scenario.days: 25
  - {scenario: random_network, scenario.days: 2}
  - {scenario: ols, scenario.days: 1}
