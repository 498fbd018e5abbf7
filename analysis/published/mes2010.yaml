citation: Mes, van der Heijden and Schuur, Look-ahead strategies for dynamic pickup and delivery problems
note: It has no figures of results.
replications: 5
shortened: {mes2010/table1: 5, mes2010/table2: 5, mes2010/table3: 5}

causes:
  lower_values:
    kind: contradiction
    text: >-
      The paper's vehicles act as if their end values were lower than its recursion makes them. It
      says that it makes ten passes, after which the values have settled. Our naive vehicles agree
      with its tables, so the markets are alike. But its other vehicles act like ours after one or
      two passes.
    trials: [policy.bidder.passes=1, policy.bidder.passes=2]
    replications: 2

claims:
  - section: 7.2.1
    text: In the virtual market every look-ahead policy earns more than a naive vehicle
    experiment: mes2010/table1
    metric: relative_profit_pct
    test: 0 < policy=ve,ve_vg,ve_vgc,ve_vgs,vea,vea_vgas
  - section: 7.2.1
    text: Each also drives more of its way loaded
    experiment: mes2010/table1
    metric: loaded_pct
    test: policy=naive < policy=ve,ve_vg,ve_vgc,ve_vgs,vea,vea_vgas
  - section: 7.2.1
    text: Each is also more often on time
    experiment: mes2010/table1
    metric: on_time_pct
    test: policy=naive < policy=ve,ve_vg,ve_vgc,ve_vgs,vea,vea_vgas
  - section: 7.2.1
    text: Gap values add to profit
    experiment: mes2010/table1
    metric: relative_profit_pct
    test: [policy=ve < policy=ve_vg, policy=vea < policy=vea_vgas]
  - section: 7.2.1
    text: Gap values with their own parameters add more
    experiment: mes2010/table1
    metric: relative_profit_pct
    test: policy=ve_vg < policy=ve_vgc
  - section: 7.2.1
    text: Gap values that depend on later gaps add more
    experiment: mes2010/table1
    metric: relative_profit_pct
    test: policy=ve_vg < policy=ve_vgs
  - section: 7.2.1
    text: The mean time-to-go adds to profit
    experiment: mes2010/table1
    metric: relative_profit_pct
    test: [policy=ve < policy=vea, policy=ve_vgs < policy=vea_vgas]
  - section: 7.2.1
    text: In the open market a look-ahead vehicle leaves its rivals worse off
    experiment: mes2010/table2
    metric: rival_loaded_pct
    test: policy=ve,ve_vg,ve_vgc,ve_vgs,vea,vea_vgas < policy=naive
  - section: 7.2.1
    text: It takes more than its share of the jobs between B and C, which are 45% of all
    experiment: mes2010/table2
    metric: own_b_c_pct
    test: 45 < policy=ve
  - section: 7.2.2
    text: On the grid look-ahead gains in every market
    experiment: mes2010/table3
    metric: relative_profit_pct
    each: [scenario.market, scenario.time_between_jobs_s]
    test: 0 < policy=vea,vea_vgac
  - section: 7.2.2
    text: The relative profit is higher in the open market than in the virtual
    experiment: mes2010/table3
    metric: relative_profit_pct
    where: policy=vea,vea_vgac
    each: [policy, scenario.time_between_jobs_s]
    test: scenario.market=virtual < scenario.market=open
  - section: 7.2.2
    text: On the busy grid vehicles mostly drive more of their way loaded
    experiment: mes2010/table3
    metric: loaded_pct
    where: policy=naive,vea,vea_vgac
    each: [policy, scenario.market]
    most: true
    test: scenario.time_between_jobs_s=1200 < scenario.time_between_jobs_s=800
  - section: 7.2.2
    text: On the busy grid they are mostly less often on time
    experiment: mes2010/table3
    metric: on_time_pct
    where: policy=naive,vea,vea_vgac
    each: [policy, scenario.market]
    most: true
    test: scenario.time_between_jobs_s=800 < scenario.time_between_jobs_s=1200
  - section: 7.2.2
    text: A closed fleet serves jobs toward the least popular row later than a naive one
    experiment: mes2010/table3
    metric: wait_first_to_last_row
    where: scenario.market=closed
    each: [scenario.time_between_jobs_s]
    test: policy=naive < policy=ve_vgc
  - section: 7.2.2
    text: It serves jobs from that row earlier
    experiment: mes2010/table3
    metric: wait_last_to_first_row
    where: scenario.market=closed
    each: [scenario.time_between_jobs_s]
    test: policy=ve_vgc < policy=naive
  - section: 7.2.2
    text: Its schedules are shorter
    experiment: mes2010/table3
    metric: schedule_length
    where: scenario.market=closed
    each: [scenario.time_between_jobs_s]
    test: policy=ve_vgc < policy=naive
  - section: "8"
    text: In a closed market look-ahead saves about 10% on average
    experiment: mes2010/table3
    metric: relative_profit_pct
    where: policy=vea,vea_vgac
    test: scenario.market=closed ~ 10
  - section: "8"
    text: In the open market it earns at least four times what its rivals do
    experiment: mes2010/table2
    metric: relative_profit_pct
    test: 300 < policy=ve,ve_vg,ve_vgc,ve_vgs,vea,vea_vgas
