# Send each request that adds less to the routes now than it is expected to cost later
_target_: deadhead.policies.DispatchPriced
