# Your own log of trips, replayed or resampled
_target_: deadhead.sim.truckload.Trips
