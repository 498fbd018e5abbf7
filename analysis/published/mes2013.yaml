citation: >-
  Mes, van der Heijden and Schuur, Interaction between intelligent agent strategies for real-time
  transportation planning
replications: 5

causes:
  reserve_prices:
    kind: on_purpose
    text: >-
      Our RES is built to be stable. It caps extreme bids, solves its thresholds once a period, and
      holds its last round early. The paper regresses the raw bids, solves for each job, and gives
      no time for its last round. Doing that raises the cost of my_res with wide windows.
    trials:
      - policy.shipper.solve=each_auction policy.shipper.last_round_lead=60
      - policy.shipper.solve=each_auction policy.shipper.last_round_lead=0
    replications: 3
  penalty:
    kind: not_given
    text: The paper refers elsewhere for the expected bid from which DEC's penalty follows.
    trials: [policy.shipper.penalty_factor=1, policy.shipper.penalty_factor=2]
    replications: 3

claims:
  - section: "6.1"
    text: One learning period is enough for OV and DEC
    experiment: mes2013/learning
    metric: cost_per_job
    where: policy=my_dec,ov_my,ov_dec
    each: [policy]
    test: scenario.learning_periods=1 ~ scenario.learning_periods=9
  - section: "6.1"
    text: After one period RES costs more than the myopic policy
    experiment: mes2013/learning
    metric: cost_per_job
    where: scenario.learning_periods=1
    test: policy=my_my < policy=my_res
  - &saving
    section: "6.1"
    text: RES saves more the longer it has learnt
    experiment: mes2013/learning
    metric: cost_per_job
    versus: saving policy=my_my
    test: 0 < slope scenario.learning_periods policy=my_res,ov_res
  - &design
    <<: *saving
    section: "6.2"
    text: On the balanced network DEC, RES and BENCH save more with longer windows
    experiment: mes2013/design
    test: >-
      0 < slope scenario.time_window_min
      policy=my_dec,my_res,myopt scenario.balance=balanced scenario.time_between_jobs_s=800
  - <<: *design
    text: There DEC and BENCH save less as jobs become fewer
    where: scenario.balance=balanced scenario.time_window_min=600
    test: slope scenario.time_between_jobs_s policy=my_dec,myopt < 0
  - <<: *design
    text: RES saves more as jobs become fewer, on the balanced and the unbalanced network
    where: policy=my_res scenario.time_window_min=600
    test: 0 < slope scenario.time_between_jobs_s scenario.balance=balanced,unbalanced
  - <<: *design
    text: A slight imbalance mostly raises the savings of DEC and BENCH
    where: policy=my_dec,myopt
    each: [policy, scenario.time_window_min, scenario.time_between_jobs_s]
    most: true
    test: scenario.balance=balanced < scenario.balance=slightly_unbalanced
  - <<: *design
    text: A slight imbalance mostly lowers the saving of RES
    where: policy=my_res
    each: [scenario.time_window_min, scenario.time_between_jobs_s]
    most: true
    test: scenario.balance=slightly_unbalanced < scenario.balance=balanced
  - <<: *design
    text: On the slightly unbalanced network OV and DEC save about the same
    where: scenario.balance=slightly_unbalanced
    test: policy=ov_my ~ policy=my_dec
  - <<: *design
    text: OV with DEC always saves more than either alone
    where: scenario.balance=slightly_unbalanced,unbalanced
    each: &settings [scenario.balance, scenario.time_window_min, scenario.time_between_jobs_s]
    test: policy=ov_my,my_dec < policy=ov_dec
  - <<: *design
    text: OV with RES always saves more than either alone
    where: scenario.balance=slightly_unbalanced,unbalanced
    each: *settings
    test: policy=ov_my,my_res < policy=ov_res
  - <<: *design
    text: OV/DEC is the better combination in most cases
    where: scenario.balance=slightly_unbalanced,unbalanced
    each: *settings
    most: true
    test: policy=ov_res < policy=ov_dec
  - <<: *design
    text: On the unbalanced network with the fewest jobs, OV/RES is the best auction
    experiment: mes2013/table5
    where: scenario.time_between_jobs_s=1000
    test: policy=my_dec,my_res,ov_my,ov_dec < policy=ov_res
  - <<: *design
    text: On the unbalanced network BENCH saves less with longer windows
    where: scenario.balance=unbalanced scenario.time_between_jobs_s=800
    test: slope scenario.time_window_min policy=myopt < 0
  - <<: *design
    text: There its lead on OV/DEC shrinks as jobs become fewer
    versus: saving policy=ov_dec
    where: scenario.balance=unbalanced scenario.time_window_min=600
    test: slope scenario.time_between_jobs_s policy=myopt < 0
  - <<: *design
    text: There BENCH is the most often on time, and MY/RES less often than MY/MY
    metric: on_time_pct
    versus: ""
    where: scenario.balance=unbalanced
    test:
      - policy=my_my,my_dec,my_res,ov_my,ov_dec,ov_res < policy=myopt
      - policy=my_res < policy=my_my
  - <<: *design
    section: "7"
    text: The combinations save 10 to 20% on average
    where: scenario.balance=slightly_unbalanced,unbalanced
    test: 10 < policy=ov_dec,ov_res < 20
  - <<: *design
    section: "7"
    text: OV suits unbalanced networks, saving more there than on the balanced one
    where: policy=ov_my
    test: scenario.balance=balanced < scenario.balance=slightly_unbalanced,unbalanced
  - <<: *design
    section: "7"
    text: DEC suits balanced networks, saving more there than OV or RES
    where: scenario.balance=balanced
    test: policy=ov_my,my_res < policy=my_dec
  - <<: *design
    section: "7"
    text: BENCH saves more than any auction
    each: [scenario.balance]
    test: policy=my_dec,my_res,ov_my,ov_dec,ov_res < policy=myopt
  - <<: *design
    section: "7"
    text: On the unbalanced network OV/DEC reaches 53% of the savings of BENCH
    where: scenario.balance=unbalanced
    test: policy=ov_dec / policy=myopt ~ 53

figures:
  - caption: "Figure 2: cost against the number of learning periods"
    experiment: mes2013/learning
    metric: cost_per_job
    panels: [scenario.learning_periods]
  - &figure
    caption: "Figure 3: savings on the balanced network"
    experiment: mes2013/design
    metric: cost_per_job
    versus: saving policy=my_my
    where: scenario.balance=balanced
    panels:
      - scenario.time_window_min scenario.time_between_jobs_s=800
      - scenario.time_between_jobs_s scenario.time_window_min=600
  - <<: *figure
    caption: "Figure 4: savings on the slightly unbalanced network"
    where: scenario.balance=slightly_unbalanced
  - <<: *figure
    caption: "Figure 5: savings on the unbalanced network"
    where: scenario.balance=unbalanced
