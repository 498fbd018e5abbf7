# Terminals with queues at random places, new in each replication (mes2007)
_target_: deadhead.sim.truckload.RandomNetwork
