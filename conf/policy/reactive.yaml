# Route the advance customers, then insert each request where cheapest (zou2018)
_target_: deadhead.policies.Reactive
