citation: >-
  Mes, van der Heijden and van Harten, Comparison of agent-based scheduling to look-ahead heuristics
  for real-time transportation problems
note: Tables 4 and 5, Figures 4 and 5 and section 8.1 are run on our reconstruction of its network.
replications: 10
replications_in: {mes2007/table6: 20}
shortened:
  mes2007/figures4_5: 5
  mes2007/figure6: 10
  mes2007/figure7: 10
  mes2007/figure8: 10
  mes2007/figure9: 10

causes:
  network:
    kind: not_given
    text: >-
      The distances of the Schiphol network are in a figure that we lack, and the paper does not say
      how long handling takes. The fleet is nearly fully loaded, so its service depends strongly on
      both. Two trials have another layout with the same shortest and longest job.
    trials:
      - scenario.roads=trials/other_roads.csv
      - scenario.roads=trials/other_roads.csv scenario.handling_s=20
      - scenario.handling_s=20
      - scenario.handling_s=55
    replications: 3
  terminal_times:
    kind: not_given
    text: The paper does not say how long loading and unloading take on the random networks.
    trials: [scenario.handling_s=40, scenario.handling_s=70]
    replications: 10

claims:
  - section: "8.1"
    text: Agents drive more of their way loaded than hierarchical control, under any demand
    experiment: mes2007/table4
    metric: loaded_pct
    each: [scenario.demand]
    test: policy=local_control,serial_scheduling < policy=agent_end,agent_insert,agent_tsp
  - section: "8.1"
    text: AgentInsert and AgentTSP are more often on time than hierarchical control
    experiment: mes2007/table4
    metric: on_time_pct
    each: [scenario.demand]
    test: policy=local_control,serial_scheduling < policy=agent_insert,agent_tsp
  - section: "8.1"
    text: Solving the TSP adds little to insertion
    experiment: mes2007/table4
    metric: on_time_pct
    each: [scenario.demand]
    test: policy=agent_tsp ~ policy=agent_insert
  - section: "8.1"
    text: Under highly dynamic demand AgentEnd is less often on time than AgentInsert
    experiment: mes2007/table4
    metric: on_time_pct
    where: scenario.demand=highly_dynamic
    test: policy=agent_end < policy=agent_insert
  - section: "8.1"
    text: With 21 vehicles instead of 22, agents are less often on time
    experiment: mes2007/fleet
    metric: on_time_pct
    where: policy=agent_end,agent_insert
    each: [policy]
    test: scenario.vehicles=21 < scenario.vehicles=22
  - section: "8.1"
    text: With 21 vehicles, the backlog of hierarchical control grows without end
    experiment: mes2007/fleet
    metric: saturated
    where: scenario.vehicles=21
    test: 0.5 < policy=local_control,serial_scheduling
  - section: "8.1"
    text: Service improves for all methods as jobs become fewer
    experiment: mes2007/figures4_5
    metric: on_time_pct
    where: scenario.demand=stable
    each: [policy]
    test: 0 < slope scenario.time_between_jobs_s
  - section: "8.1"
    text: The agents' lead in loaded driving grows as jobs become fewer
    experiment: mes2007/figures4_5
    metric: loaded_pct
    versus: excess policy=serial_scheduling
    where: scenario.demand=stable
    test: 0 < slope scenario.time_between_jobs_s policy=agent_end,agent_insert
  - section: "8.1"
    text: The agents' service varies less than that of hierarchical control
    experiment: mes2007/figures4_5
    metric: on_time_daily_sd_pct
    each: [scenario.demand]
    test: policy=agent_end,agent_insert < policy=local_control,serial_scheduling
  - section: "8.1"
    text: Trade improves service
    experiment: mes2007/table5
    metric: on_time_pct
    where: policy.shipper=myopic
    each: [policy]
    test: policy.trade=false < policy.trade=true
  - section: "8.1"
    text: Thresholds improve service, most of all for AgentEnd
    experiment: mes2007/table5
    metric: on_time_pct
    versus: excess policy.shipper=myopic
    where: policy.trade=false policy.shipper=linear_threshold,quadratic_threshold
    test: 0 < policy=agent_insert,agent_tsp < policy=agent_end
  - section: "8.1"
    text: Trade and thresholds hardly change loaded driving
    experiment: mes2007/table5
    metric: loaded_pct
    each: [policy]
    test: policy.trade=true policy.shipper=linear_threshold ~ policy.trade=false policy.shipper=myopic
  - section: "8.2"
    text: On random networks agents cost less than hierarchical control
    experiment: mes2007/table6
    metric: extra_cost_pct
    test: policy=agent_end,agent_insert,agent_insert_smart < policy=local_control,serial_scheduling
  - section: "8.2"
    text: Costs fall for all methods as jobs become fewer
    experiment: mes2007/figure6
    metric: extra_cost_pct
    each: [policy]
    test: slope scenario.time_between_jobs_s < 0
  - section: "8.2"
    text: With few jobs the two hierarchical methods meet, as do the two plain agents
    experiment: mes2007/figure6
    metric: extra_cost_pct
    where: scenario.time_between_jobs_s=96
    test: [policy=local_control ~ policy=serial_scheduling, policy=agent_end ~ policy=agent_insert]
  - section: "8.2"
    text: With many jobs, trade and thresholds lower costs
    experiment: mes2007/figure6
    metric: extra_cost_pct
    where: scenario.time_between_jobs_s=84
    test: policy=agent_insert_smart < policy=agent_insert
  - section: "8.2"
    text: A larger daily swing of demand raises costs
    experiment: mes2007/figure7
    metric: extra_cost_pct
    each: [policy]
    test: 0 < slope scenario.amplitude_s
  - section: "8.2"
    text: AgentInsertSmart suffers less from that swing than the plain agents
    experiment: mes2007/figure7
    metric: extra_cost_pct
    test: >-
      slope scenario.amplitude_s policy=agent_insert_smart
      < slope scenario.amplitude_s policy=agent_end,agent_insert
  - section: "8.2"
    text: Longer time windows lower costs for all methods
    experiment: mes2007/figure8
    metric: extra_cost_pct
    each: [policy]
    test: slope scenario.time_window_min < 0
  - section: "8.2"
    text: Hierarchical control drives no less empty with longer windows
    experiment: mes2007/figure8
    metric: empty_per_job
    where: policy=local_control,serial_scheduling
    each: [policy]
    test: scenario.time_window_min=130 ~ scenario.time_window_min=50
  - section: "8.2"
    text: AgentInsertSmart gains more from longer windows than AgentInsert
    experiment: mes2007/figure8
    metric: extra_cost_pct
    test: >-
      slope scenario.time_window_min policy=agent_insert_smart
      < slope scenario.time_window_min policy=agent_insert
  - section: "8.2"
    text: With more nodes the cost of AgentInsert rises
    experiment: mes2007/figure9
    metric: extra_cost_pct
    test: 0 < slope scenario.nodes policy=agent_insert
  - section: "8.2"
    text: With more nodes the costs of AgentEnd and of hierarchical control fall
    experiment: mes2007/figure9
    metric: extra_cost_pct
    test: slope scenario.nodes policy=agent_end,local_control,serial_scheduling < 0
  - section: "8.2"
    text: AgentInsertSmart does relatively better with few nodes
    experiment: mes2007/figure9
    metric: extra_cost_pct
    versus: saving policy=agent_insert
    test: slope scenario.nodes policy=agent_insert_smart < 0

figures:
  - caption: "Figure 4a: loaded driving against the time between jobs"
    experiment: mes2007/figures4_5
    metric: loaded_pct
    panels: [scenario.time_between_jobs_s scenario.demand=stable]
  - caption: "Figure 4b: service against the time between jobs"
    experiment: mes2007/figures4_5
    metric: on_time_pct
    panels: [scenario.time_between_jobs_s scenario.demand=stable]
  - caption: "Figure 5: the standard deviation of the daily service level"
    experiment: mes2007/figures4_5
    metric: on_time_daily_sd_pct
    panels:
      - scenario.time_between_jobs_s scenario.demand=stable
      - scenario.time_between_jobs_s scenario.demand=highly_dynamic
  - caption: "Figure 6: cost against the time between jobs"
    experiment: mes2007/figure6
    metric: extra_cost_pct
    panels: [scenario.time_between_jobs_s]
  - caption: "Figure 7: cost against the daily swing of demand"
    experiment: mes2007/figure7
    metric: extra_cost_pct
    panels: [scenario.amplitude_s]
  - caption: "Figure 8: cost against the time window"
    experiment: mes2007/figure8
    metric: extra_cost_pct
    panels: [scenario.time_window_min]
  - caption: "Figure 9: cost against the number of nodes"
    experiment: mes2007/figure9
    metric: extra_cost_pct
    panels: [scenario.nodes]
