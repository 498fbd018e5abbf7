# Replay the log's own assignments, from its column served_by
_target_: deadhead.policies.AsLogged
