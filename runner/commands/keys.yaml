# The meaning of each key of the packaged scenarios and policies, for `deadhead list` and the
# manual. An entry under a class holds for it and its subclasses. Any other key is described by the
# comment on its line.
any:
  advance_notice_min: Minutes from a job's announcement to its earliest pickup
  candidates: How many vehicles are priced or planned anew for a job (by default, all)
  columns: The title that each standard column has in your files
  date_order: The order of day, month and year, for dates that can be read in two ways
  days: The days that are measured, after the warm-up
  delay_cost: The cost of a minute of lateness
  distance_unit: The unit of x and y in the files
  diversion: Whether a vehicle that is driving empty to a job can be sent elsewhere
  empty_cost: The cost of a minute of empty driving
  foresight: How much earlier policies learn of each job, in the scenario's unit of time
  handling_min: The minutes that loading and unloading a job take together
  ignore: The titles of columns that are not to be read
  instance: The file of an instance (by default, one is generated)
  instance_seed: The seed of a generated instance
  period_days: Days between the updates of a policy that learns
  sheet: The sheet to read, if the file is a workbook
  speed: The distance that a vehicle drives in one unit of time
  speed_kmh: The driving speed, in km/h
  time_between_jobs_s: The mean time between two jobs, in seconds
  time_window_min: Minutes from a job's announcement to its latest pickup
  travel_cv: The standard deviation of a drive's duration, as a share of its planned duration
  vehicles: The number of vehicles
  warmup_days: The days at the start, whose jobs are served but not measured
UnitSquare:
  advance_notice: The mean time from announcement to earliest pickup (driving one side of the square takes 1)
  delay_cost: The cost of lateness, per unit of time and unit of the job's length
  empty_cost: The cost of empty driving, per unit of distance
  jobs: The number of jobs (by default, 100 per vehicle)
  rejection: Whether jobs can be rejected
  response_time: The mean time for which accepting or rejecting a job can be undone
  slack: The mean time from a job's earliest possible delivery to its deadline
  traffic_intensity: The share of the fleet's time that loaded driving would take
Regions:
  balance: How evenly the origins of jobs are spread over the four regions
  days: The days that are measured (by default 100, unless jobs is set)
  jobs: The number of jobs that are measured, as an alternative to days
  learning_periods: The length of the warm-up in periods, during which policies learn
_NodeNetwork:
  history_days: In the open and the virtual market, the days of an earlier run from which policies learn
  market: Whether all vehicles use the policy (closed), or one vehicle bids against rivals (open) or against random bids (virtual)
  rivals: How the other vehicles bid
  warmup_days: The days at the start that are not measured (by default, 210 in the closed market and 10 in the others)
_VehicleNetwork:
  amplitude_s: How far the mean time between jobs swings, in seconds (by default 3, or 0 if demand is stable)
  demand: Whether the arrival rate, the time windows and the flows vary over time
  dock_distances_m: Metres from a terminal's entrance to each dock
  exit_distance_m: Metres from any dock to the road
  flows: A file of the flows between terminals
  handling_s: The mean time to load, and again to unload, in seconds
  handling_sd_s: The standard deviation of the time to load or to unload, in seconds
  nodes: The number of terminals
  penalty: The cost of being late by each time in penalty_at_min, on top of delay_cost
  penalty_at_min: The minutes of lateness for which a penalty is given; the penalty is linear between them
  roads: A file of the network's roads
  sites: A file of the network's sites
  smoothing: The weight of the latest visit in the estimate of how long a visit to a terminal takes
  speed_mps: The speed on roads, in m/s
  terminal_capacity: The most vehicles that can be inside a terminal at once
  terminal_length_m: The metres that a vehicle drives slowly through or along each terminal
  terminal_speed_mps: The speed inside terminals, in m/s
  time_window_min: Minutes from a job's earliest pickup to its due delivery
TripScenario:
  bad_rows: What is done with rows that cannot be used
  break_min: The length of the break after max_driving_min, in minutes
  capacity: The capacity of each vehicle that has none in the fleet file; with a capacity, loads can share a vehicle
  cost_per_km: The money that a km costs, empty or loaded
  deadline: Whether a job is due at its pickup or at its delivery
  decimal: The decimal mark in the files (by default, it is detected)
  demand_scale: How many trips are drawn for each trip of the log; this needs resample=true
  encoding: The encoding of text files (by default, it is detected)
  end: Only trips announced before this time are used
  file: The log of trips
  fleet: A file of vehicles, with their bases, shifts and kinds
  handling_min: Minutes to load and unload together, where a trip has none of its own
  keep: The columns of the log that are copied into the table of jobs
  log_time_zone: The time zone of times that are written without one
  matrix: A file of road times between named sites
  max_driving_min: Minutes of driving after which a break is due
  max_ride_factor: The longest time that a load may be on board, as a multiple of its direct drive
  max_wait_min: Minutes from a job's earliest pickup to its latest pickup
  metrics_by: A column of the log, or the word hour; each of its values gets metrics of its own
  outliers: What is done with rows that look mistaken
  overtime_cost: The cost of a minute of work outside a shift, on top of the other costs
  point_order: The order of the two coordinates, where one column holds both
  rejection_cost: The cost of rejecting a job (by default with hard windows, that of 10,000 minutes of driving)
  repeats: How many times the days of the log are played, one after another
  resample: Whether each replication draws its own days like those of the log
  return_to_base: Whether a vehicle drives to its base after a shift
  sites: A file with the coordinates of named sites
  snap_m: The farthest that a place may be from the nearest node of the streets, in metres
  speed_by_hour: 24 numbers that multiply the speed, one for each hour from midnight on
  start: Only trips announced from this time on are used
  streets: A street network, as GraphML, an extract of OpenStreetMap or a table of edges
  time_unit: The unit of times that are plain numbers
  time_zone: The fleet's time zone, if the log's times are in another
  vehicle_cost_per_day: The money that a vehicle costs for each calendar day
  vehicles: The number of vehicles; of a fleet file, the first ones are used (by default, all)
  wage_per_hour: The money that an hour of a shift or of overtime costs
  window_min: Minutes from a job's earliest pickup to its due time, in place of the log's own
  windows: Whether lateness is paid for (soft), or a job that fits nowhere is rejected (hard)
Gendreau:
  minutes: The length of the day in minutes (by default, what the file's name says, or else 240)
  requests_per_hour: The requests per hour of a generated day (by default, 24)
  vehicles: The number of vehicles (by default, 10 for a day of 240 minutes and 20 for one of 450)
Pdptw:
  dynamism: The share of requests that become known during the day
  requests: The number of requests in a generated instance (by default, 50)
Solomon:
  advance_seed: The seed that chooses the customers known at the start (by default, each replication draws its own)
  advance_share: The share of customers known at the start
  capacity: The capacity of each vehicle (by default, that of the instance)
  customers: The number of customers, who are generated or are the first ones of the file
  extra_vehicles: Whether a request that fits nowhere can get a further vehicle
  layout: Where the customers of a generated instance lie
  request_probability: The chance that a customer who is not known at the start calls during the day
  rounding: How each distance is rounded
  vehicles: The number of vehicles (by default, as many as the static solution of each day uses)
  whole_steps: Whether calls, drives, services and windows fall on whole units of time
Waves:
  customers: The number of customers in a generated instance
  epoch_length: The time between two waves, in the instance's unit
  request_seed: The seed of the competition's requests (by default, each replication draws its own)
  requests_per_epoch: The requests drawn in each epoch, before those too late to serve are dropped
  seed_table: A table with the request_seed for the file of each instance
ServiceCalls:
  day_min: The length of the day, in minutes
  depot: The node of the depot (by default, that of the benchmark or one in the middle)
  first_routes: A file of the routes at minute 0 (by default, they are planned)
  instance: A file of a day's calls (by default, each replication draws its own)
  pattern: How calls are spread over time and place (by default, what the instance's name says)
  rate: The calls per minute (by default, what the instance's name says)
  resample: Whether the calls after minute 0 are drawn anew in each replication
  sites: A file of the network's nodes, if streets is a table of edges
  static_calls: The number of calls that are known at minute 0 of a generated day
  streets: The street network
Reoptimise:
  max_jobs: The most jobs that one solve plans (by default, this follows from the size of the fleet)
  mip_nodes: The most nodes in the branch-and-bound tree
  overflow: Which rejected jobs are left out when a solve has no room for all; the oldest wait, while random ones are dropped for good
  search_effort: The local search ends after about this many rounds per job without a gain
  solver: Whether plans come from local search or from a mixed-integer program
  time_limit_s: The most seconds that the mixed-integer program may take for one decision
Optun:
  destination_weight: The weight of how isolated a job's destination is (K2)
  origin_weight: The weight of how isolated a job's origin is (K1)
  rejection_weight: The weight by which isolation scales the cost of a rejection (K3)
Lookahead:
  horizon_trips: How far ahead plans still count, as a multiple of the duration of a mean trip
  moves: Whether idle vehicles move toward demand
  rejection_weight: The share that is added to the cost of a rejection when the policy decides
  wait_below_load: Vehicles wait only while their mean work in hand is below this share of the mean time from announcement to latest pickup
Auction:
  bidder: How vehicles price a job
  shipper: How shippers award a job
  trade: Whether a vehicle about to drive empty takes over a job on that route
Bidder:
  empty_times: Whether the times of empty drives are known, or learnt from earlier drives
  exact: Whether the value of a schedule's end also depends on the time until that end
  horizon_steps: The planning horizon, in time steps
  learns_from: The price or bid from which the bidder learns the distribution of the lowest bid
  max_jobs: The longest schedule that is reordered for a new job; in a longer one, the job is only inserted
  mean_time_to_go: Whether the bidder expects to win jobs before a schedule ends or a gap opens
  net_rewards: Whether a job's opportunity cost is left out of its reward
  own_parameters: Whether bids are worked out within the recursion for a gap's value
  passes: The passes of the recursion for the values (by default, 1 after each period and 10 when learning from a history)
  recursive: Whether a delay also lowers the value of later gaps in the schedule
  ties: Whether equal bids are decided by the earliest delivery or at random
  time_step: The time step of the recursion, in the scenario's unit (by default, about 1/64 of a job's duration)
  tolerance: The passes stop when no value changes by more than this share of the largest value (by default, all passes are made)
  waiting_cost: The cost of waiting for one unit of time (by default, the profit so far per unit of time)
Shipper:
  last_round_lead: The least time from the last round to the latest pickup, in the scenario's unit
  max_rounds: The most auction rounds for one job
  new_route: Whether a job on a route with no price yet waits, or takes the first bid
  penalty_factor: A factor on the learnt penalty for dropping a job
  period: Minutes between two rounds (by default, 5)
  prices_by: Whether prices are kept by route or by origin
  round_interval: The time between two rounds, in the scenario's unit (by default, the mean drive of a job)
  solve: Whether the thresholds are solved once a period, or for the job at each auction
_Hierarchy:
  period: Minutes between two plans (by default, 4)
  safety_factor: The number of standard deviations by which a latest departure is brought forward
  vehicle_choice: Whether the earliest or the cheapest vehicle gets a job
PoolBatch:
  batch_min: Minutes between two batches
  candidates: How many vehicles are priced for each job
PoolSearch:
  effort: Iterations of ruin and recreate for each job
  kept_share: The share of the time until a deadline that a busy fleet keeps as slack for later jobs
  patience: The share of the remaining spare time for which an idle fleet waits, so that later jobs can join a trip
  slack_cost: The cost of using the kept slack at full workload, as a multiple of the cost of driving
Planner:
  delay_weight: The weight of the delay to later stops in the internal impact (beta 2)
  detour_weight: The weight of the detour in the internal impact (beta 1)
  external_weight: The weight of an insertion's impact on the customers still to be routed
  gap_weight: The weight of the time left in the window in the internal impact (beta 3)
  internal_weight: The weight of an insertion's impact on its route
  max_acceptance: The highest chance that annealing accepts a move that is no improvement (p*)
  self_weight: The weight of an insertion's impact on its own customer
  effort: For n stops, annealing makes effort × n² proposals, and ruin and recreate makes effort × n iterations
  search: The search that improves a plan
  waiting: Where along its tour a vehicle waits
Partial:
  forecast: Whether the chance of a call follows the paper's printed formula or the exact one
  forecast_horizon: How far ahead calls are forecast, in the instance's unit (by default, one epoch)
  num_epochs: The number of times in a day that the plan is made afresh
  threshold: The least chance of a call at which a customer is anticipated
  threshold_share: If threshold is not set, the threshold is this share of the request probability
Consensus:
  effort: Search iterations for each stop of each future
  futures: The number of sampled futures
  patience: The share of its spare time for which a vehicle waits
Searching:
  iterations: Iterations of ruin and recreate in each epoch
Anticipate:
  futures: The number of sampled futures
  horizon: The number of epochs of new requests in each sampled future
  iterations: Iterations of ruin and recreate in each epoch
  rounds: The rounds of hedging, which bring the plans of the futures to agree; with 0, the futures vote
  waiting_cost: The charge for putting off a request, as a multiple of the mean distance between neighbouring customers
AcceptPriced:
  candidates: How many vehicles have their routes reordered and priced for a call
  free_discount: The share by which time_weight is lowered for a vehicle that has nothing to do
  route_weight: The weight of the change that a call makes to the detours for later calls
  samples: The number of sampled calls that stand for the calls to come
  time_weight: The weight of the spare time that a call uses
  unused_min: The minutes of spare time that a vehicle is expected to leave unused
Hindsight:
  iterations: Search iterations for a day of waves, or for each 1,000 loads
External:
  command: The program and its arguments
  files: The files that the program needs
  timeout_s: The most seconds that the program may take for one event
