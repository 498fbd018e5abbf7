# Send only the requests that cannot wait for another wave
_target_: deadhead.policies.DispatchDue
