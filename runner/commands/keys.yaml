# The meaning of each key of the packaged scenarios and policies, for `deadhead list` and the
# manual. An entry under a class holds for it and its subclasses. Any other key is described by the
# comment on its line.
any:
  advance_notice_min: Minutes from a job's announcement to its earliest pickup
  candidates: The vehicles that are priced or planned anew for a job; unset, all
  columns: The titles of a file's columns, by standard name
  date_order: The order of day, month and year in dates that leave it open
  days: The days that are measured, after the warm-up
  delay_cost: The cost of a minute of lateness
  distance_unit: The unit of x and y in the files
  diversion: Whether a vehicle that is driving empty to a job can be sent elsewhere
  empty_cost: The cost of a minute of empty driving
  foresight: Policies learn of each job so much earlier, in the scenario's unit of time
  handling_min: Minutes to load and unload a job together
  ignore: The titles of columns that are not to be read
  instance: An instance's file; unset, one is generated
  instance_seed: The seed of a generated instance
  period_days: Days between the updates of a policy that learns
  sheet: The sheet of a workbook
  speed: Distance per unit of time
  speed_kmh: The driving speed, in km/h
  time_between_jobs_s: The mean time between two jobs, in seconds
  time_window_min: Minutes from a job's announcement to its latest pickup
  travel_cv: The standard deviation of a drive, as a share of its planned time
  vehicles: The number of vehicles
  warmup_days: The days at the start whose jobs are served but not measured
UnitSquare:
  advance_notice: The mean time from announcement to earliest pickup, in crossings of the square
  delay_cost: The cost of lateness, per unit of time and unit of the job's length
  empty_cost: The cost of empty driving, per unit of distance
  jobs: The number of jobs; unset, 100 per vehicle
  rejection: Whether jobs can be rejected
  response_time: The mean time for which a decision on a job can be undone, in crossings
  slack: The mean time from the earliest possible delivery to the deadline, in crossings
  traffic_intensity: The share of the fleet's time that loaded driving would take
Regions:
  balance: How unevenly the origins fall in the four regions
  days: The days that are measured; unset, 100 unless jobs is set
  jobs: The jobs that are measured, in place of days
  learning_periods: The periods of the warm-up, in which policies learn
_NodeNetwork:
  history_days: Days of the run from which values are learnt, outside the closed market
  market: Whether all vehicles use the policy (closed), or one meets rivals (open) or their bids (virtual)
  rivals: How the other vehicles bid
  warmup_days: The days that are not measured; unset, 210 in the closed market and else 10
_VehicleNetwork:
  amplitude_s: The swing of the time between jobs, in seconds; unset, 0 if demand is stable, else 3
  demand: Whether arrivals, windows and flows vary
  dock_distances_m: Metres from a terminal's entrance to each dock
  exit_distance_m: Metres from any dock to the road
  flows: A file of the flows between terminals
  handling_s: The mean time to load, and again to unload, in seconds
  handling_sd_s: The standard deviation of that time, in seconds
  nodes: The number of terminals
  penalty: The cost at each lateness of penalty_at_min, on top of delay_cost
  penalty_at_min: The minutes of lateness at which the penalty is given; between them it is linear
  roads: A file of the network's roads
  sites: A file of the network's sites
  smoothing: The weight of the latest visit in the estimate of a terminal's time
  speed_mps: The speed on roads, in m/s
  terminal_capacity: The most vehicles inside a terminal
  terminal_length_m: The metres that a vehicle drives slowly through or along each terminal
  terminal_speed_mps: The speed inside terminals, in m/s
  time_window_min: Minutes from a job's earliest pickup to its due delivery
TripScenario:
  bad_rows: What is done with rows that cannot be used
  break_min: The length of the break after max_driving_min, in minutes
  capacity: The capacity of vehicles that have none of their own; loads then share them
  cost_per_km: Money per km, empty or loaded
  deadline: Whether a job is due at its pickup or at its delivery
  decimal: The decimal mark in the files; unset, it is found
  demand_scale: Trips for each trip of the log; it needs resample
  encoding: The encoding of text files; unset, it is found
  end: Only trips announced before this time are used
  file: The log of trips
  fleet: A file of vehicles, with their bases, shifts and kinds
  handling_min: Minutes to load and unload together, where a trip has none of its own
  keep: Columns of the log that are carried into the table of jobs
  log_time_zone: The zone of times that carry none
  matrix: A file of road times between named sites
  max_driving_min: Minutes of driving after which a break is due
  max_ride_factor: The longest time on board, as a multiple of the direct drive
  max_wait_min: Minutes from a job's earliest pickup to its latest
  metrics_by: A column of the log, or hour, for further metrics by group
  outliers: What is done with rows that look mistaken
  overtime_cost: The cost of a minute of work outside a shift, on top of the other costs
  point_order: The order of the two coordinates in one cell
  rejection_cost: The cost of rejecting a job; with hard windows, by default 10,000 minutes of driving
  repeats: How many times the log's days are laid end to end
  resample: Whether each replication draws its own days like those of the log
  return_to_base: Whether a vehicle drives to its base after a shift
  sites: A file of the places of named sites
  snap_m: The farthest that a place may be from the nearest node of the streets, in metres
  speed_by_hour: 24 factors of the speed, from midnight on
  start: Only trips announced from this time on are used
  streets: A street network, as GraphML, an extract of OpenStreetMap or a table of edges
  time_unit: The unit of times that are plain numbers
  time_zone: The fleet's time zone, if the log's times are in another
  vehicle_cost_per_day: Money per vehicle and calendar day
  vehicles: The number of vehicles; with a fleet file, its first so many, and by default all
  wage_per_hour: Money per hour of a shift or of overtime
  window_min: Minutes from a job's earliest pickup to its due time, in place of the log's own
  windows: Whether lateness is paid for (soft), or a job that fits nowhere is rejected (hard)
Gendreau:
  minutes: The length of the day in minutes; unset, as in the file's name, or 240
  requests_per_hour: Requests an hour in a generated day; unset, 24
  vehicles: The number of vehicles; unset, 10 for 240 minutes and 20 for 450
Pdptw:
  dynamism: The share of requests that become known during the day
  requests: The number of requests in a generated instance; unset, 50
Solomon:
  advance_seed: Fixes which customers are known at the start; unset, each replication draws them
  advance_share: The share of customers known at the start
  capacity: Each vehicle's capacity; unset, the instance's
  customers: The first so many customers of a file, or the number to generate
  extra_vehicles: Whether a request that fits nowhere can get a further vehicle
  layout: Where the customers of a generated instance lie
  request_probability: The chance that each other customer calls
  rounding: How each distance is rounded
  vehicles: The number of vehicles; unset, as many as the static solution of each day uses
  whole_steps: Whether calls, drives, services and windows fall on whole units of time
Waves:
  customers: The number of customers in a generated instance
  epoch_length: The time between two waves, in the instance's unit
  request_seed: The seed of the competition's requests; unset, each replication draws its own
  requests_per_epoch: The requests drawn in each epoch, before those too late to serve are dropped
  seed_table: A table that gives each instance's file its request_seed
ServiceCalls:
  day_min: The length of the day, in minutes
  depot: The depot's node; unset, the benchmark's or one in the middle
  first_routes: A file of the routes at minute 0; unset, they are planned
  instance: A file of a day's calls; unset, each replication draws its own
  pattern: How calls are spread over time and place; unset, as the instance's name says
  rate: Calls a minute; unset, as the instance's name says
  resample: Whether the calls after minute 0 are drawn anew in each replication
  sites: A file of the nodes of a table of edges
  static_calls: The calls known at minute 0 of a day that is drawn
  streets: The street network
Reoptimise:
  max_jobs: The most jobs in one solve; unset, it follows from the size of the fleet
  mip_nodes: The most nodes in the branch-and-bound tree
  overflow: Which rejected jobs are left out of a full solve, the oldest for now or random ones for good
  search_effort: The search ends after about so many rounds per job without a gain
  solver: Local search, or a mixed-integer program
  time_limit_s: The most seconds that the solver mip may take for one decision
Optun:
  destination_weight: The weight of how isolated a job's destination is (K2)
  origin_weight: The weight of how isolated a job's origin is (K1)
  rejection_weight: The weight by which isolation scales the cost of a rejection (K3)
Lookahead:
  horizon_trips: The horizon over which plans fade, in mean trips
  moves: Whether idle vehicles move toward demand
  rejection_weight: The share by which a rejection counts for more than it costs
  wait_below_load: Vehicles wait only while their work in hand is below this share of a window
Auction:
  bidder: How vehicles price a job
  shipper: How shippers award a job
  trade: Whether a vehicle about to drive empty takes over a job on that route
Bidder:
  empty_times: Whether the times of empty drives are known, or learnt from earlier drives
  exact: Whether end values have the time-to-go as a state
  horizon_steps: The planning horizon, in time steps
  learns_from: The price or bid to which the market's model is fitted
  max_jobs: The longest schedule that is reordered; a longer one gets an insertion
  mean_time_to_go: Whether it expects to win jobs before a schedule ends or a gap opens
  net_rewards: Whether a job's opportunity cost is left out of its reward
  own_parameters: Whether bids are worked out within the recursion for a gap's value
  passes: Passes of the recursion; unset, 1 after a period and 10 over a history
  recursive: Whether a delay also takes value from later gaps
  ties: Whether the earliest delivery or a lot decides between equal bids
  time_step: The recursion's step, in the scenario's unit of time; unset, about 1/64 of a job
  tolerance: The passes stop when no value changes by this share of the largest; unset, all are made
  waiting_cost: The cost of a unit of time spent waiting; unset, the profit so far per unit of time
Shipper:
  last_round_lead: The least time from the last round to the latest pickup, in the scenario's unit
  max_rounds: The most auction rounds for one job
  new_route: Whether a job on a route with no price yet waits, or takes the first bid
  penalty_factor: Multiplies the learnt penalty for dropping a job
  period: Minutes between two rounds; unset, 5
  prices_by: Whether prices are kept by route or by origin
  round_interval: The time between two rounds, in the scenario's unit; unset, a job's mean drive
  solve: Whether the thresholds are solved once a period, or for the job at each auction
_Hierarchy:
  period: Minutes between two plans; unset, 4
  safety_factor: Standard deviations by which a latest departure is brought forward
  vehicle_choice: Whether the earliest or the cheapest vehicle gets a job
PoolBatch:
  batch_min: Minutes between two batches
  candidates: The vehicles that are priced for each job
Planner:
  delay_weight: The weight of the delay to later stops in the internal impact (beta 2)
  detour_weight: The weight of the detour in the internal impact (beta 1)
  external_weight: The weight of an insertion's impact on the customers still to be routed
  gap_weight: The weight of the time left in the window in the internal impact (beta 3)
  internal_weight: The weight of an insertion's impact on its route
  max_acceptance: The highest chance that annealing accepts a move that is no improvement (p*)
  self_weight: The weight of an insertion's impact on its own customer
  effort: For n stops, annealing makes this × n² proposals, and ruin and recreate this × n iterations
  search: The search that improves a plan
  waiting: Where along its tour a vehicle waits
Partial:
  forecast: The chance of a call as the paper prints it, or the exact one
  forecast_horizon: How far ahead calls are forecast, in the instance's unit; unset, one epoch
  num_epochs: The number of times in a day that the plan is made afresh
  threshold: The least chance of a call at which a customer is anticipated
  threshold_share: With threshold unset, it is this × the request probability
Consensus:
  effort: Search iterations for each stop of each future
  futures: The number of sampled futures
  patience: The share of its spare time for which a vehicle waits
Searching:
  iterations: Iterations of ruin and recreate in each epoch
Anticipate:
  futures: The number of sampled futures
  horizon: The epochs of new requests in a future
  iterations: Iterations of ruin and recreate in each epoch
  rounds: Rounds of hedging between the futures; with none, they vote
  waiting_cost: A charge for putting off a request, in spacings between customers
Hindsight:
  iterations: Search iterations for a day of waves, or for each 1,000 loads
External:
  command: The program and its arguments
  files: Files that the program needs
  timeout_s: The most seconds that the program may take for one event
